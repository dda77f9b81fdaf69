using Ecosim.Core;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

/// <summary>Reads the points of an experiment.</summary>
internal sealed class GridReader
{
    private readonly List<Factor> _factors = [];
    private long _points = 1;

    public GridReader(Section experiment, Warnings warnings)
    {
        var sweep = experiment.Table("sweep", null);
        foreach (string name in sweep.Keys)
            Add(new([name], [SweepAxis.Read(sweep, name, warnings)]), sweep.Where(name));
        Grid = new(_factors);
    }

    public Grid Grid { get; }

    /// <summary>Where each swept name was given.</summary>
    public OrderedDictionary<string, Location> Places { get; } = [];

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
