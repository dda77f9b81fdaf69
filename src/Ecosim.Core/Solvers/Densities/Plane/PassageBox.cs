using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>A box for a passage.</summary>
/// <param name="WallError">What its walls may still change in the logarithm of the time.</param>
/// <param name="WallsMatter">Whether the search gave up with more than a trace of that.</param>
internal sealed record FoundBox(Box Box, double WallError, bool WallsMatter);

/// <summary>
/// Finds a box whose walls do not matter to a passage time. It grows a box round the trial paths until that meets the
/// region, and then each wall until moving it changes nothing. Its trial chains are fitted ones, which spread further
/// than the model does, so it errs toward a box that is too large.
/// </summary>
internal sealed class PassageBox(PlaneCoefficients coefficients, BoundRegion region, CancellationToken cancellation)
{
    private const int TrialCells = 56;

    /// <summary>The first box goes beyond the samples by this share of their range.</summary>
    private const double ShareOfRange = 0.1;

    /// <summary>So that it always has a width, it also goes beyond by this share of the start's size.</summary>
    private const double ShareOfSize = 1e-6;

    /// <summary>Is added to that size, for a start at zero.</summary>
    private const double LeastSize = 1e-3;

    // Until the box meets the region, every wall moves out by a share of its width.
    private const double GrowthToRegion = 0.15;
    private const int MostGrowthsToRegion = 40;

    // Then a wall moves by a share of the width, if that changes the logarithm of the time by more than a trace.
    private const double TrialMove = 0.2;
    private const double Trace = 5e-4;
    private const int MostRounds = 12;

    /// <summary>From beside a root's edge the time rests on rare, far excursions, which the trial paths miss.</summary>
    private const int MostRoundsWithRoot = 30;

    /// <summary>
    /// If a tail falls only as a power, all further moves add up to about so many times the next one.
    /// </summary>
    private const double MovesToCome = 5;

    /// <summary>The region is sought so many widths beyond a wall.</summary>
    private const double LookAhead = 100;

    /// <summary>The cells that are kept beyond the last node that can be reached.</summary>
    private const double SpareCells = 1.5;

    public FoundBox Find(TrialSample sample) =>
        TryFind(sample)
        ?? throw new NotApplicableException(
            "The condition holds nowhere that the paths can go, so the time may be infinite. A species never "
                + "reaches zero if its rate and noise are proportional to it, or if its inflow outweighs its "
                + "noise there: use a small positive level."
        );

    /// <returns>Null if paths never come to the region.</returns>
    public FoundBox? TryFind(TrialSample sample)
    {
        if (GrowToRegion(AroundSample(sample)) is not { } box)
            return null;

        bool hasRoot = box.X.Scale == AxisScale.Root || box.Y.Scale == AxisScale.Root;
        var found = new FoundBox(box, WallError: 0, WallsMatter: true);
        for (int round = 0; round < (hasRoot ? MostRoundsWithRoot : MostRounds) && found.WallsMatter; round++)
            found = MoveWallsThatMatter(Trim(found.Box));
        bool isStopped = found.Box.X.IsAtLowestLogarithm || found.Box.Y.IsAtLowestLogarithm;
        return isStopped ? found with { WallsMatter = true } : found;
    }

    private static Box AroundSample(TrialSample sample)
    {
        var box = sample.Start;
        foreach (var wall in Wall.All)
        {
            double[] sorted = sample.Coordinates[wall.Axis];
            double anchor = box.AxisOf(wall.Axis).Anchor;
            double reach = Math.Max(wall.IsUpper ? sorted[^1] - anchor : anchor - sorted[0], 0);
            double range = sorted[^1] - sorted[0];
            box = box.Move(wall, reach + (ShareOfRange * range) + (ShareOfSize * (Math.Abs(anchor) + LeastSize)));
        }

        return box;
    }

    private static bool HasRegion(GridChain chain) => chain.MeetsRegion || PassageGrid.NodesAtSpecks(chain).Length > 0;

    private Box? GrowToRegion(Box box)
    {
        for (int growths = 0; !HasRegion(TrialChain(box, spacedAs: box)); growths++)
        {
            if (growths >= MostGrowthsToRegion)
                return null;

            var before = box;
            foreach (var wall in Wall.All)
                box = box.Move(wall, GrowthToRegion * before.AxisOf(wall.Axis).Width);
        }

        return box;
    }

    /// <summary>The box round the nodes that can be reached, and a little more.</summary>
    private Box Trim(Box box)
    {
        var chain = TrialChain(box, spacedAs: box);
        int[] active = [.. Enumerable.Range(0, chain.Grid.NodeCount).Where(node => chain.IsActive[node])];
        foreach (var wall in Wall.All)
        {
            var axis = chain.Grid.AxisOf(wall);
            var indices = active.Select(node => chain.Grid.IndexAlong(wall, node));
            double unused = wall.IsUpper
                ? box.PositionOf(wall) - axis.First - ((indices.Max() + SpareCells) * axis.Step)
                : axis.First + ((indices.Min() - SpareCells) * axis.Step) - box.PositionOf(wall);
            if (unused > 0)
                box = box.Move(wall, -unused);
        }

        return box;
    }

    /// <summary>Tries each wall by itself, with the same nodes, so that only the wall makes a difference.</summary>
    private FoundBox MoveWallsThatMatter(Box box)
    {
        var chain = TrialChain(box, spacedAs: box);
        double logTime = PassageGrid.LogTime(chain, cancellation);
        var grown = box;
        double changes = 0;
        foreach (var wall in Wall.All)
        {
            double distance = TrialMove * box.AxisOf(wall.Axis).Width;
            double afterMove = PassageGrid.LogTime(TrialChain(box.Move(wall, distance), spacedAs: box), cancellation);
            double change = Math.Abs(afterMove - logTime);
            if (change > Trace || HidesRegion(box, wall, chain))
                grown = grown.Move(wall, distance);
            else if (change > 0)
                changes += change;
        }

        return new FoundBox(grown, MovesToCome * changes, WallsMatter: grown != box);
    }

    /// <summary>
    /// Whether paths come to a wall with more of the region beyond it. Moving such a wall shows nothing until it gets
    /// there.
    /// </summary>
    private bool HidesRegion(Box box, Wall wall, GridChain chain)
    {
        if (!chain.MeetsRegion || !box.IsOpen(wall))
            return false;

        var axis = box.AxisOf(wall.Axis);
        double far = axis.Scale.ValueOf(box.Move(wall, LookAhead * axis.Width).PositionOf(wall));
        var nodes = Enumerable.Range(0, chain.Grid.NodeCount);
        int[] facing =
        [
            .. nodes.Where(node => chain.IsActive[node] && chain.Grid.Depth(node, wall) == 0 && FacesRegion(node)),
        ];
        return PassageGrid.EffectOfStopping(facing, chain, cancellation) > Trace;

        bool FacesRegion(int node)
        {
            var (x, y) = chain.Grid.StateAt(node);
            return wall.Axis == 0
                ? region.MayHoldIn(Bounds.Between(x, far), Bounds.Of(y))
                : region.MayHoldIn(Bounds.Of(x), Bounds.Between(y, far));
        }
    }

    private GridChain TrialChain(Box box, Box spacedAs)
    {
        var cover = box.Cover(spacedAs.X.Width / TrialCells, spacedAs.Y.Width / TrialCells, parts: 1);
        return new ChainBuilder(coefficients, cover, region, Differencing.Fitted).Build();
    }
}
