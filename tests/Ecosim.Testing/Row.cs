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

    public override string ToString() => string.Join(", ", cells.Keys.Select(Show));

    private string Show(string column) =>
        Text(column).Length > 0 ? $"{column} = {Text(column)}" : $"{column} = {this[column]}";
}
