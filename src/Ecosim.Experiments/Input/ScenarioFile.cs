using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>Reads a CSV file of points, as spreadsheets save it, into a table with a list for each column.</summary>
internal sealed partial class ScenarioFile(string path, Warnings warnings)
{
    public const string Label = "label";

    private static readonly string[] Separators = [";", "\t", ","];

    public TomlTable Read(Location askedAt)
    {
        string text = TextFile.Read(path, askedAt, warnings);
        var readings = Separators.Select(separator => (Separator: separator, Rows: Split(text, separator))).Select(one => (one.Separator, one.Rows, Header: FindHeader(one.Rows))).ToArray();
        var (separator, rows, header) = readings.OrderBy(one => one.Header < 0).ThenByDescending(one => one.Header < 0 ? one.Rows.Select(row => row.Filled).LastOrDefault() : one.Rows[one.Header].Filled).First();
        if (rows.Count < 2)
            throw new InputException(new(path), "the file needs a row of names and at least one row of values.");
        header = header >= 0 ? header : Enumerable.Range(0, rows.Count - 1).MaxBy(k => rows[k].Cells.Any(IsNumber) ? 0 : rows[k].Filled);
        if (header > 0)
            warnings.Add(rows[header].At, "this line was taken as the header, and what stands above it as a title.");

        var (names, data, table) = (rows[header], rows[(header + 1)..], new TomlTable(rows[header].At));
        bool IsLabel(int column) => names[column].Equals(Label, StringComparison.OrdinalIgnoreCase);
        string[] numbers = [.. data.SelectMany(row => row.Cells.Where((_, column) => !IsLabel(column)))];
        bool commaIsDecimal = Array.Exists(numbers, cell => cell.Contains(',', StringComparison.Ordinal) && (separator == ";" || !Grouped().IsMatch(cell)));
        for (int column = 0; column < rows.Skip(header).Max(row => row.Cells.Length); column++)
        {
            if (names[column].Length == 0)
            {
                if (data.Find(row => row[column].Length > 0) is { } stray)
                    throw new InputException(stray.At, $"'{stray[column]}' stands in column {column + 1}, which has no name. Name or remove the column; with decimal commas, separate by semicolons.");
                continue;
            }
            if (IsNumber(names[column]))
                throw new InputException(names.At, $"the first row must name the parameters, but has the number {names[column]}.");
            var values = data.ConvertAll<TomlValue>(row => IsLabel(column) ? new TomlText(row.At, row[column]) : new TomlNumber(row.At, Number(row, column, names[column], separator, commaIsDecimal)));
            if (!table.Entries.TryAdd(IsLabel(column) ? Label : names[column], new TomlList(names.At, values)))
                throw new InputException(names.At, $"the column '{names[column]}' is there twice.");
            if (IsLabel(column) && data[^1][column].ToLowerInvariant() is "total" or "sum" or "合计")
                warnings.Add(data[^1].At, $"the row '{data[^1][column]}' is run as a point. Remove it if it only adds up the others.");
        }
        return table;
    }

    /// <summary>Could be a whole number with its thousands separated.</summary>
    [GeneratedRegex(@"^[-+]?[1-9]\d{0,2}([.,]\d{3})+$")]
    private static partial Regex Grouped();

    private static bool IsNumber(string cell) => TryRead(cell.Replace(',', '.'), out _);

    private static bool TryRead(string cell, out double value) => double.TryParse(cell.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>The first row of names that is followed by numbers, and is at least as full as they are.</summary>
    private static int FindHeader(List<Line> rows) => Enumerable.Range(0, Math.Max(rows.Count - 1, 0)).FirstOrDefault(
        k => rows[k].Cells.All(cell => cell.Length == 0 || Parser.IsFreeName(cell)) && rows[k + 1].Cells.Any(IsNumber) && rows[k].Filled >= rows[k + 1].Filled, -1);

    private double Number(Line row, int column, string name, string separator, bool commaIsDecimal)
    {
        string cell = row[column];
        bool hasComma = cell.Contains(',', StringComparison.Ordinal), hasPoint = cell.Contains('.', StringComparison.Ordinal);
        if (Grouped().IsMatch(cell) && (hasComma ? !commaIsDecimal : commaIsDecimal))
            throw new InputException(row.At, $"'{cell}' under {name} is ambiguous: it could be a decimal, or have its thousands separated. Save the numbers without thousands separators.");
        if (Grouped().IsMatch(cell) && hasPoint && separator == ";")
            warnings.Add(row.At, $"'{cell}' under {name} was read as a decimal, not as thousands.");
        return !(hasComma && hasPoint) && TryRead(cell.Replace(',', '.'), out double value) ? value : throw new InputException(row.At, cell.Length == 0
            ? $"the cell under {name} is empty. Give every parameter a value in every row."
            : $"'{cell}' under {name} is not a plain number. Text belongs in a column named label; leave out units, % and thousands separators.");
    }

    private List<Line> Split(string text, string separator)
    {
        using var parser = new CsvParser(new StringReader(text), new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            BadDataFound = null,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
        });
        var rows = new List<Line>();
        for (int line = 1; parser.Read(); line = parser.RawRow + 1)
            rows.Add(new(new(path, line), [.. (parser.Record ?? []).Select(cell => cell.Trim().Trim('\u200B', '\uFEFF'))]));
        return rows.FindAll(row => row.Filled > 0);
    }

    private sealed record Line(Location At, string[] Cells)
    {
        public int Filled => Cells.Count(cell => cell.Length > 0);

        public string this[int column] => Cells.ElementAtOrDefault(column) ?? "";
    }
}
