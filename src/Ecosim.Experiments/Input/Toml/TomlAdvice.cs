using System.Text;
using System.Text.RegularExpressions;
using Ecosim.Core.Expressions;
using Tomlyn.Syntax;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>Words a syntax error in TOML, with the line and what its author probably has to change.</summary>
internal static partial class TomlAdvice
{
    // The characters that a message quotes of the line, and of the parser's own message.
    private const int LongestLine = 160;
    private const int LongestCause = 200;

    /// <summary>Explains the first error, since the later ones often follow from it.</summary>
    /// <param name="otherwise">The cause to give if the diagnostics hold no error.</param>
    public static InputException Explain(DiagnosticsBag diagnostics, Abridgement text, string source, string otherwise)
    {
        var errors = diagnostics.Where(message => message.Kind == DiagnosticMessageKind.Error);
        var first = errors.MinBy(error => error.Span.Start.Offset);
        if (first is null)
            return new InputException(new Location(source), $"this is not valid TOML: {otherwise}");

        int linesBefore = first.Span.Start.Line;
        string line = Phrases.Shortened(text.Text.Split('\n').ElementAtOrDefault(linesBefore) ?? "", LongestLine);
        string message = $"this is not valid TOML: {CauseOf(first)}.{AdviceOn(line)}\n    {line}";
        return new InputException(new Location(source, text.LineOf(first.Span.Start)), message);
    }

    private static string CauseOf(DiagnosticMessage error)
    {
        if (error.Message.Contains("depth", StringComparison.OrdinalIgnoreCase))
            return $"it is nested too deeply: the limit on nesting is {Parser.MaxNesting}";
        string firstLine = Phrases.Shortened(error.Message, LongestCause).Split('\n')[0];
        return firstLine.TrimEnd('.');
    }

    /// <summary>A sentence with a leading space, or nothing. The surest signs are tried first.</summary>
    private static string AdviceOn(string line)
    {
        if (HasAny(line, "“”‘’„"))
            return " Use straight quotes (\") in place of curly ones.";
        if (HasAny(line, "\u00A0\u3000\u200B"))
            return " The line has a special space in it: type it again with plain spaces.";
        if (HasAny(line, "，＝［］"))
            return " Use plain , = [ ] in place of the full-width signs.";
        if (DecimalComma().IsMatch(line))
            return " Decimals are written with a point, as in 0.5.";
        if (HasAny(line, "\\"))
            return " Write a path with / or in 'single quotes'.";
        if (HasAny(line, "−") && !HasAny(line, "\""))
            return " Write a negative number with a plain hyphen.";
        if (PointWithoutDigit().IsMatch(line))
            return " A decimal point needs a digit on each side, as in 0.5 or 2.0.";
        if (HasKeyThatNeedsQuotes(line))
            return " A name that is not in plain Latin letters needs quotes, as in \"β\" = 0.1.";
        if (TextWithoutQuotes().IsMatch(line))
            return " Text and expressions go in quotes, as in rate = \"r*x\".";
        return "";
    }

    private static bool HasAny(string line, string characters) => line.AsSpan().ContainsAny(characters);

    private static bool HasKeyThatNeedsQuotes(string line)
    {
        string key = line.Split('=')[0].Trim();
        return !Ascii.IsValid(key) && !key.StartsWith('"');
    }

    /// <summary>As in r = 0,5.</summary>
    [GeneratedRegex(@"=\s*-?\d+,\d+\s*(#.*)?$")]
    private static partial Regex DecimalComma();

    /// <summary>As in r = .5 or r = [2., 3].</summary>
    [GeneratedRegex(@"[=\[,]\s*-?\.\d|\d\.(\s|,|\]|$)")]
    private static partial Regex PointWithoutDigit();

    /// <summary>As in rate = r*x.</summary>
    [GeneratedRegex(@"=\s*(?!true|false)[^\s""'\[{#]*[\p{L}*/(][^""'#]*$")]
    private static partial Regex TextWithoutQuotes();
}
