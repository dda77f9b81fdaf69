using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>Pontryagin's equation for the mean passage time of two species, on ever finer grids over a box whose walls do not matter.</summary>
public sealed class PlanePontryagin(Model model, Boundary boundary) : IPassageSolver
{
    /// <summary>Relative errors: the aim, and the most that passes without a warning.</summary>
    private const double Aim = 1.5e-3;
    private const double Tolerated = 0.02;

    /// <summary>A wall that changes the time by less than this, when it is moved, is far enough.</summary>
    private const double Indifference = 5e-4;

    private const int TrialCells = 56;

    private static readonly int[] Refinements = [2, 3, 4, 6, 8, 12, 16];

    private readonly PlaneModel _plane = new(model);
    private readonly Region _region = new(boundary, model.Inputs, model.SpeciesNames);

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Holds(region.Measure(start)))
            return new(double.NegativeInfinity, 0);
        var (box, isWalledIn) = Enclose(inputs, start, region, cancellation);
        var (isDegenerate, isAbsent) = _plane.NoiseAt(inputs, [.. start.Select(value => (1.01 * value) + 1e-9)]);
        if (isAbsent)
            throw new NotApplicableException("There is no noise at this point. Use [trajectories].");

        // Both ways of differencing are tried on the coarse grids, and the one that is converging better goes on.
        var runs = Enum.GetValues<Differencing>().ToDictionary(differencing => differencing, _ => new List<double>());
        Solved best = default;
        foreach (int parts in Refinements)
        {
            foreach (var (differencing, logs) in runs)
                logs.Add(LogTime(_plane.Chain(inputs, box, [box.Width(0) / PlaneModel.BaseCells, box.Width(1) / PlaneModel.BaseCells], parts, region, differencing), cancellation));
            var leader = runs.MinBy(run => PlaneModel.Extrapolate(run.Value).Error);
            best = PlaneModel.Extrapolate(leader.Value);
            if (parts >= 8 && best.Error < Aim)
                break;
            runs = parts >= 8 && best.Error < 0.1 ? new([leader]) : runs;
        }

        string doubt = best.Error > Tolerated ? $"The grid solver has not converged: the time may be off by a factor of {Numbers.Brief(PortableMath.Exp(best.Error), 3)}. "
            : isWalledIn ? "The time depends on how far the grid reaches, and may be infinite: paths can drift away from the condition. "
            : isDegenerate ? "The noise acts in one direction only, so the grid solver's estimate of its error is not reliable. "
            : "";
        return !(best.Error < 1) || !double.IsFinite(best.Value)
            ? throw new NotApplicableException("The grid solver has not converged: the noise may be too weak for the drift, or the time beyond 1e300. Use splitting or monte-carlo.")
            : new(best.Value, best.Error, doubt.Length > 0 ? doubt + "Check it with splitting or monte-carlo." : null);
    }

    private static double LogTime(GridChain chain, CancellationToken cancellation) =>
        chain.MeetsRegion ? PortableMath.Log(new Dissection(chain, cancellation).MeanTime()) : double.PositiveInfinity;

    /// <summary>The box round the nodes that can be reached, and a little more.</summary>
    private static Box Trim(Box box, GridChain chain)
    {
        int[] active = [.. Enumerable.Range(0, chain.IsActive.Length).Where(node => chain.IsActive[node])];
        return Enumerable.Range(0, 4).Aggregate(box, (trimmed, side) =>
        {
            var (axis, indices) = side < 2 ? (chain.X, active.Select(node => node / chain.Y.Count)) : (chain.Y, active.Select(node => node % chain.Y.Count));
            double slack = side % 2 == 0 ? axis.First + ((indices.Min() - 1.5) * axis.Step) - box.Sides[side] : box.Sides[side] - axis.First - ((indices.Max() + 1.5) * axis.Step);
            return slack > 0 ? trimmed.Move(side, -slack) : trimmed;
        });
    }

    /// <summary>
    /// Grows a box round the trial paths until it meets the region, and then each wall until moving it changes nothing.
    /// The fitted chain spreads further than the model does, so it errs toward a box that is too large.
    /// </summary>
    private (Box Box, bool IsWalledIn) Enclose(double[] inputs, double[] start, BoundRegion region, CancellationToken cancellation)
    {
        var (samples, box) = _plane.Scout(inputs, start, region, cancellation);
        for (int side = 0; side < 4; side++)
        {
            double[] values = samples[side / 2];
            double anchor = box.Anchor[side / 2], reach = side % 2 == 0 ? anchor - values[0] : values[^1] - anchor;
            box = box.Move(side, Math.Max(reach, 0) + (0.1 * (values[^1] - values[0])) + (1e-6 * (Math.Abs(anchor) + 1e-3)));
        }
        for (int growths = 0; !Trial(box, box).MeetsRegion; growths++)
        {
            box = growths < 40 ? Enumerable.Range(0, 4).Aggregate(box, (grown, side) => grown.Move(side, 0.15 * box.Width(side / 2))) : throw new NotApplicableException(
                "The condition holds nowhere that the paths can go, so the time may be infinite. A species whose rate and noise are proportional to it never reaches zero: use a small positive level.");
        }

        for (int pass = 0; pass < 12; pass++)
        {
            var before = box = Trim(box, Trial(box, box));
            double time = LogTime(Trial(before, before), cancellation);
            for (int side = 0; side < 4; side++)
            {
                double distance = 0.2 * before.Width(side / 2);
                if (Math.Abs(LogTime(Trial(before.Move(side, distance), before), cancellation) - time) > Indifference)
                    box = box.Move(side, distance);
            }
            if (box.Sides.SequenceEqual(before.Sides))
                return (box, false);
        }
        return (box, true);

        GridChain Trial(Box extent, Box spacing) => _plane.Chain(inputs, extent, [spacing.Width(0) / TrialCells, spacing.Width(1) / TrialCells], 1, region, Differencing.Fitted);
    }
}
