using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>
/// Takes one path through the events of one moment. They go in the model's order, and each trigger whose condition
/// turns true on the way joins them. A set of triggers is a bit for each, in the order of <see cref="EventCode"/>.
/// </summary>
internal sealed class EventQueue(EventCode code, double[] inputs)
{
    /// <summary>Triggers that go on for longer than this at one moment set each other off for ever.</summary>
    private const int MostTriggersAtOnce = 10_000;

    private readonly List<int> _due = [];
    private readonly EventEffects?[] _effects = new EventEffects?[code.Model.Events.Count];
    private readonly BoundKernel _conditions = code.ConditionKernel.Bind(inputs);
    private readonly BoundKernel? _boundary = code.BoundaryKernel?.Bind(inputs);
    private readonly double[] _truths = new double[code.Triggers.Length];
    private readonly double[] _boundaryValues = new double[1 + (code.Boundary?.Comparisons ?? 0)];

    private readonly double[][] _regimeShares = Array.ConvertAll(code.RegimeShares, shares => shares.Evaluate(inputs));

    public Timetable Timetable { get; } = new(code.Model, inputs);

    /// <summary>The triggers whose conditions held when last seen. Only the others can turn true.</summary>
    public uint Held { get; set; }

    /// <summary>Whether the last <see cref="Fire"/> changed the state.</summary>
    public bool HasChanged { get; private set; }

    /// <summary>The events that have been carried out, over all paths.</summary>
    public long Fired { get; private set; }

    /// <summary>
    /// If the path keeps minima, they see it before its events, before a trigger acts, and after them all.
    /// </summary>
    public PathMinima? Minima { get; init; }

    /// <summary>Takes up a path at a state in which no trigger is waiting.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Resume(double[] state) => Held = Holding(state);

    /// <summary>
    /// Draws the first regimes, and carries out the events at time 0: those that are due, and the triggers that hold.
    /// </summary>
    /// <param name="nextMoment">That of the first timed event after them.</param>
    /// <returns>Whether the path has met the boundary.</returns>
    public bool Begin(double[] state, ref Xoshiro random, out double nextMoment)
    {
        DrawRegimes(state, ref random);
        Held = 0;
        nextMoment = Timetable.First;
        AddTimed(time: 0, ref nextMoment);
        return Fire(state, ref random);
    }

    public void Add(int index) => _due.Add(index);

    /// <summary>Adds the timed events of the next moment, and moves on to the one after, if it has come.</summary>
    /// <returns>Whether it had.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AddTimed(double time, ref double nextMoment)
    {
        if (!Timetable.HasCome(nextMoment, time))
            return false;

        Timetable.AddDue(nextMoment, _due);
        nextMoment = Timetable.NextAfter(nextMoment);
        return true;
    }

    /// <summary>
    /// Carries out all that has been added, and all that this sets off. The boundary is looked at after them, and
    /// before a trigger acts, since a state that sets off a trigger has been reached.
    /// </summary>
    /// <returns>Whether the path has met the boundary.</returns>
    /// <exception cref="PathFailedException">An event is impossible, or triggers go on for ever.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Fire(double[] state, ref Xoshiro random)
    {
        HasChanged = false;
        int triggered = 0;
        Minima?.Visit(state);
        AddTriggered(state);
        while (_due.Count > 0)
        {
            int index = TakeFirst();
            bool isTrigger = _truths.Length > 0 && code.Model.Events[index].Occasion == Occasion.Triggered;
            if (isTrigger)
                Minima?.Visit(state);
            if (isTrigger && IsBeyond(state))
            {
                _due.Clear();
                return true;
            }

            if (isTrigger && ++triggered > MostTriggersAtOnce)
                throw EventFailures.Endless(code.Model, index, state);

            var effects = _effects[index] ??= new EventEffects(code, index, inputs);
            HasChanged |= effects.Apply(state, ref random);
            Fired++;
            AddTriggered(state);
        }

        Minima?.Visit(state);
        return IsBeyond(state);
    }

    /// <summary>Whether the boundary's condition holds. False if there is no boundary.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsBeyond(double[] state)
    {
        if (_boundary is null)
            return false;

        _boundary.Run(state, [], _boundaryValues);
        if (_boundaryValues.AsSpan().Contains(double.NaN))
            throw PathFailedException.UndefinedBoundary(code.Model.Layout, state);

        return _boundaryValues[0] != 0;
    }

    /// <summary>The triggers whose conditions hold in a state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Holding(double[] state)
    {
        if (_truths.Length == 0)
            return 0;

        _conditions.Run(state, [], _truths);
        uint holding = 0;
        for (int k = 0; k < _truths.Length; k++)
            holding |= _truths[k] != 0 ? 1u << k : 0;
        return holding;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddTriggered(double[] state)
    {
        uint holding = Holding(state);
        foreach (int trigger in new LaneSet(holding & ~Held))
            _due.Add(code.Triggers[trigger]);
        Held = holding;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int TakeFirst()
    {
        int first = 0;
        for (int k = 1; k < _due.Count; k++)
        {
            if (_due[k] < _due[first])
                first = k;
        }

        int index = _due[first];
        _due.RemoveAt(first);
        return index;
    }

    private void DrawRegimes(double[] state, ref Xoshiro random)
    {
        for (int noise = 0; noise < _regimeShares.Length; noise++)
        {
            double[] shares = _regimeShares[noise];
            double left = random.Uniform();
            int regime = 0;
            for (; regime < shares.Length - 1 && left >= shares[regime]; regime++)
                left -= shares[regime];
            state[code.Model.Layout.Regime(noise)] = regime;
        }
    }
}
