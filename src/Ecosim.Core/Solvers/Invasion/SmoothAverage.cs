using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Solvers.Pulses;

namespace Ecosim.Core.Solvers.Invasion;

/// <summary>The long-run mean along a noise-free solution, and where that solution was in the last window.</summary>
/// <param name="IsSteady">Whether the mean had stopped changing.</param>
/// <param name="HasVanished">For each species.</param>
internal sealed record SmoothMean(Solved Mean, bool IsSteady, double[] State, Extent Extent, bool[] HasVanished);

/// <summary>
/// Finds the long-run mean of a function along a noise-free solution, over longer and longer windows. The weight falls
/// smoothly to zero at a window's ends, so the mean over a cycle or a forcing of any period converges as fast as that
/// at an equilibrium (Das, Saiki, Sander and Yorke, 2017). A tally in the function stands for its amount per unit
/// time. Compiled once; safe to share between threads.
/// </summary>
internal sealed class SmoothAverage
{
    /// <summary>
    /// The weight is sin⁸(π s) at the share s of a window, times the factor that makes its integral 1.
    /// </summary>
    private const int WeightPower = 8;
    private const double WeightFactor = 128.0 / 35;

    private const double FlowTolerance = 1e-11;

    /// <summary>Two windows' means agree within this share of their size.</summary>
    private const double Agreement = 1e-8;

    /// <summary>The start is moved by this share, so that it does not stay on an unstable equilibrium.</summary>
    private const double Push = 1e-8;

    // A species keeps to its range if the ends move by less than the first share of the range, or the second of
    // themselves. The ends are read only where steps end.
    private const double RangeSlack = 0.1;
    private const double Stillness = 1e-9;

    /// <summary>A species has vanished once it stays below this share of its peak for a whole window.</summary>
    private const double VanishedShare = 1e-30;

    /// <summary>The first window, in the steps that a simulation would take.</summary>
    private const double FirstWindowSteps = 250;

    private const int FewestWindows = 3;
    private const int MostWindows = 40;

    private static readonly Expr From = Expr.Symbol("the window's start");
    private static readonly Expr Length = Expr.Symbol("its length");
    private static readonly Expr Sum = Expr.Symbol("the mean growth");

    private readonly Model _model;
    private readonly EventEquations _equations;
    private readonly TimeScales _scales;

    /// <param name="function">A sum of tallies and a function of the state.</param>
    public SmoothAverage(Model model, Expr function)
    {
        _model = model;
        _scales = Processes.Compile(model, boundary: null, Processor.Widest).ScalesFor([function]);

        var share = (Expr.Time - From) / Length;
        var weight = WeightFactor / Length * Expr.Make(Op.Power, Expr.Make(Op.Sin, Math.PI * share), WeightPower);
        var meanRates = EventEquations.TalliesOf(model).ToDictionary(tally => tally.Name, tally => tally.Rate);
        var rate = weight * EventEquations.Quiet(function, model).Substitute(meanRates);
        var events = model.Events.Select(one => one.Occasion == Occasion.Random ? one : Weighted(one, weight));
        var weighted = new Model(
            model.Parameters,
            [.. model.Species, .. model.White, .. model.Coloured, .. events],
            model.Calculus
        );
        _equations = new EventEquations(
            weighted,
            added:
            [
                EventEquations.Quantity(From.Name, rate: 0),
                EventEquations.Quantity(Length.Name, rate: 0),
                EventEquations.Quantity(Sum.Name, rate),
            ]
        );
    }

    private int SpeciesCount => _model.Species.Count;

