using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Terminal;

/// <summary>Prints the first rows of each analysis, and then every kind of note, as they stand in the written tables.</summary>
internal sealed class Summary
{
    private const int MostLines = 60;

    private static readonly HashSet<string> Minor = ["below_range", "above_range", "log10_mfpt", "count"];

    private readonly OrderedDictionary<string, List<Entry>> _shown = [];
    private readonly HashSet<string> _cut = [];
    private readonly Notes _notes = new();

    public static void Print(string folder)
    {
        using var estimates = TableReader.Open(Path.Combine(folder, "estimates.arrow"));
        if (estimates is null)
            return;
        SpeciesTables.Print(folder);
        var summary = new Summary();
        foreach (var row in estimates.Rows())
            summary.Add(row, estimates.PointColumns);
        foreach (var (analysis, entries) in summary._shown)
            summary.Print(analysis, entries, estimates.PointColumns);
        foreach (string note in summary._notes.Lines())
            Messages.Print(note);
    }

    private void Add(TableRow row, IReadOnlyList<string> pointColumns)
    {
        var (point, analysis, quantity) = ((int)row.Number("point"), row.Text("analysis"), row.Text("quantity"));
        var status = Names.Find<Status>(row.Text("status")) ?? Status.Warning;
        _notes.Add(point, status, row, pointColumns);
        if (_cut.Contains(analysis))
            return;
        _shown.TryAdd(analysis, []);
        var entries = _shown[analysis];
        if (entries.Count > 0 && entries[^1].Point != point && Lines(entries, IsComparison(entries)).Count() >= MostLines)
        {
            _cut.Add(analysis);
            return;
        }

        // The logarithm is shown only where the mean itself is too large for a number.
        bool standsIn = quantity == "log10_mfpt" && row.Number("value") > 300;
        if (!Minor.Contains(quantity) || standsIn)
            entries.Add(new(point, row.PointCells(pointColumns), row.Text("method"), row.Text("variable"), quantity, Phrases.Measured(row.Number("value"), row.Number("std_error")), status));
    }

    private static bool IsComparison(List<Entry> entries) => entries.Exists(entry => entry.Method != entries[0].Method);

    private static IEnumerable<IGrouping<(int, string, string), Entry>> Lines(List<Entry> entries, bool isComparison) =>
        entries.GroupBy(entry => (entry.Point, entry.Variable, isComparison ? entry.Quantity : ""));

    /// <summary>One method has a column for each quantity; several stand side by side.</summary>
    private void Print(string analysis, List<Entry> entries, IReadOnlyList<string> pointColumns)
    {
        if (entries.Count == 0)
            return;
        bool isComparison = IsComparison(entries);
        Func<Entry, string> columnOf = isComparison ? entry => entry.Method : entry => entry.Quantity;
        string[] columns = [.. entries.Select(columnOf).Distinct()];
        string[] header = [.. pointColumns, "variable", .. isComparison ? ["quantity"] : Array.Empty<string>(), .. columns, "status"];
        var lines = Lines(entries, isComparison).Select(line => (string[])[
            .. line.First().Cells, line.First().Variable, .. isComparison ? [line.First().Quantity] : Array.Empty<string>(),
            .. columns.Select(column => line.FirstOrDefault(entry => columnOf(entry) == column) is { } entry ? entry.Value + (entry.Status == Status.Warning ? " (!)" : "") : ""),
            string.Join(", ", line.Select(entry => entry.Status).Where(status => status != Status.Ok).Distinct().DefaultIfEmpty(Status.Ok).Select(status => status.Spelt()))]);
        Messages.Print($"[{analysis}]{(isComparison ? "" : $" by {entries[0].Method}")}{(entries.Exists(entry => entry.Value.Contains('±', StringComparison.Ordinal)) ? "; ± is one standard error" : "")}");
        Messages.Print(TextTable.Align([header, .. lines]) + (_cut.Contains(analysis) ? "\n... and further points, in estimates.arrow.\n" : "\n"));
    }

    private sealed record Entry(int Point, string[] Cells, string Method, string Variable, string Quantity, string Value, Status Status);
}
