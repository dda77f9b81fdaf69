using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>The compiled code of an <see cref="ExactTurn"/>.</summary>
internal sealed class TurnCode
{
    public TurnCode(EventCode events)
    {
        Events = events;
        Conditions = ConditionClock.Compile(events);
        var total = Expr.Sum(events.Rates);
        if (total.Mentions([Expr.Time.Name]))
            Bound = events.Scalar([Enclosure.Of([total], Expr.Time, Race.Stop)[0].High], Race.Stop.Name);
    }

    public EventCode Events { get; }

    /// <summary>The most that the total rate can be from the state's time to another. Null if it is constant.</summary>
    public Kernel? Bound { get; }

    public Kernel? Conditions { get; }
}

/// <summary>One turn of the <see cref="Race"/> for one path, with all that may come of it.</summary>
internal sealed class ExactTurn(TurnCode code, double[] inputs, PathMinima? minima = null)
{
    private readonly BoundKernel? _bound = code.Bound?.Bind(inputs);
    private readonly double[] _boundValue = new double[1];

    public EventRates Rates { get; } = new(code.Events, inputs);

    public EventQueue Queue { get; } = new(code.Events, inputs) { Minima = minima };

    /// <summary>Null if no condition mentions time.</summary>
    public ConditionClock? Clock { get; } =
        code.Conditions is null ? null : new ConditionClock(code.Events, code.Conditions, inputs);

    /// <summary>Moves the path to its next event, or to the stop if that comes first.</summary>
    /// <param name="uniform">Chooses the event.</param>
    /// <param name="random">The source of the events' own draws.</param>
    /// <returns>Whether the path has met the boundary.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Take(
        double[] state,
        double stop,
        ref double reach,
        double exponential,
        double uniform,
        ref Xoshiro random
    )
    {
        if (Queue.IsBeyond(state))
            return true;

        Queue.Resume(state);
        double windowEnd = stop;
        double bound = _bound is null ? Rates.Read(state) : BoundOverWindow(state, stop, ref reach, out windowEnd);
        double candidate = state[^1] + (exponential / bound);
        bool hasCandidate = candidate < windowEnd;
        double end = hasCandidate ? candidate : windowEnd;

        // The wait has no memory, so the candidate can be dropped if something else comes first.
        if (Clock?.FindChange(state, end) is double change)
            return MeetChange(state, change, ref random);

        state[^1] = end;
        if (_bound is not null)
            Rates.Read(state);

        int? winner = hasCandidate ? Rates.Choose(uniform * bound) : null;
        if (winner is int index)
        {
            Queue.Add(index);
            return Queue.Fire(state, ref random);
        }

        if (end < stop)
            reach *= hasCandidate ? 0.5 : 2;
        return false;
    }

    /// <summary>
    /// Shortens the window until the bound is finite, or it is so short that its start stands for it.
    /// </summary>
    private double BoundOverWindow(double[] state, double stop, ref double reach, out double windowEnd)
    {
        double leastReach = Math.Max(Race.LeastReach * state[^1], StepLimits.Shortest);
        for (; reach > leastReach; reach /= 2)
        {
            windowEnd = Math.Min(state[^1] + reach, stop);
            _bound!.Run(state, [windowEnd], _boundValue);
            if (_boundValue[0] < Race.LargestRate)
                return Math.Max(_boundValue[0], 0);

            // A rate such as S I/(S + I) has no bound where its species are gone, but it has its limit, zero.
            if (double.IsNaN(_boundValue[0]) && BoundBesideZero(state, windowEnd) is double limit)
                return limit;
        }

        reach = leastReach;
        windowEnd = Math.Min(state[^1] + reach, stop);
        return Rates.Read(state);
    }

    private double? BoundBesideZero(double[] state, double windowEnd)
    {
        double[] beside = [.. state.SkipLast(1).Select(value => value == 0 ? StepLimits.Shortest : value), state[^1]];
        _bound!.Run(beside, [windowEnd], _boundValue);
        return _boundValue[0] < Race.LargestRate ? Math.Max(_boundValue[0], 0) : null;
    }

    private bool MeetChange(double[] state, double time, ref Xoshiro random)
    {
        var events = code.Events;
        state[^1] = time;
        if (events.Boundary is { } boundary && Clock!.HeldForAnInstant(boundary.Condition))
            return true;

        uint seen = Queue.Held | Queue.Holding(state);
        foreach (var (k, condition) in events.Conditions.Index())
        {
            if ((seen & (1u << k)) == 0 && Clock!.HeldForAnInstant(condition))
                Queue.Add(events.Triggers[k]);
        }

        return Queue.Fire(state, ref random);
    }
}
