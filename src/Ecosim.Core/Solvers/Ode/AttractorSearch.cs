using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Ode;

public enum Ending { Rest, Cycle, Unbounded, Unsettled }

/// <param name="State">Where the solution was last.</param>
public sealed record Attractor(Ending Ending, double[] State, Cycle? Cycle = null);

/// <param name="OtherRests">Where solutions came to rest that is none of the known equilibria.</param>
/// <param name="HasUnsettled">Whether some solution settled on nothing.</param>
public sealed record Attractors(List<Cycle> Cycles, List<double[]> OtherRests, bool HasUnsettled);

/// <summary>Follows solutions of autonomous equations to where they end. For one thread at a time.</summary>
public sealed class AttractorSearch(FlowEquations equations, double[] inputs, IReadOnlyList<Equilibrium> equilibria, CancellationToken cancellation)
{
    private const int MostPeaksInPeriod = 16;

    /// <summary>So many peaks in a row that are only the solver's error mean rest, as on a line of equilibria or on a switch.</summary>
    private const int RipplesAtRest = 16;

    private readonly Model _model = equations.Model;
    private int _mostSteps = 300_000;

    /// <summary>The attracting cycles that are reached from beside each unstable equilibrium, from far outside them all, and from a given start.</summary>
    public Attractors FindCycles(double[]? given)
    {
        var (cycles, rests, hasUnsettled) = (new List<Cycle>(), new List<double[]>(), false);
        double[] sizes = [.. _model.Species.Select((_, i) => equilibria.Select(one => Math.Abs(one.State[i])).Append(Math.Abs(given?[i] ?? 0)).Max() is var size and > 0 ? size : 1)];
        var beside = equilibria.Where(one => !one.IsStable).OrderByDescending(one => one.State.Count(value => value != 0)).Take(12)
            .SelectMany(one => (one.Kind == EquilibriumKind.Saddle && !one.State.Contains(0) ? new[] { 0.02, -0.02 } : [0.02]).Select(shift =>
                one.State.Select((value, i) => value == 0 ? 0.01 * sizes[i] : value * (1 + (shift / (i + 1)))).ToArray()));
        double[][] far = [Array.ConvertAll(sizes, size => 2.5 * size), [.. sizes.Select((size, i) => (i % 2 == 0 ? 0.7 : 0.05) * size)]];
        foreach (double[] start in _model.Species.Count < 2 && !equations.HasSwitches ? [] : far.Concat(beside).Concat(given is null ? [] : [given]))
        {
            var end = Follow(start, cycles);

            // Where one solution is chaotic most will be, and each takes the whole allowance to show it.
            if (end.Ending == Ending.Unsettled)
                (hasUnsettled, _mostSteps) = (true, 30_000);
            if (end.Cycle is { Attracts: true } cycle && !cycles.Exists(known => AreSame(known, cycle, 1e-4)))
                cycles.Add(cycle);
            if (end.Ending == Ending.Rest && !equilibria.Select(one => one.State).Concat(rests).Any(known => Distance(known, end.State, sizes) < 1e-4))
                rests.Add(end.State);
        }
        return new([.. cycles.OrderBy(cycle => cycle.Period)], rests, hasUnsettled);
    }

    /// <param name="known">Cycles that need not be refined again.</param>
    public Attractor Follow(double[] start, IReadOnlyList<Cycle> known)
    {
        var flow = new Flow(equations, inputs, cancellation) { Tolerance = 1e-9 };
        try
        {
            return Follow(flow, start, known);
        }
        catch (FlowException failure)
        {
            return new(failure.IsUnbounded ? Ending.Unbounded : Ending.Unsettled, flow.State);
        }
    }

    private static bool AreSame(Cycle a, Cycle b, double tolerance) => Math.Abs(a.Period - b.Period) < tolerance * a.Period
        && a.Max.Index().All(max => Math.Abs(max.Item - b.Max[max.Index]) + Math.Abs(a.Min[max.Index] - b.Min[max.Index]) <= 10 * tolerance * (max.Item - a.Min[max.Index]) + (1e-7 * Math.Abs(max.Item)));

    /// <param name="floors">What is added to each species' size, against which its difference is measured.</param>
    private static double Distance(double[] a, double[] b, double[] floors) => a.Select((u, i) => u == b[i] ? 0 : Math.Abs(u - b[i]) / (Math.Abs(u) + Math.Abs(b[i]) + floors[i])).Max();

    /// <summary>A signed species may pass through zero, so it is measured against its swing.</summary>
    private double[] Swings(Cycle orbit) => [.. _model.Species.Select((species, i) => species.IsSigned ? orbit.Max[i] - orbit.Min[i] : 0)];

