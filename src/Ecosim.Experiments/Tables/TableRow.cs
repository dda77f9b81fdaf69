using Apache.Arrow;
using Ecosim.Core;

namespace Ecosim.Experiments.Tables;

/// <summary>One row of a table that is being read. It is valid until the next row is asked for.</summary>
public readonly struct TableRow(IArrowArray[] columns, IReadOnlyDictionary<string, int> positions, int row)
{
    /// <summary>The significant digits to which a swept value is shown.</summary>
    private const int SweptDigits = 10;

    /// <summary>A number or a truth value as a number; NaN for null.</summary>
    public double Number(string column) => Number(positions[column]);

    public double Number(int column) =>
        columns[column] switch
        {
            DoubleArray numbers => numbers.GetValue(row) ?? double.NaN,
            Int32Array numbers => numbers.GetValue(row) ?? double.NaN,
            Int64Array numbers => numbers.GetValue(row) ?? double.NaN,
            BooleanArray truths when truths.GetValue(row) is bool truth => truth ? 1 : 0,
            _ => double.NaN,
        };

    /// <summary>Empty for null.</summary>
    public string Text(string column) => Text(positions[column]);

    public string Text(int column) => (columns[column] as StringArray)?.GetString(row) ?? "";

    /// <summary>The label and the swept values, for showing.</summary>
    public string[] PointCells(IReadOnlyList<string> names) => [.. names.Select(ShowPointCell)];

    private string ShowPointCell(string name) =>
        name == PointColumns.Label ? Text(name) : Numbers.Brief(Number(name), SweptDigits);
}
