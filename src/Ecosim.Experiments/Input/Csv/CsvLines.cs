using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>Cuts a text into rows of cells.</summary>
internal static partial class CsvLines
{
    /// <summary>As a separator, it stands for any run of spaces and tabs.</summary>
    public const string Spaces = " ";

    /// <summary>The rows that are not blank, each cut only when it is asked for.</summary>
    public static IEnumerable<CsvRow> Split(string text, string path, string separator)
    {
        var rows = separator == Spaces ? SplitAtSpaces(text, path) : SplitAt(separator, text, path);
        return rows.Where(row => row.FilledCells > 0);
    }

    private static IEnumerable<CsvRow> SplitAt(string separator, string text, string path)
    {
        // Blank lines are read, so that they are counted.
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            BadDataFound = null,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
        };
        using var parser = new CsvParser(new StringReader(text), configuration);
        int line = 1;
        while (parser.Read())
        {
            yield return RowOf(new Location(path, line), parser.RawRecord, parser.Record ?? []);
            line = parser.RawRow + 1;
        }
    }

    private static IEnumerable<CsvRow> SplitAtSpaces(string text, string path)
    {
        using var reader = new StringReader(text);
        for (int line = 1; reader.ReadLine() is string written; line++)
        {
            string[] cells = [.. SpacedCell().Matches(written).Select(match => Unquoted(match.Value))];
            yield return RowOf(new Location(path, line), written, cells);
        }
    }

    private static CsvRow RowOf(Location at, string written, string[] cells)
    {
        bool startsWithName = written.StartsWith('"') && written.AsSpan().Count('"') < 2 * cells.Length;
        return new CsvRow(at, Array.ConvertAll(cells, TrimInvisible), startsWithName);
    }

    private static string Unquoted(string cell) =>
        cell is ['"', .. var inside, '"'] ? EscapedQuote().Replace(inside, "\"") : cell;

    /// <summary>Takes off spaces, and the zero-width ones that come along with pasted text.</summary>
    private static string TrimInvisible(string cell) => cell.Trim().Trim('\u200B', '\uFEFF');

    /// <summary>A text in quotes, or a word with the unit or the percent sign that follows it.</summary>
    [GeneratedRegex(
        """
            "(?>\\"|""|[^"])*"(?![^ \t])|[^ \t(\[]+[ \t]*(\([^()]*\)|\[[^\[\]]*\]|%)(?![^ \t])|[^ \t]+
            """
    )]
    private static partial Regex SpacedCell();

    /// <summary>R puts a backslash before a quote, and others double it.</summary>
    [GeneratedRegex("[\\\\\"]\"")]
    private static partial Regex EscapedQuote();
}
