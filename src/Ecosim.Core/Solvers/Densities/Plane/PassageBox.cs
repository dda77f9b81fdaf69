using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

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

    /// <summary>The cells that are kept beyond the last node that can be reached.</summary>
    private const double SpareCells = 1.5;

    /// <summary>The logarithm of a chain's mean time to the region.</summary>
    public static double LogTime(GridChain chain, CancellationToken cancellation) =>
        chain.MeetsRegion ? PortableMath.Log(Dissection.MeanTime(chain, cancellation)) : double.PositiveInfinity;

    /// <returns>The box, and whether its walls still mattered when the search gave up.</returns>
    public (Box Box, bool WallsMatter) Find(TrialSample sample)
    {
        var box = GrowToRegion(AroundSample(sample));
        for (int round = 0; round < MostRounds; round++)
        {
            var trimmed = Trim(box);
            box = MoveWallsThatMatter(trimmed);
            if (box == trimmed)
                return (box, WallsMatter: false);
        }

        return (box, WallsMatter: true);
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

    private Box GrowToRegion(Box box)
    {
        for (int growths = 0; !TrialChain(box, spacedAs: box).MeetsRegion; growths++)
        {
            if (growths >= MostGrowthsToRegion)
            {
                throw new NotApplicableException(
                    "The condition holds nowhere that the paths can go, so the time may be infinite. A species whose "
                        + "rate and noise are proportional to it never reaches zero: use a small positive level."
                );
            }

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
    private Box MoveWallsThatMatter(Box box)
    {
        double logTime = LogTime(TrialChain(box, spacedAs: box), cancellation);
        var grown = box;
        foreach (var wall in Wall.All)
        {
            double distance = TrialMove * box.AxisOf(wall.Axis).Width;
            double afterMove = LogTime(TrialChain(box.Move(wall, distance), spacedAs: box), cancellation);
            if (Math.Abs(afterMove - logTime) > Trace)
                grown = grown.Move(wall, distance);
        }

        return grown;
    }

    private GridChain TrialChain(Box box, Box spacedAs)
    {
        var cover = box.Cover(spacedAs.X.Width / TrialCells, spacedAs.Y.Width / TrialCells, parts: 1);
        return new ChainBuilder(coefficients, cover, region, Differencing.Fitted).Build();
    }
}
