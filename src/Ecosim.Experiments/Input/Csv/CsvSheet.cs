using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>The cells of one line, trimmed.</summary>
internal sealed record CsvRow(Location At, string[] Cells)
{
    public int FilledCells => Cells.Count(cell => cell.Length > 0);

    public bool HasNumber => Cells.Any(CsvNumbers.IsNumber);

    public bool HasOnlyNames => Cells.All(cell => cell.Length == 0 || Parser.IsFreeName(cell));

    /// <summary>Empty beyond the end of the line.</summary>
    public string this[int column] => Cells.ElementAtOrDefault(column) ?? "";
}

/// <summary>A CSV file cut into cells, with its separator and its header found from what it holds.</summary>
internal sealed class CsvSheet
{
    /// <summary>A comma comes last, and so loses ties, since it may be a decimal sign.</summary>
    private static readonly string[] Separators = [";", "\t", ","];

    private CsvSheet(string text, string path, string separator)
    {
        Separator = separator;
        Rows = Split(text, path, separator);
        ClearHeader = FindClearHeader(Rows);
    }

    public string Separator { get; }

    /// <summary>Those that are not blank.</summary>
    public List<CsvRow> Rows { get; }

    /// <summary>The first row of names that is followed by numbers, and is at least as full as they are.</summary>
    public int? ClearHeader { get; }

    /// <summary>The filled cells of the header, or else of the last row.</summary>
    private int Width => Rows.Count == 0 ? 0 : Rows[ClearHeader ?? Rows.Count - 1].FilledCells;

    /// <summary>Tries each separator. The best is one that gives a clear header, and then the most columns.</summary>
    public static CsvSheet Parse(string text, string path)
    {
        var sheets = Separators.Select(separator => new CsvSheet(text, path, separator));
        return sheets
            .OrderByDescending(sheet => sheet.ClearHeader is not null)
            .ThenByDescending(sheet => sheet.Width)
            .First();
    }

    /// <summary>The fullest row without a number, short of the last. It needs at least two rows.</summary>
    public int GuessHeader() =>
        Enumerable.Range(0, Rows.Count - 1).MaxBy(k => Rows[k].HasNumber ? 0 : Rows[k].FilledCells);

    private static int? FindClearHeader(List<CsvRow> rows)
    {
        for (int k = 0; k < rows.Count - 1; k++)
        {
            var next = rows[k + 1];
            if (rows[k].HasOnlyNames && next.HasNumber && rows[k].FilledCells >= next.FilledCells)
                return k;
        }

        return null;
    }

    private static List<CsvRow> Split(string text, string path, string separator)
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
        var rows = new List<CsvRow>();
        int line = 1;
        while (parser.Read())
        {
            var row = new CsvRow(new Location(path, line), Array.ConvertAll(parser.Record ?? [], TrimInvisible));
            if (row.FilledCells > 0)
                rows.Add(row);
            line = parser.RawRow + 1;
        }

        return rows;
    }

    /// <summary>Takes off spaces, and the zero-width ones that come along with pasted text.</summary>
    private static string TrimInvisible(string cell) => cell.Trim().Trim('\u200B', '\uFEFF');
}
