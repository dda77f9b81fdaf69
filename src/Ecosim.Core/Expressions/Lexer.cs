using System.Globalization;

namespace Ecosim.Core.Expressions;

internal enum TokenKind { End, Number, Name, Sign }

internal readonly record struct Token(TokenKind Kind, string Text, int Position);

/// <summary>Cuts an expression into tokens, taking the typographic forms of signs as the plain ones.</summary>
internal sealed class Lexer(string text)
{
    public const string SeasonAdvice = "For a season that lasts a share L of each year, write cos(2*pi*t) > cos(pi*L)";

    private static readonly (string Typed, string Meant)[] Signs =
    [
        ("**", "^"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="),
        ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("(", "("), (")", ")"), (",", ","), ("<", "<"), (">", ">"),
        ("−", "-"), ("–", "-"), ("×", "*"), ("·", "*"), ("⋅", "*"), ("÷", "/"), ("≤", "<="), ("≥", ">="), ("≠", "!="),
    ];

    private int _position;

    public static bool StartsName(char c) => char.IsLetter(c) || c == '_';

    public static bool ContinuesName(char c) =>
        StartsName(c) || char.IsAsciiDigit(c) || c is >= '₀' and <= '₉' || char.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark;

    public Token Next()
    {
        SkipWhile(char.IsWhiteSpace);
        int start = _position;
        if (start == text.Length)
            return new(TokenKind.End, "", start);
        if (StartsName(text[start]))
        {
            SkipWhile(ContinuesName);
            return new(TokenKind.Name, text[start.._position], start);
        }

        if (IsDigitAt(start) || (text[start] == '.' && IsDigitAt(start + 1)))
            return ReadNumber(start);
        foreach (var (typed, meant) in Signs)
        {
            if (text.AsSpan(start).StartsWith(typed))
            {
                _position += typed.Length;
                return new(TokenKind.Sign, meant, start);
            }
        }

        throw new ExpressionException(Unexpected(text[start]), start);
    }

    private static string Unexpected(char c) => c switch
    {
        '=' => "'=' is not a comparison: write <=, >= or ==, or of an equation give the right-hand side alone",
        '%' => $"there is no '%'. {SeasonAdvice}",
        '&' => "write 'and' for '&'",
        '|' => "write 'or' for '|', or abs(x) for |x|",
        '!' => "write 'not' for '!'",
        '[' or ']' or '{' or '}' => $"'{c}' is not a bracket here: use ( and )",
        '“' or '”' or '‘' or '’' => "take the curly quotes away: an expression stands between straight ones (\")",
        '（' or '）' or '，' or '＋' or '－' or '＊' or '／' => $"write the plain '{(char)(c - 0xFEE0)}' for the full-width '{c}'",
        '²' or '³' => "write a power with ^, as in x^2",
        _ when char.IsControl(c) || char.IsSurrogate(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format => $"unexpected character U+{(int)c:X4}",
        _ => $"unexpected character '{c}'",
    };

    private Token ReadNumber(int start)
    {
        SkipWhile(char.IsAsciiDigit);
        if (At(_position) == '.')
        {
            _position++;
            SkipWhile(char.IsAsciiDigit);
        }

        int exponent = _position + (At(_position + 1) is '+' or '-' or '−' ? 2 : 1);
        if (At(_position) is 'e' or 'E' && IsDigitAt(exponent))
        {
            _position = exponent;
            SkipWhile(char.IsAsciiDigit);
        }

        return new(TokenKind.Number, text[start.._position].Replace('−', '-'), start);
    }

    private char At(int position) => position < text.Length ? text[position] : '\0';

    private bool IsDigitAt(int position) => char.IsAsciiDigit(At(position));

    private void SkipWhile(Func<char, bool> matches)
    {
        while (_position < text.Length && matches(text[_position]))
            _position++;
    }
}
