using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.MasterEquation.Elimination;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>A class that no jump inside the box leads out of.</summary>
/// <param name="Chance">That a path ends in it.</param>
/// <param name="Leaks">Its jumps out of the box.</param>
internal sealed record ClosedClass(ArraySegment<int> States, Wide Chance, Leak[] Leaks);

/// <summary>
/// What becomes of the paths in one box. They pass through transient classes, in order, until they meet the condition,
/// enter a closed class, or escape from the box. In a closed class the jumps out of the box are ignored.
/// </summary>
internal sealed class Fate
{
    private readonly Classes _classes;
    private readonly Budget _budget;
    private readonly ILookup<int, Leak> _leaksByClass;
    private readonly double[] _leakRates;

    /// <summary>Each state's place in its class.</summary>
    private readonly int[] _nodes;

    public Fate(Chain chain, Outset outset, Budget budget)
    {
        Chain = chain;
        _budget = budget;
        _classes = new Classes(chain.Rates);
        _leaksByClass = chain.Leaks.ToLookup(leak => _classes.ClassOf(leak.State));
        _nodes = new int[chain.States.Count];
        _leakRates = new double[chain.States.Count];
        foreach (var leak in chain.Leaks)
            _leakRates[leak.State] += leak.Rate;

        // Until a state's class is solved, these hold what flows into it.
        Times = new Wide[chain.States.Count];
        AgedTimes = new Wide[chain.States.Count];
        Masses = new Wide[chain.States.Count];
        for (int start = 0; start < outset.Chances.Count; start++)
            Times[start] = outset.Chances[start];

        for (int number = _classes.Count - 1; number >= 0; number--)
            Solve(number);

        Time = Times.Sum();
        Arrived = outset.Arrived + Times.Zip(chain.Arrivals, (time, rate) => time * rate).Sum();
    }

    public Chain Chain { get; }

    /// <summary>The mean time that a path spends in each transient state. Zero for the others.</summary>
    public Wide[] Times { get; }

    /// <summary>
    /// The same, with each moment weighted by the time since the start. Only a chain that leaks has them.
    /// </summary>
    public Wide[] AgedTimes { get; }

    /// <summary>The chance of being in each state in the end.</summary>
    public Wide[] Masses { get; }

    /// <summary>The mean time until a path arrives, escapes or enters a closed class.</summary>
    public Wide Time { get; }

    /// <summary>The chance of meeting the condition.</summary>
    public Wide Arrived { get; }

    public List<ClosedClass> Closed { get; } = [];

    /// <summary>The chance that a path leaves the box before it arrives or enters a closed class.</summary>
    public Wide Escaped => Chain.Leaks.Select(EscapedBy).Sum();

    public Wide EscapedBy(Leak leak) => Times[leak.State] * leak.Rate;

    /// <summary>How much of the limit law lies where jumps are ignored.</summary>
    public Wide PressureOn(Leak leak) => Masses[leak.State] * leak.Share;

    /// <summary>A tail that falls at least like 1/x² holds less than its first value times the box's width.</summary>
    public Wide MassLostBy(Leak leak) => EscapedBy(leak) + (PressureOn(leak) * Chain.Box.WidthAt(leak.Side));

    /// <summary>Adds a loss to the sides through which a closed class leaks, as it presses on them.</summary>
    public void ShareAmongSides(ClosedClass closed, Wide lost, Wide[] losses)
    {
        var pressure = closed.Leaks.Select(PressureOn).Sum();
        foreach (var leak in closed.Leaks)
            losses[leak.Side] += pressure.IsZero ? lost : lost * PressureOn(leak) / pressure;
    }

    public double RateOut(int state) => Chain.Rates.Total(state) + Chain.Arrivals[state] + _leakRates[state];

    /// <summary>
    /// The share of <see cref="Time"/> that a leak may cut off. It counts the paths that escape, the time that they
    /// have spent, and their wait in the last state. The way back from outside takes about as many jumps as the box is
    /// wide.
    /// </summary>
    public Wide TimeLostBy(Leak leak)
    {
        var escaped = EscapedBy(leak);
        if (escaped.IsZero)
            return 0;

        var spent = (AgedTimes[leak.State] * leak.Rate) + (escaped / RateOut(leak.State));
        return Chain.Box.WidthAt(leak.Side) * (escaped + (spent / Time));
    }

    private void Solve(int number)
    {
        var states = _classes[number];
        var exits = new double[states.Count];
        for (int node = 0; node < states.Count; node++)
        {
            _nodes[states[node]] = node;
            exits[node] = RateToOtherClasses(states[node]) + Chain.Arrivals[states[node]];
        }

        if (Array.TrueForAll(exits, exit => exit == 0))
            SolveClosed(number, exits);
        else
            SolveTransient(number, exits);
    }

    private void SolveClosed(int number, double[] exits)
    {
        var states = _classes[number];
        var chance = states.Select(state => Times[state]).Sum();
        Wide[] law = states.Count == 1 ? [1] : Factorise(number, exits).Stationary();
        for (int node = 0; node < states.Count; node++)
        {
            Masses[states[node]] = chance * law[node];
            Times[states[node]] = 0;
            AgedTimes[states[node]] = 0;
        }

        Closed.Add(new ClosedClass(states, chance, [.. _leaksByClass[number]]));
    }

    private void SolveTransient(int number, double[] exits)
    {
        var states = _classes[number];
        for (int node = 0; node < states.Count; node++)
            exits[node] += _leakRates[states[node]];

        var factorisation = states.Count == 1 ? null : Factorise(number, exits);
        Spread(Times, states, factorisation);
        if (Chain.Leaks.Count == 0)
            return;

        // Age accrues wherever time is spent, so the times are its source.
        foreach (int state in states)
            AgedTimes[state] += Times[state];
        Spread(AgedTimes, states, factorisation);
    }

    /// <summary>
    /// Turns what flows into a class into the time spent there, and hands the outflow to later classes.
    /// </summary>
    /// <param name="factorisation">Null for a single state.</param>
    private void Spread(Wide[] values, ArraySegment<int> states, Factorisation? factorisation)
    {
        Wide[] times = factorisation is null
            ? [values[states[0]] / RateOut(states[0])]
            : factorisation.TimesFrom([.. states.Select(state => values[state])]);

        for (int node = 0; node < states.Count; node++)
        {
            int state = states[node];
            values[state] = times[node];
            var targets = Chain.Rates.Targets(state);
            var rates = Chain.Rates.Rates(state);
            for (int k = 0; k < targets.Length; k++)
            {
                if (_classes.ClassOf(targets[k]) != _classes.ClassOf(state))
                    values[targets[k]] += times[node] * rates[k];
            }
        }
    }

    private Factorisation Factorise(int number, double[] exits)
    {
        var block = new Block(Chain, _classes[number], exits, NodeOf);
        return new Factorisation(block, _budget);

        int NodeOf(int state) => _classes.ClassOf(state) == number ? _nodes[state] : -1;
    }

    private double RateToOtherClasses(int state)
    {
        var targets = Chain.Rates.Targets(state);
        var rates = Chain.Rates.Rates(state);
        double total = 0;
        for (int k = 0; k < targets.Length; k++)
        {
            if (_classes.ClassOf(targets[k]) != _classes.ClassOf(state))
                total += rates[k];
        }

        return total;
    }
}