    /// <param name="allowance">The steps and events after which no further window is begun.</param>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public SmoothMean Solve(double[] inputs, double[] start, int allowance, CancellationToken cancellation)
    {
        double length = Math.Max(
            FirstWindowSteps * _scales.FirstGuess(inputs, start),
            _scales.ForcingTime(inputs, start)
        );

        // A mean near zero is measured against the slowest rate that the first window can show.
        double leastSize = 1 / length;
        var flow = EventFlow.Of(_equations, inputs, FlowTolerance, cancellation);
        flow.Start([.. Pushed(inputs, start), 0, length, leastSize]);

        List<Window> windows = [];
        bool hasSettled = false;
        while (windows.Count < FewestWindows || (!hasSettled && windows.Count < MostWindows && flow.Work < allowance))
        {
            windows.Add(Follow(flow, length, leastSize));
            hasSettled =
                MeansAgree(windows, leastSize) && Enumerable.Range(0, SpeciesCount).All(i => HasSettled(i, windows));
            length *= 2;
        }

        var last = windows[^1];
        bool isSteady = MeansAgree(windows, leastSize);
        double change = windows.TakeLast(isSteady ? 2 : FewestWindows).Max(window => Math.Abs(window.Mean - last.Mean));
        var mean = new Solved(last.Mean, change + (Agreement * (Math.Abs(last.Mean) + leastSize)));
        bool[] hasVanished = [.. Enumerable.Range(0, SpeciesCount).Select(i => HasVanished(i, windows))];
        return new SmoothMean(mean, isSteady, flow.Species, last.Extent, hasVanished);
    }

    private static Event Weighted(Event one, Expr weight) =>
        one with
        {
            Tallies = Array.ConvertAll(one.Tallies, tally => new Effect(Sum.Name, weight * tally.Amount)),
        };

    private static bool MeansAgree(List<Window> windows, double leastSize) =>
        windows is [.., var earlier, var last]
        && Math.Abs(last.Mean - earlier.Mean) <= Agreement * (Math.Abs(last.Mean) + leastSize);

    private bool HasVanished(int species, List<Window> windows)
    {
        double peak = windows.Max(window => window.Extent.Max[species]);
        return !_model.Species[species].IsSigned && peak > 0 && windows[^1].Extent.Max[species] < VanishedShare * peak;
    }

    /// <summary>The mean alone would not show a species that is still too rare to matter, but is growing.</summary>
    private bool HasSettled(int species, List<Window> windows)
    {
        var earlier = windows[^2].Extent;
        var last = windows[^1].Extent;
        double shift =
            Math.Abs(last.Max[species] - earlier.Max[species]) + Math.Abs(last.Min[species] - earlier.Min[species]);
        double range = earlier.Max[species] - earlier.Min[species];
        var scale = _model.Species[species].IsSigned ? windows[0].Extent : last;
        double size = Math.Max(Math.Abs(scale.Min[species]), Math.Abs(scale.Max[species]));
        return shift <= (RangeSlack * range) + (Stillness * size) || HasVanished(species, windows);
    }

    private IEnumerable<double> Pushed(double[] inputs, double[] start)
    {
        var whole = new WholeNumbers(_model, inputs, start);
        foreach (var (i, value) in start.Index())
            yield return whole.Include(_model.SpeciesNames[i]) ? value : value * (1 - (Push / (i + 1)));
    }

    /// <param name="offset">Where the sum starts. The solver judges an error against the size of its quantity.</param>
    private Window Follow(EventFlow flow, double length, double offset)
    {
        double end = flow.Time + length;
        flow.Set(SpeciesCount, flow.Time);
        flow.Set(SpeciesCount + 1, length);
        flow.Set(SpeciesCount + 2, offset);

        double[] lowest = flow.Species;
        double[] highest = flow.Species;
        while (flow.Time < end)
        {
            flow.Advance(end);
            for (int i = 0; i < SpeciesCount; i++)
            {
                lowest[i] = Math.Min(lowest[i], flow.Flow[i]);
                highest[i] = Math.Max(highest[i], flow.Flow[i]);
            }
        }

        return new Window(flow.Flow[SpeciesCount + 2] - offset, new Extent(lowest, highest));
    }

    private sealed record Window(double Mean, Extent Extent);
}
