using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>Follows solutions of autonomous equations to where they end. For one thread at a time.</summary>
public sealed class AttractorSearch(
    FlowEquations equations,
    double[] inputs,
    IReadOnlyList<Equilibrium> equilibria,
    CancellationToken cancellation
)
{
    /// <summary>The steps that one solution may take to settle.</summary>
    private const int FullAllowance = 300_000;

    /// <summary>Where one solution is chaotic most will be, and each takes its whole allowance to show it.</summary>
    private const int AllowanceAfterUnsettled = 30_000;

    /// <summary>Two cycles, or two states of rest, that agree to this relative tolerance are one.</summary>
    private const double SameEnding = 1e-4;

    // Two starts lie far from the equilibria: one beyond them all, and one with its species high and low by turns.
    // These are their multiples of each species' size.
    private const double Beyond = 2.5;
    private const double LopsidedHigh = 0.7;
    private const double LopsidedLow = 0.05;

    // Other starts lie beside unstable equilibria. A species that is present is shifted by a share of its value, and
    // one that is absent is brought in at a share of its size.
    private const int MostUnstableEquilibria = 12;
    private const double ShiftOfPresent = 0.02;
    private const double ShareOfAbsent = 0.01;

    private readonly PhaseSpace _space = new(equations, inputs, equilibria, cancellation);
    private int _allowance = FullAllowance;
    private Mean? _chaos;

    /// <summary>The totals that the equations conserve. Every start is scaled to give them their values.</summary>
    internal Totals Totals
    {
        init => _space.Totals = value;
    }

    /// <summary>
    /// The attracting cycles that are reached from far outside the equilibria, from beside each unstable one, and from
    /// a given start.
    /// </summary>
    public Attractors FindCycles(double[]? given)
    {
        List<Cycle> cycles = [];
        List<double[]> rests = [];
        bool hasUnsettled = false;
        double[] sizes = [.. Enumerable.Range(0, _space.Model.Species.Count).Select(i => SizeOf(i, given))];
        foreach (double[] start in Starts(sizes, given).Select(_space.Totals.ScaledOnto).OfType<double[]>())
        {
            var end = Follow(start, cycles);
            if (end.Ending == Ending.Unsettled)
            {
                hasUnsettled = true;
                _chaos ??= end.Chaos;
                _allowance = AllowanceAfterUnsettled;
            }

            if (end.Cycle is { Attracts: true } cycle && IsNewCycle(cycle))
                cycles.Add(cycle);
            if (end.Ending == Ending.Rest && IsNewRest(end.State))
                rests.Add(end.State);
        }

        return new Attractors([.. cycles.OrderBy(cycle => cycle.Period)], rests, hasUnsettled) { Chaos = _chaos };

        bool IsNewCycle(Cycle cycle) => !cycles.Exists(known => known.Resembles(cycle, SameEnding));

        bool IsNewRest(double[] state)
        {
            var known = _space.Equilibria.Select(one => one.State).Concat(rests);
            return !known.Any(rest => PhaseSpace.Distance(rest, state, sizes) < SameEnding);
        }
    }

    /// <summary>Where the solution from one start ends.</summary>
    /// <param name="known">Cycles that need not be refined again.</param>
    public Attractor Follow(double[] start, IReadOnlyList<Cycle> known) =>
        new SolutionFollower(_space, start, known) { IsAmidChaos = _chaos is not null }.Follow(_allowance);

    /// <summary>Each species is shifted by a different share, so that the start lies on no line of symmetry.</summary>
    private static double[] Beside(Equilibrium equilibrium, double shift, double[] sizes)
    {
        return [.. equilibrium.State.Select(Shifted)];

        double Shifted(double value, int i) => value == 0 ? ShareOfAbsent * sizes[i] : value * (1 + (shift / (i + 1)));
    }

    /// <summary>The largest that a species is at an equilibrium or the given start; 1 if it is always absent.</summary>
    private double SizeOf(int species, double[]? given)
    {
        var values = _space.Equilibria.Select(one => one.State[species]).Append(given?[species] ?? 0);
        double largest = values.Max(Math.Abs);
        return largest > 0 ? largest : 1;
    }

    private IEnumerable<double[]> Starts(double[] sizes, double[]? given)
    {
        // One species cannot cycle, and without a switch it can rest only at an equilibrium.
        if (sizes.Length < 2 && !_space.HasSwitches)
            yield break;

        yield return Array.ConvertAll(sizes, size => Beyond * size);
        yield return [.. sizes.Select((size, i) => (i % 2 == 0 ? LopsidedHigh : LopsidedLow) * size)];

        var unstable = _space.Equilibria.Where(one => !one.IsStable);
        var fullestFirst = unstable.OrderByDescending(one => one.State.Count(value => value != 0));
        foreach (var equilibrium in fullestFirst.Take(MostUnstableEquilibria))
        {
            yield return Beside(equilibrium, ShiftOfPresent, sizes);

            // The two sides of a saddle may lead to different ends.
            if (equilibrium.Kind == EquilibriumKind.Saddle && !equilibrium.State.Contains(0))
                yield return Beside(equilibrium, -ShiftOfPresent, sizes);
        }

        if (given is not null)
            yield return given;
    }
}
