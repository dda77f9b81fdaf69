using System.Globalization;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>One column of a sheet, under its header.</summary>
/// <param name="Index">Counted from zero.</param>
internal sealed record CsvColumn(ColumnTitle Title, int Index, List<CsvRow> Rows)
{
    public IEnumerable<string> Cells => Rows.Select(row => row[Index]);

    /// <summary>How a message names it.</summary>
    public string Mention => Title.IsEmpty ? $"column {Index + 1}" : $"the column {CsvCell.Quoted(Title.Text)}";

    /// <summary>Whether it numbers the rows one by one, from 0 as pandas does or from 1 as R does.</summary>
    public bool CountsRows => CountsFrom(0) || CountsFrom(1);

    /// <summary>The first row whose cell in this column passes a test.</summary>
    public CsvRow? FindRow(Func<string, bool> test) => Rows.Find(row => test(row[Index]));

    public bool CountsFrom(int first) =>
        Cells.Index().All(cell => cell.Item == (first + cell.Index).ToString(CultureInfo.InvariantCulture));
}
