using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Reports;

/// <summary>A selector's name and one of its values.</summary>
internal readonly record struct Choice(string Name, string Value);

/// <summary>A swept name, or the label.</summary>
/// <param name="Levels">The distinct values, in order. A label's are the numbers of its texts.</param>
internal sealed record Dimension(int Index, string Name, double[] Levels, string[]? Labels)
{
    /// <summary>Whether the values are spread by factors.</summary>
    public bool IsLogarithmic => Labels is null && Levels is [> 0, _, _, ..] && Levels[^1] >= 20 * Levels[0] && Levels[Levels.Length / 2] < 0.35 * Levels[^1];

    public string Show(double level) => Labels?[(int)level] ?? Numbers.Brief(level, 8);
}

internal readonly record struct Reading(int Point, double Value, double Error, double Low, double High, bool IsDoubtful);

internal readonly record struct Measure(string Analysis, string Method, string Variable, string Quantity);

/// <summary>The points and estimates of a result folder, and the other tables' rows at a manageable number of points.</summary>
internal sealed class ResultSet
{
    private const int MostReadings = 2_000_000;
    private const int MostDetailed = 48;

    private readonly string _folder;
    private readonly List<string> _labels = [];

    public ResultSet(string folder)
    {
        _folder = folder;
        using var estimates = TableReader.Open(Path.Combine(folder, "estimates.arrow"))
            ?? throw new InvalidDataException($"'{folder}' is not a result folder: it has no estimates.arrow written by Ecosim.");
        (ExperimentText, var names) = (estimates.ExperimentText, estimates.PointColumns);
        int readings = 0;
        foreach (var row in estimates.Rows())
        {
            int point = Register(row, names);
            var status = Names.Find<Status>(row.Text("status")) ?? Status.Warning;
            Notes.Add(point, status, row, names);
            string quantity = row.Text("quantity");
            if (quantity is "below_range" or "above_range" or "count" || (IsCut |= ++readings > MostReadings))
                continue;
            var measure = new Measure(row.Text("analysis"), row.Text("method"), row.Text("variable"), quantity);
            if (!Estimates.TryGetValue(measure, out var list))
                Estimates[measure] = list = [];
            list.Add(new(point, row.Number("value"), row.Number("std_error"), row.Number("low"), row.Number("high"), status != Status.Ok));
        }
        foreach (var row in Rows("equilibria").Concat(Rows("branches")))
            Register(row, names);

        Dimensions = [.. names.Select((name, k) => new Dimension(k, name, [.. Points.Values.Select(values => values[k]).Distinct().Order()], name == "label" ? [.. _labels] : null))
            .Where(dimension => dimension.Levels.Length > 1)];
        Dimension[] numeric = [.. Dimensions.Where(dimension => dimension.Labels is null)];
        IsGrid = numeric.Length == Dimensions.Length && numeric.Aggregate(1.0, (product, dimension) => product * dimension.Levels.Length) <= 2 * Points.Count;
        Detailed = [.. Thin([.. Points.Keys], MostDetailed)];
    }

    public string ExperimentText { get; }

    public Notes Notes { get; } = new();

    /// <summary>Each point's value in every point column.</summary>
    public SortedDictionary<int, double[]> Points { get; } = [];

    public OrderedDictionary<Measure, List<Reading>> Estimates { get; } = [];

    /// <summary>The point columns that vary.</summary>
    public Dimension[] Dimensions { get; }

    /// <summary>Whether the points are every combination of the dimensions, or as much of that as is finished.</summary>
    public bool IsGrid { get; }

    /// <summary>The points whose densities and paths are drawn.</summary>
    public HashSet<int> Detailed { get; }

    public bool IsCut { get; }

    /// <summary>At most so many, evenly spread, with the first and the last.</summary>
    public static T[] Thin<T>(T[] items, int most) => items.Length <= most ? items : [.. Enumerable.Range(0, most).Select(k => items[(int)((long)k * (items.Length - 1) / (most - 1))])];

    public double At(int point, Dimension dimension) => Points[point][dimension.Index];

    /// <summary>The choices that pick out a point, but for the dimensions that a plot itself shows.</summary>
    public Choice[] ChoicesAt(int point, params Dimension?[] shown) => IsGrid
        ? [.. Dimensions.Except(shown).OfType<Dimension>().Select(dimension => new Choice(dimension.Name, dimension.Show(At(point, dimension))))]
        : Dimensions.Length == 0 || shown.Length > 0 ? [] : [new("point", $"{point}: {Describe(point)}")];

    public string Describe(int point) => string.Join(", ", Dimensions.Take(4).Select(dimension => (dimension.Labels is null ? $"{dimension.Name} = " : "") + dimension.Show(At(point, dimension))));

    public IEnumerable<TableRow> Rows(string table)
    {
        using var reader = TableReader.Open(Path.Combine(_folder, $"{table}.arrow"));
        foreach (var row in reader?.Rows() ?? [])
            yield return row;
    }

    /// <summary>The rows at the detailed points.</summary>
    public List<T> Read<T>(string table, Func<int, TableRow, T> read) => [.. Rows(table).Where(row => Detailed.Contains((int)row.Number(0))).Select(row => read((int)row.Number(0), row))];

    private int Register(TableRow row, IReadOnlyList<string> names)
    {
        int point = (int)row.Number(0);
        if (Points.ContainsKey(point))
            return point;
        if (names is ["label", ..] && (_labels.Count == 0 || _labels[^1] != row.Text("label")))
            _labels.Add(row.Text("label"));
        Points[point] = [.. names.Select((name, k) => name == "label" ? _labels.Count - 1 : row.Number(k + 1))];
        return point;
    }
}
