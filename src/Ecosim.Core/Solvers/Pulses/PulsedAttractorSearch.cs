using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>Where the solutions of a model with timed or triggered events end.</summary>
internal sealed class PulsedAttractors
{
    /// <summary>With periodic events, only those that take several periods.</summary>
    public List<Cycle> Cycles { get; } = [];

    /// <summary>The equilibria, or the fixed points of a period, that solutions reached.</summary>
    public List<double[]> Rests { get; } = [];

    public bool HasUnsettled { get; set; }

    /// <summary>Whether the cycle from the initial values is one of a family, and does not attract.</summary>
    public bool HasFamily { get; set; }

    /// <summary>The largest Lyapunov exponent of the first solution that proved chaotic, if one did.</summary>
    public Mean? Chaos { get; set; }

    /// <summary>Why the solution from the initial values broke down, if it did.</summary>
    public FlowException? Failure { get; set; }
}

/// <summary>
/// Follows solutions with their events, from the initial values, from beyond the equilibria or fixed points, and from
/// beside each of them. For one thread at a time.
/// </summary>
/// <param name="period">Null if the model has no periodic event.</param>
/// <param name="totals">Those that both the rates and the events conserve.</param>
internal sealed class PulsedAttractorSearch(
    EventEquations equations,
    double[] inputs,
    Period? period,
    Totals totals,
    IReadOnlyList<Equilibrium> equilibria,
    CancellationToken cancellation
)
{
    // The steps that one solution may take to settle, and the iterations of a map.
    private const int MostSteps = 300_000;
    private const int MostIterations = 100_000;

    /// <summary>
    /// Where one solution never settles most will not, and each takes its whole allowance to show it.
    /// </summary>
    private const int ShrinkingAfterUnsettled = 8;

    /// <summary>Two cycles that agree to this relative tolerance are one.</summary>
    private const double SameCycle = 1e-6;

    /// <summary>One start lies at this multiple of each species' largest value at rest.</summary>
    private const double Beyond = 2.5;

    // Others lie beside so many equilibria. A species that is present is shifted by a share of its value, and one
    // that is absent is brought in at a share of its size.
    private const int MostNeighbours = 8;
    private const double ShiftOfPresent = 0.02;
    private const double ShareOfAbsent = 0.01;

    /// <summary>A cycle attracts if it is reached again from a start that is shifted by this share.</summary>
    private const double ShiftOfStart = 1e-3;

    /// <summary>A solution within this relative distance of a stable fixed point has reached it.</summary>
    private const double NearRest = 1e-3;

    private readonly PhaseSpace _space = new(equations.Flow, inputs, equilibria, cancellation);
    private readonly PulsedAttractors _found = new();

    private int Allowance => equations.IsMap ? MostIterations : MostSteps;

    /// <param name="given">The initial values, if there are any.</param>
    public PulsedAttractors Find(double[]? given)
    {
        if (given is not null)
            Explore(given, isGiven: true);

        foreach (double[] start in OtherStarts(given).Select(WithFlags).Select(totals.ScaledOnto).OfType<double[]>())
            Explore(start, isGiven: false);

        _found.Cycles.Sort((a, b) => a.Period.CompareTo(b.Period));
        return _found;

        double[] WithFlags(double[] start) => [.. start.Select((value, i) => IsFlag(i) ? given?[i] ?? value : value)];
    }

    /// <summary>Where other species have rates, one that has none is likely to be a flag or a counter.</summary>
    private bool IsFlag(int i) => !equations.IsMap && equations.Model.NoiseFreeRates[i].IsZero;

    private IEnumerable<double[]> OtherStarts(double[]? given)
    {
        double[][] known = [.. equilibria.Select(one => one.State), given ?? new double[equations.Model.Species.Count]];
        double[] sizes = [.. known[0].Select((_, i) => known.Max(state => Math.Abs(state[i])))];
        sizes = Array.ConvertAll(sizes, size => size > 0 ? size : 1);
        yield return Array.ConvertAll(sizes, size => Beyond * size);

        // A trigger may throw a solution off an equilibrium that the rates make stable.
        var doubtful = equilibria.Where(one => !one.IsStable || period is null);
        var fullestFirst = doubtful.OrderByDescending(one => one.State.Count(value => value != 0));
        foreach (var one in fullestFirst.Take(MostNeighbours))
            yield return [.. one.State.Select(Shifted)];

        double Shifted(double value, int i) =>
            value == 0 ? ShareOfAbsent * sizes[i] : value * (1 + (ShiftOfPresent / (i + 1)));
    }

    private void Explore(double[] start, bool isGiven)
    {
        try
        {
            var orbit = Begin(start, isGiven);
            var end = Follow(orbit);
            if (end.Ending == Ending.Rest)
                _found.Rests.Add(end.State);
            else if (end.Cycle is { } cycle && !_found.Cycles.Exists(known => known.Resembles(cycle, SameCycle)))
                Admit(cycle, start, isGiven);
            else if (end.Ending == Ending.Unsettled)
                NoteUnsettled(orbit);
        }
        catch (FlowException failure)
        {
            // The other starts are arbitrary, and the model need make no sense at them.
            if (isGiven)
                _found.Failure = failure;
        }
    }

    /// <summary>A start that is not the given one stands for a state just after a periodic event.</summary>
    private OrbitSearch Begin(double[] start, bool isGiven)
    {
        var flow = EventFlow.Of(equations, inputs, OrbitSearch.LooseTolerance, cancellation);
        if (isGiven || period is null)
            flow.Start(start);
        else
            flow.Resume(start, period.Start);
        return new OrbitSearch(equations, flow, period);
    }

    private Attractor Follow(OrbitSearch orbit)
    {
        if (period is not null)
            orbit.IsAtRest = state => RestNear(state, orbit) is not null;

        int? lap = orbit.Settle(_found.HasUnsettled ? Allowance / ShrinkingAfterUnsettled : Allowance);
        if (orbit.IsSilent)
            return AfterTriggers(orbit.Flow);
        if (lap is not int marks)
            return new Attractor(Ending.Unsettled, orbit.Flow.Species);

        double[] state = orbit.Survivors();
        if (marks == 1 && period is not null)
            return RestNear(state, orbit) ?? new Attractor(Ending.Rest, state);
        return new Attractor(Ending.Cycle, state, Trace(orbit, marks, state));
    }

    private Attractor? RestNear(double[] state, OrbitSearch orbit) =>
        _space.RestNear(state, [.. orbit.Highest], NearRest);

    private Attractor AfterTriggers(EventFlow flow)
    {
        var search = new AttractorSearch(equations.Flow, inputs, equilibria, cancellation) { Totals = totals };
        var end = search.Follow(flow.Species, known: []);
        bool hasEnded = end.Ending is Ending.Rest or Ending.Cycle;
        return !hasEnded || SilentEnd.IsLasting(equations, inputs, flow, end, cancellation)
            ? end
            : new Attractor(Ending.Unsettled, end.State);
    }

    /// <summary>
    /// Goes round once more, for the period and the extremes. Those include the values just before events.
    /// </summary>
    private Cycle Trace(OrbitSearch orbit, int marks, double[] survivors)
    {
        var flow = orbit.Flow;
        foreach (int dying in Enumerable.Range(0, survivors.Length).Where(i => survivors[i] == 0))
            flow.Set(dying, 0);

        var extent = Extent.At(survivors);
        double began = flow.Time;
        flow.AtExtremes = () => extent.Include(flow.Flow);
        for (int mark = 0; mark < marks; mark++)
            orbit.NextMark();

        // Whether it attracts is told from its neighbours, not from a multiplier.
        double length = period is null ? flow.Time - began : marks * period.Length;
        return new Cycle(survivors, length, extent.Min, extent.Max, Multiplier: double.NaN);
    }

    private void Admit(Cycle cycle, double[] start, bool isGiven)
    {
        double[] shifted = [.. start.Select((value, i) => IsFlag(i) ? value : value * (1 - (ShiftOfStart / (i + 1))))];
        var again = Follow(Begin(totals.ScaledOnto(shifted) ?? start, isGiven)).Cycle;

        // A start that leads somewhere else altogether lay on the edge of a basin.
        bool isOfFamily =
            again is not null && !again.Resembles(cycle, SameCycle) && again.Resembles(cycle, ShiftOfPresent);
        if (isGiven || !isOfFamily)
            _found.Cycles.Add(cycle);
        _found.HasFamily |= isGiven && isOfFamily;
    }

    private void NoteUnsettled(OrbitSearch orbit)
    {
        bool isFirst = !_found.HasUnsettled;
        _found.HasUnsettled = true;
        if (!isFirst || period is null)
            return;

        try
        {
            _found.Chaos = MapLyapunov.IfPositive(equations, orbit, Neighbour(orbit, period));
        }
        catch (FlowException)
        {
            // The neighbour has left the states at which the model makes sense, so there is no exponent to give.
        }
    }

    private OrbitSearch Neighbour(OrbitSearch orbit, Period round)
    {
        var flow = EventFlow.Of(equations, inputs, OrbitSearch.LooseTolerance, cancellation);
        flow.Resume(orbit.Flow.Species, round.Start);
        return new OrbitSearch(equations, flow, round);
    }
}
