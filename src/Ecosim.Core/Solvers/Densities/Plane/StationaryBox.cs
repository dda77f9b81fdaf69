using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// Finds a box that holds all but a trace of a stationary law. It goes on from the trial paths' tails as if they were
/// exponential, takes in the stable equilibria, and then grows wherever a coarse solution has mass at a wall.
/// </summary>
internal static class StationaryBox
{
    // A tail is judged from the distances beyond which these shares of the samples lie.
    private const double InnerShare = 0.1;
    private const double OuterShare = 0.005;

    // The wall goes beyond the outer distance by a multiple of the gap between the two, which leaves about 2e-6 of an
    // exponential tail outside. It goes beyond by at least a share of the outer distance.
    private const double GapsBeyond = 2.6;
    private const double LeastShareBeyond = 0.1;

    /// <summary>A species has died out if its logarithm's median is below minus this, or its tail is as long.</summary>
    private const double ExtinctLogarithm = 40;

    /// <summary>A species has settled on one value if its tail is shorter than this share of it.</summary>
    private const double LeastSpread = 1e-9;

    // On a grid of so many parts to a base cell, a wall with more than a trace of mass moves out by a share of its
    // distance from the anchor.
    private const int TrialParts = 4;
    private const double Trace = 2e-6;
    private const double Growth = 0.3;
    private const int MostGrowths = 6;

    /// <summary>Beyond this total size so many masses are negative that those at the walls mean nothing.</summary>
    private const double MostTotalSize = 1.02;

    /// <summary>A population's anchor is at least this share of its highest coordinate: two base cells.</summary>
    private const double LeastAnchorShare = 1.0 / 16;

    /// <summary>A fed species whose median root is below this gets at least this range, and grows from there.</summary>
    private const double FedReach = 1e-4;

    /// <summary>Such a range doubles while its wall has over this share of the mass that is present.</summary>
    private const double Cramped = 1e-3;
    private const int MostDoublings = 40;

    /// <summary>The box is anchored at the samples' medians.</summary>
    public static Box FromSample(
        TrialSample sample,
        IReadOnlyList<Equilibrium> stable,
        PlaneCoefficients coefficients,
        Model model
    )
    {
        var box = new Box(AtMedian(species: 0), AtMedian(species: 1));
        foreach (var wall in Wall.All)
        {
            var axis = box.AxisOf(wall.Axis);
            double inner = DistanceLeaving(InnerShare, sample.Coordinates[wall.Axis], wall, axis);
            double outer = DistanceLeaving(OuterShare, sample.Coordinates[wall.Axis], wall, axis);
            string name = model.SpeciesNames[wall.Axis];
            if (IsFed(wall.Axis) && axis.Anchor < FedReach)
            {
                box = box.Move(wall, DistanceToFarthest(stable, wall, axis) + Math.Max(2 * outer, FedReach));
                continue;
            }

            if (HasDiedOut(axis, wall, inner))
                throw DiesOut(wall.Axis, model);
            if (!(outer > LeastSpread * Math.Abs(axis.Anchor)))
                throw NoDensity($"no noise keeps {name} from settling on one value.", Remedy.None, extinct: null);

            double beyond = Math.Max(GapsBeyond * (outer - inner), LeastShareBeyond * outer);
            box = box.Move(wall, DistanceToFarthest(stable, wall, axis) + outer + beyond);
        }

        return new Box(AnchoredOffZero(box.X), AnchoredOffZero(box.Y));

        // With an inflow at a root's zero, a species is not lost however seldom the trial paths see it.
        bool IsFed(int species)
        {
            var other = box.AxisOf(1 - species);
            double inflow = coefficients.At(species, own: 0, other.Scale.ValueOf(other.Anchor)).DriftOf(species);
            return box.AxisOf(species).Scale == AxisScale.Root && inflow > 0;
        }

        BoxAxis AtMedian(int species)
        {
            double[] sorted = sample.Coordinates[species];
            return sample.Start.AxisOf(species).OnlyAt(sorted[sorted.Length / 2]);
        }
    }

    public static Box GrowToHoldMass(Box box, PlaneCoefficients coefficients, CancellationToken cancellation)
    {
        box = WidenRoots(box, coefficients, cancellation);
        for (int growths = 0; growths < MostGrowths; growths++)
        {
            var trial = new StationaryMasses(coefficients, box.Cover(TrialParts), Differencing.Central, cancellation);
            Wall[] crowded = [.. Wall.All.Where(wall => trial.AtWall(wall) >= Trace * trial.Present(wall.Axis))];
            if (!(trial.TotalSize < MostTotalSize) || crowded.Length == 0)
                break;
            foreach (var wall in crowded)
                box = box.Move(wall, Growth * Math.Abs(box.PositionOf(wall) - box.AxisOf(wall.Axis).Anchor));
        }

        return box;
    }

    public static NotApplicableException DiesOut(int species, Model model) =>
        NoDensity($"{model.SpeciesNames[species]} dies out (goes extinct).", Remedy.AskForPassageTime, species);

    private static Box WidenRoots(Box box, PlaneCoefficients coefficients, CancellationToken cancellation)
    {
        Wall[] walls = [.. Wall.All.Where(wall => wall.IsUpper && box.AxisOf(wall.Axis).Scale == AxisScale.Root)];
        for (int doublings = 0; doublings < MostDoublings && walls.Length > 0; doublings++)
        {
            var trial = new StationaryMasses(coefficients, box.Cover(parts: 1), Differencing.Fitted, cancellation);
            walls = [.. walls.Where(wall => trial.AtWall(wall) > Cramped * trial.Present(wall.Axis))];
            foreach (var wall in walls)
                box = box.Move(wall, box.AxisOf(wall.Axis).Width);
            box = new Box(AnchoredOffZero(box.X), AnchoredOffZero(box.Y));
        }

        return box;
    }

    /// <summary>A median may lie so near zero that no grid can have a node at both.</summary>
    private static BoxAxis AnchoredOffZero(BoxAxis axis) =>
        axis.HasFloor ? axis with { Anchor = Math.Max(axis.Anchor, LeastAnchorShare * axis.High) } : axis;

    /// <summary>The distance from the anchor toward a wall, beyond which a share of the samples lie.</summary>
    private static double DistanceLeaving(double share, double[] sorted, Wall wall, BoxAxis axis)
    {
        double shareBelow = wall.IsUpper ? 1 - share : share;
        return wall.Outward * (sorted[(int)(shareBelow * sorted.Length)] - axis.Anchor);
    }

    /// <summary>The distance from the anchor toward a wall of the farthest equilibrium that has the species.</summary>
    private static double DistanceToFarthest(IReadOnlyList<Equilibrium> equilibria, Wall wall, BoxAxis axis)
    {
        var values = equilibria
            .Select(one => one.State[wall.Axis])
            .Where(value => axis.Scale == AxisScale.Linear || value > 0);
        var distances = values.Select(value => wall.Outward * (axis.CoordinateOf(value) - axis.Anchor));
        return distances.Append(0).Max();
    }

    private static bool HasDiedOut(BoxAxis axis, Wall wall, double innerDistance)
    {
        if (!axis.IsLogarithmic)
            return axis.HasFloor && axis.Anchor <= 0;
        return axis.Anchor < -ExtinctLogarithm || (!wall.IsUpper && innerDistance > ExtinctLogarithm);
    }

    private static NotApplicableException NoDensity(string reason, Remedy remedy, int? extinct) =>
        new($"There is no stationary density: {reason}", remedy) { Extinct = extinct };
}
