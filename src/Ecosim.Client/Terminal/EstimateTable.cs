using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Terminal;

/// <summary>
/// The first points of one analysis, laid out for the terminal. With one method, each quantity has a column. With
/// several, the table is a comparison: each quantity has a line, and the methods stand side by side.
/// </summary>
internal sealed class EstimateTable(string analysis, IReadOnlyList<string> pointColumns)
{
    /// <summary>A mean passage time above 10^300 is near the largest number, so its logarithm is shown too.</summary>
    private const double LargestPlainLog10 = 300;

    private readonly List<Entry> _entries = [];
    private bool _isComparison;
    private bool _isCut;

    /// <summary>Takes the rows in the table's order. A point is shown whole or not at all.</summary>
    public void Add(int point, Status status, TableRow row)
    {
        if (_isCut)
            return;

        bool startsPoint = _entries.Count > 0 && _entries[^1].Point != point;
        _isCut = startsPoint && Lines().Count >= Summary.MostLines;
        if (_isCut || IsMinor(row))
            return;

        string value = Phrases.Measured(row.Number("value"), row.Number("std_error"));
        var entry = new Entry(
            point,
            row.PointCells(pointColumns),
            row.Text("method"),
            row.Text("variable"),
            row.Text("quantity"),
            value,
            status
        );
        entry = entry with { Repeat = _entries.Count(entry.IsLike) };
        _entries.Add(entry);
        _isComparison |= entry.Method != _entries[0].Method;
    }

    public void Print()
    {
        if (_entries.Count == 0)
            return;

        string[] columns = [.. _entries.Select(ColumnOf).Distinct()];
        string[] labels = _isComparison ? ["variable", "quantity"] : ["variable"];
        string[] header = [.. pointColumns, .. labels, .. columns, "status"];
        string text = TextTable.Align([header, .. Lines().Select(line => Cells(line, columns))]);
        string rest = _isCut ? "... and further points, in estimates.arrow.\n" : "";
        Messages.Print($"{Title()}\n{text}\n{rest}");
    }

    private static bool IsMinor(TableRow row) =>
        row.Text("quantity") switch
        {
            "below_range" or "above_range" or "count" => true,
            "log10_mfpt" => !(row.Number("value") > LargestPlainLog10),
            _ => false,
        };

    private static string Statuses(Entry[] line)
    {
        var doubts = line.Select(entry => entry.Status).Where(status => status != Status.Ok).Distinct().ToList();
        return doubts.Count == 0 ? Status.Ok.Spelt() : string.Join(", ", doubts.Select(status => status.Spelt()));
    }

    private string Title()
    {
        string title = $"[{analysis}]";
        if (!_isComparison)
            title += $" by {_entries[0].Method}";
        if (_entries.Exists(entry => entry.Quantity == "risk"))
            title += "; risk is the chance of falling to the level";
        if (_entries.Exists(entry => entry.Value.Contains('±', StringComparison.Ordinal)))
            title += "; ± is one standard error";
        return title;
    }

    private string ColumnOf(Entry entry) => _isComparison ? entry.Method : entry.Quantity;

    private List<Entry[]> Lines()
    {
        var lines = _entries.GroupBy(entry =>
            (entry.Point, entry.Variable, entry.Repeat, _isComparison ? entry.Quantity : "")
        );
        return [.. lines.Select(line => line.ToArray())];
    }

    private string[] Cells(Entry[] line, string[] columns)
    {
        var first = line[0];
        List<string> cells = [.. first.PointCells, first.Variable];
        if (_isComparison)
            cells.Add(first.Quantity);

        foreach (string column in columns)
        {
            var found = Array.Find(line, entry => ColumnOf(entry) == column);
            cells.Add(found?.FlaggedValue ?? "");
        }

        cells.Add(Statuses(line));
        return [.. cells];
    }

    /// <param name="PointCells">The label and swept values of its point.</param>
    private sealed record Entry(
        int Point,
        string[] PointCells,
        string Method,
        string Variable,
        string Quantity,
        string Value,
        Status Status
    )
    {
        /// <summary>How many like it came before, as may happen with critical values. Each has a line.</summary>
        public int Repeat { get; init; }

        public string FlaggedValue => Status == Status.Warning ? $"{Value} (!)" : Value;

        public bool IsLike(Entry other) =>
            (other.Point, other.Method, other.Variable, other.Quantity) == (Point, Method, Variable, Quantity);
    }
}
