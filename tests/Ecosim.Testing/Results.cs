using System.Text.Json;
using Ecosim.Experiments.Tables;

namespace Ecosim.Testing;

/// <summary>The tables of a result folder, held in memory.</summary>
public sealed class Results(IReadOnlyDictionary<string, Row[]> tables)
{
    public int RowCount => tables.Values.Sum(rows => rows.Length);

    public Row[] this[string table] => tables[table];

    public static Results Read(string folder) => ReadEach(folder, ReadWithEcosim);

    /// <summary>Reads with npm's apache-arrow.</summary>
    public static Results ReadIndependently(string folder) => ReadEach(folder, ReadWithNode);

    /// <summary>A file's columns, metadata and rows as npm's apache-arrow sees them.</summary>
    public static JsonElement Dump(string file)
    {
        var outcome = Child.Run("node", ["read-arrow.mjs", file], Repository.PathOf("tests/node"));
        return JsonElement.Parse(outcome.Expect(0).Out);
    }

    /// <summary>The one row of the estimates that fits. A name that is left out fits any.</summary>
    public Row Estimate(string quantity, string? variable = null, string? method = null, int point = 0) =>
        Assert.Single(tables["estimates"], row =>
            row.Point == point
            && Fits(row, "quantity", quantity)
            && Fits(row, "variable", variable)
            && Fits(row, "method", method)
        );

    /// <summary>The value that a setting had at the first point.</summary>
    public double Setting(string name, string? analysis = null)
    {
        var setting = Assert.Single(tables["settings"], row =>
            row.Point == 0 && Fits(row, "setting", name) && Fits(row, "analysis", analysis)
        );
        return setting.Value;
    }

    private static bool Fits(Row row, string column, string? wanted) => wanted is null || row.Text(column) == wanted;

    private static Results ReadEach(string folder, Func<string, Row[]> read)
    {
        string[] files = Directory.GetFiles(folder, "*.arrow");
        return new Results(files.ToDictionary(file => Path.GetFileNameWithoutExtension(file), read));
    }

    private static Row[] ReadWithEcosim(string file)
    {
        using var reader = TableReader.Open(file) ?? throw new InvalidDataException(file);
        List<Row> rows = [];
        foreach (var row in reader.Rows())
        {
            var cells = reader.Columns.ToDictionary(column => column, column => (row.Number(column), row.Text(column)));
            rows.Add(new Row(cells));
        }

        return [.. rows];
    }

    private static Row[] ReadWithNode(string file)
    {
        List<Row> rows = [];
        foreach (var row in Dump(file).GetProperty("rows").EnumerateArray())
        {
            var cells = row.EnumerateObject().ToDictionary(cell => cell.Name, cell => CellOf(cell.Value));
            rows.Add(new Row(cells));
        }

        return [.. rows];
    }

    private static (double Number, string Text) CellOf(JsonElement cell) =>
        cell.ValueKind switch
        {
            JsonValueKind.Number => (cell.GetDouble(), ""),
            JsonValueKind.String => (double.NaN, cell.ToString()),
            JsonValueKind.Null => (double.NaN, ""),
            _ => (cell.GetBoolean() ? 1 : 0, ""),
        };
}
