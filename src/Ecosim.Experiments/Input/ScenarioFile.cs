using Ecosim.Experiments.Input.Csv;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>
/// Reads a CSV file of points, as spreadsheets, R and pandas save it, into a table with a list for each parameter and
/// one for the label. Whatever else it leaves out gets a warning, unless that only counts the rows.
/// </summary>
internal sealed class ScenarioFile
{
    /// <summary>The name of the one list that holds text.</summary>
    public const string Label = "label";

    private readonly CsvSheet _sheet;
    private readonly KnownNames _names;
    private readonly Warnings _warnings;
    private readonly ILookup<ColumnRole, CsvColumn> _columns;
    private readonly CsvNumbers _numbers;

    private ScenarioFile(CsvSheet sheet, KnownNames names, Warnings warnings)
    {
        _sheet = sheet;
        _names = names;
        _warnings = warnings;
        _columns = sheet.Columns.ToLookup(new ColumnRoles(sheet, names).Of);
        var numericCells = _columns[ColumnRole.Parameter].SelectMany(column => column.Cells);
        _numbers = new CsvNumbers(sheet.Separator, numericCells, warnings);
    }

    /// <param name="askedAt">Where the file was named.</param>
    public static TomlTable Read(string path, Location askedAt, KnownNames names, Warnings warnings)
    {
        string text = TextFile.Read(path, askedAt, warnings, Limits.PointBytes);
        return new ScenarioFile(CsvSheet.Parse(text, path, names, warnings), names, warnings).ToTable();
    }

    private TomlTable ToTable()
    {
        var table = new TomlTable(_sheet.HeaderAt);
        var label = ChooseLabel();
        foreach (var column in _sheet.Columns)
        {
            if (column == label || column.Title.IsLabel)
                Add(table, Label, LabelsIn(column));
            else if (_columns[ColumnRole.Parameter].Contains(column))
                Add(table, column.Title.Name, ValuesIn(column));
            else
                WarnOfIgnored(column);
        }

        if (!_columns.Contains(ColumnRole.Parameter))
        {
            string first = _sheet.Columns[0].Title.Name;
            string suggestion = _names.Resembling(first) is string near ? $" Did you mean '{near}'?" : "";
            throw new InputException(
                _sheet.HeaderAt,
                $"the points need at least one parameter, and no column is named after one.{suggestion}"
            );
        }

        WarnOfTotals(_sheet.LastRow);
        return table;
    }

    private CsvColumn? ChooseLabel() =>
        Array.Find(_sheet.Columns, column => column.Title.IsLabel)
        ?? _columns[ColumnRole.Text].Concat(_columns[ColumnRole.Identifier]).FirstOrDefault();

    private void Add(TomlTable table, string name, IEnumerable<TomlValue> items)
    {
        if (!table.Entries.TryAdd(name, new TomlList(_sheet.HeaderAt, [.. items])))
            throw new InputException(_sheet.HeaderAt, $"the column '{name}' is there twice.");
    }

    private IEnumerable<TomlValue> LabelsIn(CsvColumn column)
    {
        if (!column.Title.IsLabel && column.FindRow(CsvCell.LooksNumeric) is { } row)
        {
            string example = CsvCell.Quoted(row[column.Index]);
            _warnings.Add(row.At, $"{column.Mention} was taken as the label, so {example} in it sets no parameter.");
        }

        return column.Rows.Select(row => new TomlText(row.At, row[column.Index]));
    }

    private IEnumerable<TomlValue> ValuesIn(CsvColumn column)
    {
        var title = column.Title;
        if (title.HasScale)
            Warn($"the numbers under {title.Text} are used as they stand: no unit is converted.");
        if (column.Index == 0 && title.IsPlaceholder && column.Rows.Count > 1 && column.CountsRows)
            Warn($"{column.Mention} sets {title.Name}, but looks like row numbers. If it is those, remove it.");
        return column.Rows.Zip(_numbers.Read(column), (row, value) => new TomlNumber(row.At, value));
    }

    private void WarnOfIgnored(CsvColumn column)
    {
        if (_columns[ColumnRole.RowNumber].Contains(column))
        {
            string? near = _names.Resembling(column.Title.Name);
            string advice = near is null ? "" : $" If it is meant to set {near}, name it so.";
            if (near is not null || !column.CountsRows)
                Warn($"{column.Mention} was taken as row numbers, and is ignored.{advice}");
            return;
        }

        // A number among remarks may have slipped there from the column before.
        var numbered = column.FindRow(CsvCell.IsNumber);
        string loss = numbered is null ? "" : $", with the number {numbered[column.Index]} on line {numbered.At.Line}";
        Warn($"{column.Mention} names no parameter, and is ignored{loss}.");
    }

    private void WarnOfTotals(CsvRow last)
    {
        if (Array.Find(last.Cells, cell => cell.ToLowerInvariant() is "total" or "sum" or "合计") is string word)
            _warnings.Add(last.At, $"the row '{word}' is run as a point. Remove it if it only adds up the others.");
    }

    private void Warn(string doubt) => _warnings.Add(_sheet.HeaderAt, doubt);
}
