using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Terminal;

/// <summary>
/// Prints the first rows of each analysis, and then every kind of note, as they stand in the written tables.
/// </summary>
internal static class Summary
{
    /// <summary>A table is cut short at about a screenful.</summary>
    public const int MostLines = 60;

    public static void Print(string folder)
    {
        using var estimates = TableReader.Open(Path.Combine(folder, "estimates.arrow"));
        if (estimates is null)
            return;

        SpeciesTable.Equilibria.Print(folder);
        SpeciesTable.Thresholds.Print(folder);

        OrderedDictionary<string, EstimateTable> tables = [];
        var notes = new Notes();
        foreach (var row in estimates.Rows())
        {
            int point = (int)row.Number("point");
            var status = Names.Find<Status>(row.Text("status")) ?? Status.Warning;
            notes.Add(point, status, row, estimates.PointColumns);

            string analysis = row.Text("analysis");
            if (!tables.ContainsKey(analysis))
                tables[analysis] = new EstimateTable(analysis, estimates.PointColumns);
            tables[analysis].Add(point, status, row);
        }

        foreach (var table in tables.Values)
            table.Print();
        foreach (string note in notes.Lines())
            Messages.Print(note);
    }
}
