using Ecosim.Core;
using Ecosim.Core.Randomness;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

internal enum Design
{
    Sobol,
    LatinHypercube,
}

/// <summary>
/// Reads the points of an experiment: every combination of a row of its [points], a draw of its [sample], and a value
/// of each key of its [sweep].
/// </summary>
internal sealed class GridReader
{
    private readonly List<Factor> _factors = [];
    private long _points = 1;

    public GridReader(Section experiment, long seed, Warnings warnings)
    {
        if (experiment["points"] is not null)
            AddPoints(experiment.Table("points", keys: null));
        if (experiment["sample"] is not null)
            AddSample(experiment.Table("sample", ["design", "count", "ranges"]), seed);

        var sweep = experiment.Table("sweep", keys: null);
        foreach (string name in sweep.Keys)
            Add(new Factor([name], [SweepAxis.Read(sweep, name, warnings)]), sweep.Where(name));
        Grid = new Grid(_factors);
    }

    public Grid Grid { get; }

    /// <summary>Where each swept name was given.</summary>
    public OrderedDictionary<string, Location> Places { get; } = [];

    private static bool IsRectangular(double[][] columns, string[]? labels)
    {
        if (columns.Length == 0)
            return false;
        int rows = labels?.Length ?? columns[0].Length;
        return rows > 0 && Array.TrueForAll(columns, column => column.Length == rows);
    }

    private static void CheckSampleSize(Section sample, Design design, int names, int count)
    {
        bool exceedsSobol = design == Design.Sobol && names > Designs.MostSobolDimensions;
        if (exceedsSobol || (long)names * count > Limits.SampledValues)
        {
            throw sample.Error(
                "ranges",
                $"has too many names: the limit is {Designs.MostSobolDimensions} for sobol, "
                    + $"and {Numbers.Count(Limits.SampledValues)} values in all."
            );
        }
    }

    private void AddPoints(Section points)
    {
        string[]? labels = points[ScenarioFile.Label] is null ? null : points.Labels(ScenarioFile.Label);
        string[] names = [.. points.Keys.Where(name => name != ScenarioFile.Label)];
        double[][] columns = Array.ConvertAll(names, points.NumberList);
        if (!IsRectangular(columns, labels))
        {
            throw new InputException(
                points.At,
                "the points need at least one parameter, and the same number of values, at least one, in every column."
            );
        }

        Add(new Factor(names, columns, labels), points.At);
    }

    private void AddSample(Section sample, long seed)
    {
        var design = sample.Choice<Design>("design", otherwise: Design.Sobol).GetValueOrDefault();
        if (sample["count"] is null)
            throw sample.Missing("count", example: "64");
        int count = (int)sample.Integer("count", otherwise: 0, least: 1, most: Limits.Points);

        var ranges = sample.Table("ranges", keys: null, isInline: true);
        string[] names = [.. ranges.Keys];
        if (names.Length == 0)
            throw sample.Missing("ranges", example: "{ r = { from = 0.5, to = 2 } }");
        CheckSampleSize(sample, design, names.Length, count);

        var columns = new double[names.Length][];
        for (int k = 0; k < names.Length; k++)
        {
            var range = ValueRange.Read(ranges.Table(names[k], ["from", "to", "scale"], isInline: true));
            var shares =
                design == Design.Sobol ? Designs.Sobol(k, count, seed) : Designs.LatinHypercube(k, count, seed);
            columns[k] = Array.ConvertAll(shares, range.At);
        }

        Add(new Factor(names, columns), sample.Where("ranges"));
    }

    private void Add(Factor factor, Location at)
    {
        foreach (string name in factor.Names)
        {
            if (!Places.TryAdd(name, at))
                throw new InputException(at, $"'{name}' is already varied at {Places[name]}.");
        }

        _factors.Add(factor);
        _points *= factor.Count;
        if (_points > Limits.Points)
        {
            throw new InputException(
                at,
                $"the sweep has too many points, {Numbers.Count(_points)} by here: "
                    + $"the limit is {Numbers.Count(Limits.Points)}."
            );
        }

        if (Places.Count > Limits.SweptNames)
            throw new InputException(at, $"too many names are varied: the limit is {Limits.SweptNames}.");
    }
}