    private Attractor Follow(Flow flow, double[] start, IReadOnlyList<Cycle> known)
    {
        var laps = new List<Cycle>();
        double[] highest = Array.ConvertAll(start, Math.Abs);
        int marker = 0, nextTry = 4, ripples = 0;
        bool[] wasDropped = new bool[start.Length];
        flow.Start(start);
        while (flow.Steps < _mostSteps)
        {
            var (began, min, max) = (flow.Time, flow.State, flow.State);
            bool peaked = new ReturnMap(flow, _model, marker).NextPeak(laps.Count > 0 ? 4000 : 400, () =>
            {
                for (int i = 0; i < min.Length; i++)
                    (min[i], max[i], highest[i]) = (Math.Min(min[i], flow[i]), Math.Max(max[i], flow[i]), Math.Max(highest[i], Math.Abs(flow[i])));
            });
            var lap = new Cycle(flow.State, flow.Time - began, min, max, double.NaN);
            if (RestNear(lap.State, highest, 1e-4) is { } rest)
                return rest;
            ripples = peaked && min.Index().All(low => max[low.Index] - low.Item <= 1e-7 * Math.Abs(low.Item)) ? ripples + 1 : 0;
            if (flow.Time >= 1e30 || ripples >= RipplesAtRest || (lap.Amplitude < 1e-8 && lap.Period > 1e-3 * flow.Time && flow.Steps > 400))
                return new(Ending.Rest, lap.State);
            if (!peaked)
            {
                (marker, laps, nextTry) = ((marker + 1) % start.Length, [], 4);
                continue;
            }

            laps.Add(lap);
            if (laps.Count < nextTry || ripples > 0)
                continue;
            nextTry += Math.Max(2, laps.Count);
            double[] state = [.. lap.State.Select((value, i) => (wasDropped[i] |= IsDyingOut(laps, i, highest[i])) ? 0 : value)];
            if (state.Zip(lap.State).Any(pair => pair.First != pair.Second))
            {
                flow.Start(state);
                (laps, nextTry) = ([], 4);
            }
            else if (TryToClose(laps, marker, known, highest) is { } end)
            {
                return end.Cycle is { } cycle && wasDropped.Index().Any(dropped => dropped.Item && Invades(cycle, dropped.Index, highest[dropped.Index])) ? new(Ending.Unsettled, state) : end;
            }
        }
        return new(Ending.Unsettled, flow.State);
    }

    private Attractor? RestNear(double[] state, double[] highest, double tolerance) => equilibria.FirstOrDefault(one => one.IsStable && one.State.Index().All(
        value => Math.Abs(state[value.Index] - value.Item) <= tolerance * (Math.Abs(value.Item) + (1e-3 * (value.Item == 0 ? highest[value.Index] : 1e-5))))) is { } near ? new(Ending.Rest, near.State) : null;

    private bool IsDyingOut(List<Cycle> laps, int i, double highest) =>
        !_model.Species[i].IsSigned && laps.Count >= 8 && laps[^1].State[i] > 0 && laps.TakeLast(laps.Count / 2).Max(lap => lap.Max[i]) < 1e-6 * highest && laps[^1].Max[i] < 0.5 * laps[laps.Count / 2].Max[i];

    private bool Invades(Cycle cycle, int i, double highest)
    {
        var flow = new Flow(equations, inputs, cancellation);
        flow.Start([.. cycle.State.Select((value, j) => j == i ? 1e-12 * highest : value)]);
        flow.AdvanceTo(4 * cycle.Period);
        return flow[i] > 1e-12 * highest;
    }

    /// <summary>Looks for the shortest period after which the last peak nearly repeats, and that leads to an orbit that does not repel.</summary>
    private Attractor? TryToClose(List<Cycle> laps, int marker, IReadOnlyList<Cycle> known, double[] highest)
    {
        var map = new ReturnMap(new Flow(equations, inputs, cancellation) { Tolerance = 1e-12 }, _model, marker);
        var last = laps[^1];
        double nearest = 0.05 * last.Amplitude;
        for (int peaks = 1; peaks <= Math.Min(MostPeaksInPeriod, laps.Count / 3); peaks++)
        {
            double distance = Distance(last.State, laps[^(peaks + 1)].State, Swings(last));
            if (distance > nearest)
                continue;
            nearest = distance / 3;
            var period = laps[^peaks..];
            var seen = new Cycle(last.State, period.Sum(lap => lap.Period), [.. last.Min.Select((_, i) => period.Min(lap => lap.Min[i]))], [.. last.Max.Select((_, i) => period.Max(lap => lap.Max[i]))], 0);
            var cycle = known.FirstOrDefault(other => AreSame(other, seen, 3e-4)) ?? Refine(map, seen, last);
            if (cycle is { Amplitude: < 1e-4 } && RestNear(cycle.State, highest, 1e-3) is { } rest)
                return rest;
            if (cycle is { Amplitude: >= 1e-4, Multiplier: < 1 + 1e-6 } && (peaks == 1 || !IsRepeated(cycle, peaks)))
                return new(Ending.Cycle, cycle.State, cycle);
        }
        return null;
    }

    private static Cycle? Refine(ReturnMap map, Cycle seen, Cycle last)
    {
        try
        {
            return map.Close(seen.State, seen.Period, last.Period, last.Amplitude);
        }
        catch (FlowException)
        {
            // Newton's method strayed to a state whose solution cannot be continued.
            return null;
        }
    }

    /// <summary>Whether the orbit is a shorter one gone round several times.</summary>
    private bool IsRepeated(Cycle cycle, int peaks)
    {
        var flow = new Flow(equations, inputs, cancellation);
        flow.Start(cycle.State);
        return Enumerable.Range(2, peaks - 1).Reverse().Any(parts =>
        {
            flow.AdvanceTo(cycle.Period / parts);
            return Distance(flow.State, cycle.State, Swings(cycle)) < 1e-5;
        });
    }
}
