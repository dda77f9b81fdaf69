using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>
/// Reads one list of decimal numbers and one-line texts straight from a document. It takes nothing that TOML does not,
/// and gives up at anything else.
/// </summary>
/// <param name="start">The offset of the opening bracket.</param>
/// <param name="at">The line of that bracket.</param>
internal sealed partial class PlainList(string text, int start, Location at)
{
    private static readonly SearchValues<char> EndsOfWord = SearchValues.Create(",]# \t\r\n");

    public int Start => start;

    /// <summary>The offset after the closing bracket, or of what could not be read.</summary>
    public int End { get; private set; } = start + 1;

    /// <summary>The line of <see cref="End"/>.</summary>
    public Location EndAt => at.LinesLater(LineBreaks);

    public int LineBreaks { get; private set; }

    public List<TomlValue> Items { get; } = [];

    /// <summary>Whether some comma stands directly before a digit, as a decimal comma would.</summary>
    public bool HasTightComma { get; private set; }

    /// <summary>What stands at <see cref="End"/>, up to the next comma or space.</summary>
    public ReadOnlySpan<char> NextWord => Rest.IndexOfAny(EndsOfWord) is int length and >= 0 ? Rest[..length] : Rest;

    private ReadOnlySpan<char> Rest => text.AsSpan(End);

    /// <param name="mostItems">It stops, and counts as read, once it has more than so many.</param>
    public bool TryRead(int mostItems)
    {
        while (!Take(']') && Items.Count <= mostItems)
        {
            TomlValue? item = Rest is ['"' or '\'', ..] ? ReadText() : ReadNumber();
            if (item is null)
                return false;
            Items.Add(item);
            if (!Take(','))
                return Take(']');
            HasTightComma |= Rest is [>= '0' and <= '9', ..];
        }

        return true;
    }

    [GeneratedRegex(@"^[-+]?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?$")]
    private static partial Regex Number();

    /// <summary>Its escapes are those that mean the same to <see cref="Regex.Unescape"/>.</summary>
    [GeneratedRegex(
        """^("(?>[^"\\\x00-\x1F\x7F]+|\\["\\tnr]|\\u(?![dD][89a-fA-F])[0-9a-fA-F]{4})*"|'[^'\x00-\x1F\x7F]*')"""
    )]
    private static partial Regex Text();

    private TomlText? ReadText()
    {
        foreach (var match in Text().EnumerateMatches(Rest))
        {
            string inside = Rest[1..(match.Length - 1)].ToString();
            bool hasEscapes = Rest[0] == '"';
            End += match.Length;
            return new TomlText(EndAt, hasEscapes ? Regex.Unescape(inside) : inside);
        }

        return null;
    }

    private TomlNumber? ReadNumber()
    {
        var word = NextWord;
        if (!Number().IsMatch(word))
            return null;

        long whole = 0;
        bool isWhole = !word.ContainsAny(".eE");
        if (isWhole && !long.TryParse(word, CultureInfo.InvariantCulture, out whole))
            return null;
        End += word.Length;
        return isWhole
            ? TomlNumber.Whole(EndAt, whole)
            : new TomlNumber(EndAt, double.Parse(word, CultureInfo.InvariantCulture));
    }

    /// <summary>Passes spaces and comments, and then the sign if it comes next.</summary>
    private bool Take(char sign)
    {
        for (bool isComment = false; End < text.Length; End++)
        {
            char next = text[End];
            if (next == '\n')
                LineBreaks++;
            isComment = next == '#' || (isComment && next != '\n');
            if (!isComment && next is not (' ' or '\t' or '\r' or '\n'))
                break;
        }

        if (!Rest.StartsWith(sign))
            return false;
        End++;
        return true;
    }
}
