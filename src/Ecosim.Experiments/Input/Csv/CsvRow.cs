namespace Ecosim.Experiments.Input.Csv;

/// <summary>The cells of one line, trimmed.</summary>
/// <param name="StartsWithName">
/// Whether the first cell is in quotes and some other is not, which is how R tells a row's name from its numbers.
/// </param>
internal sealed record CsvRow(Location At, string[] Cells, bool StartsWithName)
{
    public int FilledCells => Cells.Count(cell => cell.Length > 0);

    public bool HasNumber => Cells.Any(CsvCell.IsNumber);

    /// <summary>The cells that a parameter could take its value from.</summary>
    public int Values => Cells.Count(cell => CsvCell.IsNumber(cell) || CsvCell.IsTruth(cell));

    /// <summary>Empty beyond the end of the line.</summary>
    public string this[int column] => column < Cells.Length ? Cells[column] : "";
}
