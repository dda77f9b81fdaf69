using Ecosim.Core;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Terminal;

/// <summary>Prints the first lines of a table that has a row for each species, with the species side by side.</summary>
/// <param name="StateColumn">The column that differs from species to species.</param>
/// <param name="SharedColumns">The columns that are the same for all species of a line.</param>
internal sealed record SpeciesTable(string Name, string StateColumn, string[] SharedColumns)
{
    private const int DigitsOfValue = 9;
    private const int DigitsOfOthers = 7;

    public static SpeciesTable Equilibria { get; } =
        new("equilibria", "value", ["kind", "stable", "growth_rate", "frequency", "mean_square_rate"]);

    public static SpeciesTable Thresholds { get; } = new("thresholds", "state", ["parameter", "kind", "value"]);

    /// <summary>Prints nothing if the folder has no rows of this table.</summary>
    public void Print(string folder)
    {
        using var table = TableReader.Open(Path.Combine(folder, $"{Name}.arrow"));
        if (table is null)
            return;

        List<string> species = [];
        List<List<string>> lines = [];
        bool isCut = false;
        foreach (var row in table.Rows())
        {
            string variable = row.Text("variable");
            if (!species.Contains(variable))
                species.Add(variable);

            bool startsLine = variable == species[0];
            isCut = startsLine && lines.Count == Summary.MostLines;
            if (isCut)
                break;
            if (startsLine)
                lines.Add([.. row.PointCells(table.PointColumns), .. SharedColumns.Select(name => Cell(row, name))]);
            lines[^1].Add(Cell(row, StateColumn));
        }

        if (lines.Count == 0)
            return;

        string[] header = [.. table.PointColumns, .. SharedColumns, .. species];
        string text = TextTable.Align([header, .. lines.Select(line => line.ToArray())]);
        string rest = isCut ? $"... and further rows, in {Name}.arrow.\n" : "";
        Messages.Print($"[{Name}]\n{text}\n{rest}");
    }

    private static string Cell(TableRow row, string column)
    {
        string text = row.Text(column);
        if (text.Length > 0)
            return text;

        double number = row.Number(column);
        if (column == "stable")
            return number > 0 ? "yes" : "no";
        if (double.IsNaN(number))
            return "-";
        return Numbers.Brief(number, column == "value" ? DigitsOfValue : DigitsOfOthers);
    }
}
