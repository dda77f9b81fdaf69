using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Randomness;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

internal enum Design { Sobol, LatinHypercube }

/// <summary>Reads the points of an experiment.</summary>
internal sealed class GridReader
{
    private readonly List<Factor> _factors = [];
    private long _points = 1;

    public GridReader(Section experiment, long seed, Warnings warnings)
    {
        if (experiment["points"] is not null)
            AddPoints(experiment.Table("points", null));
        if (experiment["sample"] is not null)
            AddSample(experiment.Table("sample", ["design", "count", "ranges"]), seed);
        var sweep = experiment.Table("sweep", null);
        foreach (string name in sweep.Keys)
            Add(new([name], [SweepAxis.Read(sweep, name, warnings)]), sweep.Where(name));
        Grid = new(_factors);
    }

    public Grid Grid { get; }

    /// <summary>Where each swept name was given.</summary>
    public OrderedDictionary<string, Location> Places { get; } = [];

    private void AddPoints(Section points)
    {
        string[]? labels = points[ScenarioFile.Label] is null ? null : points.Labels(ScenarioFile.Label);
        string[] names = [.. points.Keys.Where(name => name != ScenarioFile.Label)];
        double[][] columns = Array.ConvertAll(names, points.NumberList);
        if (names.Length == 0 || columns[0].Length == 0 || columns.Any(column => column.Length != (labels?.Length ?? columns[0].Length)))
            throw new InputException(points.At, "the points need at least one parameter, and the same number of values, at least one, in every column.");
        Add(new(names, columns, labels), points.At);
    }

    private void AddSample(Section sample, long seed)
    {
        bool isSobol = sample.Choice<Design>("design", Design.Sobol) == Design.Sobol;
        int count = sample["count"] is null ? throw sample.Missing("count", "64") : (int)sample.Integer("count", 0, 1, Limits.Points);
        var ranges = sample.Table("ranges", null, isInline: true);
        string[] names = [.. ranges.Keys];
        if (names.Length == 0)
            throw sample.Missing("ranges", "{ r = { from = 0.5, to = 2 } }");
        if ((isSobol && names.Length > Designs.MostSobolDimensions) || (long)names.Length * count > 16L * Limits.Points)
            throw sample.Error("ranges", $"has too many names: the limit is {Designs.MostSobolDimensions} for sobol, and 16,000,000 values in all.");
        Add(new(names, [.. names.Select((name, k) =>
        {
            var range = ranges.Table(name, ["from", "to", "scale"], isInline: true);
            var (from, to, isLog) = SweepAxis.Ends(range);
            return Array.ConvertAll(isSobol ? Designs.Sobol(k, count, seed) : Designs.LatinHypercube(k, count, seed), share =>
                isLog ? from * PortableMath.Exp(share * PortableMath.Log(to / from)) : from + (share * (to - from)));
        })]), sample.Where("ranges"));
    }

    private void Add(Factor factor, Location at)
    {
        foreach (string name in factor.Names.Where(name => !Places.TryAdd(name, at)))
            throw new InputException(at, $"'{name}' is already varied at {Places[name]}.");
        _factors.Add(factor);
        _points *= factor.Count;
        if (_points > Limits.Points)
            throw new InputException(at, $"the sweep has too many points, {Numbers.Count(_points)} by here: the limit is {Numbers.Count(Limits.Points)}.");
        if (Places.Count > Limits.SweptNames)
            throw new InputException(at, $"too many names are varied: the limit is {Limits.SweptNames}.");
    }
}
