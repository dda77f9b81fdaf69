using System.Text.Json;
using Ecosim.Experiments.Tables;

namespace Ecosim.Testing;

/// <summary>A row of a table. A missing number is NaN, and a missing text is empty.</summary>
public sealed class Row(IReadOnlyDictionary<string, (double Number, string Text)> cells)
{
    public int Point => (int)this["point"];

    public double Value => this["value"];

    public string Status => Text("status");

    public string Note => Text("note");

    public double this[string column] => cells[column].Number;

    public string Text(string column) => cells[column].Text;

    public override string ToString() => string.Join(", ", cells.Select(cell => $"{cell.Key} = {(cell.Value.Text.Length > 0 ? cell.Value.Text : cell.Value.Number)}"));
}

/// <summary>The tables of a result folder, held in memory.</summary>
public sealed class Results(IReadOnlyDictionary<string, Row[]> tables)
{
    public int RowCount => tables.Values.Sum(rows => rows.Length);

    public Row[] this[string table] => tables[table];

    public static Results Read(string folder) => Of(folder, file =>
    {
        using var reader = TableReader.Open(file) ?? throw new InvalidDataException(file);
        return [.. reader.Rows().Select(row => new Row(reader.Columns.ToDictionary(column => column, column => (row.Number(column), row.Text(column)))))];
    });

    /// <summary>Reads with npm's apache-arrow.</summary>
    public static Results ReadIndependently(string folder) => Of(folder, file => [..
        Dump(file).GetProperty("rows").EnumerateArray().Select(row => new Row(row.EnumerateObject().ToDictionary(cell => cell.Name, cell => cell.Value.ValueKind switch
        {
            JsonValueKind.Number => (cell.Value.GetDouble(), ""),
            JsonValueKind.String => (double.NaN, cell.Value.ToString()),
            JsonValueKind.Null => (double.NaN, ""),
            _ => (cell.Value.GetBoolean() ? 1 : 0, ""),
        })))]);

    /// <summary>A file's columns, metadata and rows as npm's apache-arrow sees them.</summary>
    public static JsonElement Dump(string file) => JsonElement.Parse(Child.Run("node", ["read-arrow.mjs", file], Repository.PathOf("tests/node")).Expect(0).Out);

    public Row Estimate(string quantity, string? variable = null, string? method = null, int point = 0) => Assert.Single(
        tables["estimates"],
        row => row.Point == point && row.Text("quantity") == quantity && (variable ?? row.Text("variable")) == row.Text("variable") && (method ?? row.Text("method")) == row.Text("method"));

    public double Setting(string name, string? analysis = null) =>
        Assert.Single(tables["settings"], row => row.Point == 0 && row.Text("setting") == name && (analysis ?? row.Text("analysis")) == row.Text("analysis")).Value;

    private static Results Of(string folder, Func<string, Row[]> read) =>
        new(Directory.GetFiles(folder, "*.arrow").ToDictionary(file => Path.GetFileNameWithoutExtension(file), read));
}
