using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports;

/// <summary>What an estimate is of, at whichever point.</summary>
internal readonly record struct Measure(string Analysis, string Method, string Variable, string Quantity);

/// <summary>A measure's estimate at one point, with its standard error and its 95% interval.</summary>
internal readonly record struct Reading(
    int Point,
    double Value,
    double Error,
    double Low,
    double High,
    bool IsDoubtful
);

/// <summary>
/// The points and estimates of a result folder, held in memory, and access to the rows of its other tables.
/// </summary>
internal sealed class ResultSet
{
    private const string Label = "label";

    /// <summary>Bounds the memory for estimates. Those of later points are left out.</summary>
    private const int MostReadings = 2_000_000;

    /// <summary>
    /// Points count as a grid if they are at least this share of all combinations, as a partial run may be.
    /// </summary>
    private const double LeastShareOfGrid = 0.5;

    /// <summary>The dimensions that the description of a point names.</summary>
    private const int MostDescribed = 4;

    private readonly string _folder;
    private readonly IReadOnlyList<string> _pointColumns;
    private readonly List<string> _labels = [];
    private int _readings;

    public ResultSet(string folder)
    {
        _folder = folder;
        using var estimates = Open("estimates")
            ?? throw new InvalidDataException(
                $"'{folder}' is not a result folder: it has no estimates.arrow written by Ecosim."
            );
        ExperimentText = estimates.ExperimentText;
        _pointColumns = estimates.PointColumns;
        foreach (var row in estimates.Rows())
            AddEstimate(row);

        // A point may have rows in these tables and no estimate.
        foreach (var row in Rows("equilibria").Concat(Rows("branches")))
            AddPoint(row);

        Dimensions = [.. _pointColumns.Select(DimensionOf).Where(dimension => dimension.Levels.Length > 1)];
        IsGrid = FormsGrid();
        Detailed = [.. Points.Keys.Thin(Thinning.MostDetailed)];
    }

    public string ExperimentText { get; }

    public Notes Notes { get; } = new();

    /// <summary>Each point's value in every point column.</summary>
    public SortedDictionary<int, double[]> Points { get; } = [];

    public OrderedDictionary<Measure, List<Reading>> Estimates { get; } = [];

    /// <summary>The point columns that vary.</summary>
    public Dimension[] Dimensions { get; }

    /// <summary>
    /// Whether the points are every combination of the dimensions, or as much of that as is finished.
    /// </summary>
    public bool IsGrid { get; }

    /// <summary>The points whose densities and paths are drawn.</summary>
    public HashSet<int> Detailed { get; }

    public bool AreAllDetailed => Detailed.Count == Points.Count;

    /// <summary>Whether some estimates were left out.</summary>
    public bool IsCut { get; private set; }

    /// <summary>Every table starts with the point's number.</summary>
    public static int PointOf(TableRow row) => (int)row.Number(column: 0);

    public double At(int point, Dimension dimension) => Points[point][dimension.Index];

    /// <summary>Which of a dimension's levels a point has, counted from zero.</summary>
    public int RankAt(int point, Dimension dimension) => Array.BinarySearch(dimension.Levels, At(point, dimension));

    /// <summary>
    /// The choices that pick out a point, but for the dimensions that a plot itself shows. Points that are no grid are
    /// all plotted together against a dimension, and are otherwise chosen one by one.
    /// </summary>
    public Choice[] ChoicesAt(int point, params Dimension[] shown)
    {
        if (IsGrid)
            return [.. Dimensions.Except(shown).Select(hidden => ChoiceAt(point, hidden))];
        if (shown.Length > 0 || Dimensions.Length == 0)
            return [];
        return [new Choice("point", $"{point}: {Describe(point)}")];
    }

    public string Describe(int point)
    {
        return string.Join(", ", Dimensions.Take(MostDescribed).Select(Show));

        string Show(Dimension dimension)
        {
            double level = At(point, dimension);
            return dimension.Labels is null ? dimension.ShowWithName(level) : dimension.Show(level);
        }
    }

    /// <summary>None if there is no such table. Each row is valid only until the next is read.</summary>
    public IEnumerable<TableRow> Rows(string table)
    {
        using var reader = Open(table);
        foreach (var row in reader?.Rows() ?? [])
            yield return row;
    }

    /// <summary>The rows at the detailed points.</summary>
    public IEnumerable<TableRow> DetailedRows(string table) =>
        Rows(table).Where(row => Detailed.Contains(PointOf(row)));

    /// <summary>
    /// Groups the rows of each detailed point in turn. A caller that thins each group as it comes never holds more than
    /// one point of a large table.
    /// </summary>
    public IEnumerable<IGrouping<TKey, T>> DetailedGroups<TKey, T>(
        string table,
        Func<TableRow, TKey> key,
        Func<TableRow, T> read
    )
    {
        using var rows = DetailedRows(table).GetEnumerator();
        bool hasRow = rows.MoveNext();
        while (hasRow)
        {
            foreach (var group in RowsAt(PointOf(rows.Current)).GroupBy(key, read))
                yield return group;
        }

        IEnumerable<TableRow> RowsAt(int point)
        {
            while (hasRow && PointOf(rows.Current) == point)
            {
                yield return rows.Current;
                hasRow = rows.MoveNext();
            }
        }
    }

    private Choice ChoiceAt(int point, Dimension dimension) =>
        new(dimension.Name, dimension.Show(At(point, dimension)));

    private TableReader? Open(string table) => TableReader.Open(Path.Combine(_folder, $"{table}.arrow"));

    private void AddEstimate(TableRow row)
    {
        AddPoint(row);
        int point = PointOf(row);
        var status = Names.Find<Status>(row.Text("status")) ?? Status.Warning;
        Notes.Add(point, status, row, _pointColumns);

        string quantity = row.Text("quantity");
        bool isBookkeeping = quantity is "below_range" or "above_range" or "count";
        if (isBookkeeping)
            return;
        if (_readings == MostReadings)
        {
            IsCut = true;
            return;
        }

        var measure = new Measure(row.Text("analysis"), row.Text("method"), row.Text("variable"), quantity);
        if (!Estimates.TryGetValue(measure, out var readings))
        {
            readings = [];
            Estimates.Add(measure, readings);
        }

        readings.Add(
            new Reading(
                point,
                row.Number("value"),
                row.Number("std_error"),
                row.Number("low"),
                row.Number("high"),
                IsDoubtful: status != Status.Ok
            )
        );
        _readings++;
    }

    private void AddPoint(TableRow row)
    {
        int point = PointOf(row);
        if (!Points.ContainsKey(point))
            Points[point] = [.. _pointColumns.Select(ValueIn)];

        double ValueIn(string column) => column == Label ? NumberOfLabel(row.Text(column)) : row.Number(column);
    }

    /// <summary>Points with one label are consecutive, so each change of label takes the next number.</summary>
    private int NumberOfLabel(string label)
    {
        if (_labels.LastOrDefault() != label)
            _labels.Add(label);
        return _labels.Count - 1;
    }

    private Dimension DimensionOf(string name, int index)
    {
        double[] levels = [.. Points.Values.Select(values => values[index]).Distinct().Order()];
        return new Dimension(
            index,
            name,
            levels,
            Labels: name == Label ? [.. _labels.Select(label => Thinning.Shortened(label))] : null
        );
    }

    private bool FormsGrid()
    {
        if (Dimensions.Any(dimension => dimension.Labels is not null))
            return false;
        double combinations = 1;
        foreach (var dimension in Dimensions)
            combinations *= dimension.Levels.Length;
        return Points.Count >= LeastShareOfGrid * combinations;
    }
}
