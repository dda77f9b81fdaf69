using System.Globalization;

namespace Ecosim.Core.Expressions;

/// <summary>Words the mistakes in an expression's text, each with what its author probably meant.</summary>
internal static class SyntaxAdvice
{
    public const string Picks =
        "pick( ) takes the name of a switching noise, and then a value for each of its states, as in pick(env, r1, r2)";

    public const string Differentials = "A rate is a derivative, with a white noise in place of dW/dt";

    public const string Percentages = "'%' is the remainder of a division, as in t % 1: write 0.1 for 10%";

    public const string Draws = "a random draw can stand only in an event's 'draw', 'change', 'set' or 'tally'";

    /// <summary>How far the full-width forms lie from their ASCII characters in Unicode.</summary>
    private const int FullWidthOffset = 0xFEE0;

    /// <summary>A shorter name before a bracket is more likely a factor than a misspelt function.</summary>
    private const int ShortestMisspeltFunction = 3;

    /// <summary>Whether a name is one that papers give to an increment of noise, as dW, dB1 and dW_t are.</summary>
    public static bool IsWienerIncrement(string name) =>
        name is ['d', 'W' or 'B' or 'w', ..] && (name.Length == 2 || !char.IsLetter(name[2]) || name[2..] == "t");

    /// <summary>For a character that starts no token.</summary>
    public static string ForCharacter(char c) =>
        c switch
        {
            '=' => "'=' is not a comparison: write <=, >= or ==, or of an equation give the right-hand side alone",
            '&' => "write 'and' for '&'",
            '|' => "write 'or' for '|', or abs(x) for |x|",
            '!' => "write 'not' for '!'",
            '[' or ']' or '{' or '}' => $"'{c}' is not a bracket here: use ( and )",
            '“' or '”' or '‘' or '’' => "take the curly quotes away: an expression stands between straight ones (\")",
            '（' or '）' or '，' or '＋' or '－' or '＊' or '／' =>
                $"write the plain '{(char)(c - FullWidthOffset)}' for the full-width '{c}'",
            '²' or '³' => "write a power with ^, as in x^2",
            _ when IsUnprintable(c) => $"unexpected character U+{(int)c:X4}",
            _ => $"unexpected character '{c}'",
        };

    /// <summary>For a token that stands where something else is wanted.</summary>
    public static string ForToken(Token found, Token previous, string wanted)
    {
        if (previous.Text == "%")
            return Percentages;
        if (found.Kind == TokenKind.End)
            return $"the expression ends where {wanted} is needed";
        if (previous.EndsValue && found.StartsValue)
            return $"an operator is missing: to multiply, write {previous.Text}*{found.Text}";
        if (found.Text == "," && previous.Kind == TokenKind.Number)
            return "unexpected ',': decimals are written with a point, as in 0.5";
        return $"unexpected '{found.Text}' where {wanted} is needed";
    }

    /// <summary>For a name that is followed by a bracket, and is no function.</summary>
    /// <param name="inside">The first token within the bracket.</param>
    public static string ForUnknownFunction(string name, Token inside)
    {
        if (name is "pow" or "power")
            return $"'{name}' is not a function: write x^2 for a power.";
        if (name == "frac")
            return "'frac' is not a function: write x % 1 for the fractional part.";
        if (IsWienerIncrement(name))
            return $"'{name}' is not a function. {Differentials}: write a(x) + b(x)*w for a(x)*dt + b(x)*{name}(t).";

        if (name.Length >= ShortestMisspeltFunction)
        {
            string suggestion = Spelling.Suggest(name, [.. Function.Names, Parser.EquilibriumWord]);
            return $"'{name}' is not a function (to multiply, write {name}*(...)).{suggestion}";
        }

        if (inside.Text == Expr.Time.Name)
        {
            return $"'{name}' is not a function. Write {name} alone for its value now: delays are not supported. "
                + $"To multiply, write {name}*(...).";
        }

        return $"'{name}' is not a function (to multiply, write {name}*(...)).";
    }

    public static string ForArgumentCount(string function, int wanted, int given)
    {
        string arguments = wanted == 1 ? "argument" : "arguments";
        string fault = $"{function} takes {wanted} {arguments}, not {given}";

        // Many models have a parameter called beta or gamma.
        bool mayBeFactor = Draw.Find(function) is not null && given == 1;
        return mayBeFactor ? $"{fault} (to multiply, write {function}*(...))" : fault;
    }

    private static bool IsUnprintable(char c) =>
        char.IsControl(c) || char.IsSurrogate(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format;
}
