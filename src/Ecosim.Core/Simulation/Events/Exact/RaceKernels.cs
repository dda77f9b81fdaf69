using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>
/// The compiled code that takes every lane through its next random event. It flags a lane whose turn needs more than
/// that, such as a draw, a trigger, the boundary or a fault, and <see cref="ExactTurn"/> then takes that turn again.
/// </summary>
internal sealed class RaceKernels
{
    /// <summary>What an event's random numbers and its share of the bookkeeping cost, in kernel operations.</summary>
    private const int OverheadPerTurn = 20;

    private readonly Model _model;
    private readonly MinimaCode? _minima;
    private readonly Race _race;
    private readonly RateSigns _signs;
    private readonly Kernel _trusting;
    private readonly Lazy<Kernel> _careful;

    public RaceKernels(EventCode code, VectorWidth width, MinimaCode? minima = null)
    {
        Code = code;
        Width = width;
        _model = code.Model;
        _minima = minima;
        _race = new Race(code);
        _signs = new RateSigns(_model, code.Rates);
        _trusting = Compile(trustsSigns: true);
        _careful = new(() => Compile(trustsSigns: false));
    }

    public EventCode Code { get; }

    public VectorWidth Width { get; }

    public bool IsThinned => _race.IsThinned;

    /// <summary>The row of <see cref="Race.Stop"/>, which follows the state.</summary>
    public int StopRow => _model.Layout.Size;

    /// <summary>The row of <see cref="Race.Reach"/>. The kernel uses it only if the rates depend on time.</summary>
    public int ReachRow => StopRow + 1;

    /// <summary>The first of the rows for minima, if the paths keep any.</summary>
    public int MinimaRow => ReachRow + 1;

    public int Rows => MinimaRow + MinimaNames.Length;

    /// <summary>The cost of one turn of one lane, in operations.</summary>
    public int TurnCost => _trusting.Operations + OverheadPerTurn;

    private string[] MinimaNames => _minima?.RowNames ?? [];

    private Event[] Racers => [.. Code.Random.Select(index => _model.Events[index])];

    public Kernel For(PathSettings settings) => _signs.HoldAt(settings) ? _trusting : _careful.Value;

    /// <summary>Whether a function is a number at every state, as a polynomial is.</summary>
    private static bool IsAlwaysDefined(Expr function) =>
        Graph.Nodes(function).TrueForAll(node => node.Op is <= Op.Multiply or Op.Negate);

    private Kernel Compile(bool trustsSigns)
    {
        Expr[] next = [.. _model.StateNames.SkipLast(1).Select(NextValue), _race.Time];
        List<Expr> outputs = [.. next, Race.Stop];
        if (_race.IsThinned || _minima is not null)
            outputs.Add(_race.NextReach);
        if (_minima is not null)
            outputs.AddRange(MinimaAfter(_minima, next));

        Expr[] checks =
        [
            .. ChecksOnRace(trustsSigns),
            .. ChecksOnValues(next, trustsSigns),
            .. ChecksOnConditions(next),
        ];
        var source = new KernelSource(
            _model.Inputs,
            [.. _model.StateNames, Race.Stop.Name, Race.Reach.Name, .. MinimaNames],
            outputs
        )
        {
            Second = [Race.Exponential.Name, Race.RandomBits.Name],
            Check = Expr.All(checks),
            LanesDwindle = true,
        };
        return new Kernel(source, Width);
    }

    /// <summary>Of a species or a tally. An event that draws is left to the scalar code.</summary>
    private Expr NextValue(string name)
    {
        var value = Expr.Symbol(name);
        Effect?[] effects = [.. Racers.Select(one => one.Draws.Length > 0 ? null : one.EffectOn(name))];
        if (!Array.Exists(effects, effect => effect is { Replaces: true }))
            return value + _race.OfWinner([.. effects.Select(effect => AtEvent(effect?.Amount ?? 0))], ifNone: 0);

        return _race.OfWinner([.. effects.Select(effect => AtEvent(effect?.NewValue ?? value))], ifNone: value);
    }

    /// <summary>Only a function of time can have changed while the path waited for the event.</summary>
    private Expr[] MinimaAfter(MinimaCode minima, Expr[] next)
    {
        var end = _race.Time.NoMoreThan(Race.Stop);
        var after = minima.At(minima.Functions, [.. next[..^1], end]);
        return minima.Lowered(minima.Functions.Zip(after, Lowest));

        Expr Lowest(Expr function, Expr afterEvent) =>
            function.Mentions([Expr.Time.Name]) ? afterEvent.NoMoreThan(function.AtTime(end)) : afterEvent;
    }

    private Expr AtEvent(Expr function) => function.AtTime(_race.Time);

    private IEnumerable<Expr> ChecksOnRace(bool trustsSigns)
    {
        if (_race.Sums.Length > 0)
            yield return _race.Sums[^1].Below(Race.LargestRate);

        if (_race.IsThinned)
            yield return (Race.LeastReach * Expr.Time).NoLessThan(StepLimits.Shortest).Below(Race.Reach);

        foreach (var (typed, rate) in Code.Rates.Zip(_race.Rates))
        {
            if (!trustsSigns || !_signs.IsPlainlyNonNegative(typed))
                yield return Expr.Zero.AtMost(rate);
        }

        var hasDraws = _race.OfWinner([.. Racers.Select(one => one.Draws.Length > 0 ? Expr.One : Expr.Zero)], 0);
        if (!hasDraws.IsZero)
            yield return hasDraws.Below(1);
    }

    private IEnumerable<Expr> ChecksOnValues(Expr[] next, bool trustsSigns)
    {
        foreach (var (position, name) in _model.StateNames.SkipLast(1).Index())
        {
            bool isPopulation = position < _model.Species.Count && !_model.IsSigned(name);
            if (isPopulation && !(trustsSigns && _signs.StaysNonNegative(position)))
                yield return Expr.Zero.AtMost(next[position]);

            if (Array.Exists(Racers, one => one.ChangeOf(name).Op != Op.Constant))
                yield return next[position].Abs().Below(PathFailedException.Ceiling);
        }
    }

    /// <summary>No trigger turns true and the boundary is not met, by the event or as time passes before it.</summary>
    private IEnumerable<Expr> ChecksOnConditions(Expr[] next)
    {
        var end = _race.Time.NoMoreThan(Race.Stop);
        var after = _model.StateNames.Zip([.. next[..^1], end]).ToDictionary();
        foreach (var condition in Code.Conditions)
            yield return condition.Or(condition.Substitute(after).Not());

        if (Code.Boundary is { } boundary)
        {
            yield return boundary.Condition.Substitute(after).Not();
            foreach (var margin in Graph.Substitute([.. boundary.Margins.Where(one => !IsAlwaysDefined(one))], after))
                yield return Expr.Make(Op.Equal, margin, margin);
        }

        var start = Expr.Time.NoMoreThan(Race.Stop);
        foreach (var truth in Enclosure.Of(ConditionClock.TimedIn(Code), start, end))
            yield return truth.High.AtMost(truth.Low);
    }
}
