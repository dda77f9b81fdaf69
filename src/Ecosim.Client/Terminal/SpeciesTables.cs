using Ecosim.Core;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Terminal;

/// <summary>Prints the first equilibria and thresholds, with the species side by side.</summary>
internal static class SpeciesTables
{
    private const int MostLines = 60;

    public static void Print(string folder)
    {
        Print(folder, "equilibria", "value", ["kind", "stable", "growth_rate", "frequency", "mean_square_rate"]);
        Print(folder, "thresholds", "state", ["parameter", "kind", "value"]);
    }

    private static void Print(string folder, string name, string state, string[] shared)
    {
        using var table = TableReader.Open(Path.Combine(folder, $"{name}.arrow"));
        List<string> species = [];
        List<List<string>> lines = [];
        foreach (var row in table?.Rows() ?? [])
        {
            if (!species.Contains(row.Text("variable")))
                species.Add(row.Text("variable"));
            if (row.Text("variable") == species[0])
                lines.Add([.. row.PointCells(table?.PointColumns ?? []), .. shared.Select(column => Cell(row, column))]);
            if (lines.Count > MostLines)
                break;
            lines[^1].Add(Cell(row, state));
        }
        if (table is null || lines.Count == 0)
            return;
        Messages.Print($"[{name}]\n{TextTable.Align([[.. table.PointColumns, .. shared, .. species], .. lines.Take(MostLines).Select(line => line.ToArray())])}\n"
            + (lines.Count > MostLines ? $"... and further rows, in {name}.arrow.\n" : ""));
    }

    private static string Cell(TableRow row, string column) => row.Text(column) is { Length: > 0 } text ? text
        : column == "stable" ? (row.Number(column) > 0 ? "yes" : "no")
        : double.IsNaN(row.Number(column)) ? "-"
        : Numbers.Brief(row.Number(column), column == "value" ? 9 : 7);
}
