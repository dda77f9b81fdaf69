using Ecosim.Experiments.Input.Csv;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>Reads a CSV file of points, as spreadsheets save it, into a table with a list for each column.</summary>
internal sealed class ScenarioFile
{
    /// <summary>The name of the one column that holds text.</summary>
    public const string Label = "label";

    private readonly Warnings _warnings;
    private readonly CsvRow _header;
    private readonly List<CsvRow> _data;
    private readonly CsvNumbers _numbers;

    private ScenarioFile(CsvSheet sheet, int header, Warnings warnings)
    {
        _warnings = warnings;
        _header = sheet.Rows[header];
        _data = sheet.Rows[(header + 1)..];
        var numericCells = _data.SelectMany(row => row.Cells.Where((_, column) => !IsLabel(column)));
        _numbers = new CsvNumbers(sheet.Separator, numericCells, warnings);
    }

    /// <param name="askedAt">Where the file was named.</param>
    public static TomlTable Read(string path, Location askedAt, Warnings warnings)
    {
        var sheet = CsvSheet.Parse(TextFile.Read(path, askedAt, warnings), path);
        var file = new Location(path);
        if (sheet.Rows.Count < 2)
            throw new InputException(file, "the file needs a row of names and at least one row of values.");

        int header = sheet.ClearHeader ?? sheet.GuessHeader();
        var headerAt = sheet.Rows[header].At;
        if (header > 0)
            warnings.Add(headerAt, "this line was taken as the header, and what stands above it as a title.");
        return new ScenarioFile(sheet, header, warnings).ToTable();
    }

    private TomlTable ToTable()
    {
        var table = new TomlTable(_header.At);
        int columns = _data.Append(_header).Max(row => row.Cells.Length);
        for (int column = 0; column < columns; column++)
        {
            if (_header[column].Length > 0)
                AddColumn(table, column);
            else
                RequireEmpty(column);
        }

        return table;
    }

    private bool IsLabel(int column) => _header[column].Equals(Label, StringComparison.OrdinalIgnoreCase);

    private void AddColumn(TomlTable table, int column)
    {
        string name = _header[column];
        if (CsvNumbers.IsNumber(name))
            throw new InputException(_header.At, $"the first row must name the parameters, but has the number {name}.");

        var values = new TomlList(_header.At, _data.ConvertAll(row => ValueOf(row, column)));
        if (!table.Entries.TryAdd(IsLabel(column) ? Label : name, values))
            throw new InputException(_header.At, $"the column '{name}' is there twice.");
        if (IsLabel(column))
            WarnOfTotals(_data[^1].At, lastLabel: _data[^1][column]);
    }

    private TomlValue ValueOf(CsvRow row, int column)
    {
        if (IsLabel(column))
            return new TomlText(row.At, row[column]);
        return new TomlNumber(row.At, _numbers.Read(row[column], _header[column], row.At));
    }

    private void WarnOfTotals(Location at, string lastLabel)
    {
        if (lastLabel.ToLowerInvariant() is "total" or "sum" or "合计")
            _warnings.Add(at, $"the row '{lastLabel}' is run as a point. Remove it if it only adds up the others.");
    }

    private void RequireEmpty(int column)
    {
        if (_data.Find(row => row[column].Length > 0) is { } stray)
        {
            throw new InputException(
                stray.At,
                $"'{stray[column]}' stands in column {column + 1}, which has no name. "
                    + "Name or remove the column; with decimal commas, separate by semicolons."
            );
        }
    }
}
