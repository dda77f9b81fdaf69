using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>The stationary masses on one grid over a box, with the signs that something is wrong with them.</summary>
internal sealed class StationaryMasses
{
    /// <summary>The mass at a wall is that in a strip of one part in this of the grid.</summary>
    private const int Strips = 20;

    /// <summary>Of the iteration for a quasi-stationary law. It is far below the error of any grid.</summary>
    private const double Tolerance = 1e-6;

    private const int SolvesPerShift = 6;
    private const int MostSolves = 120;

    /// <summary>Central differences leave ripples in the far tails, which say nothing of the decay rate.</summary>
    private const double LeastMass = 1e-13;

    private readonly Box _box;

    /// <param name="loss">Where paths are lost, if the masses are to be the quasi-stationary ones.</param>
    public StationaryMasses(
        PlaneCoefficients coefficients,
        BoxGrid cover,
        Differencing differencing,
        CancellationToken cancellation,
        BoundRegion? loss = null
    )
    {
        _box = cover.Box;
        Grid = cover.Grid;
        Chain = new ChainBuilder(coefficients, cover, loss, differencing).Build();
        if (loss is null)
        {
            Masses = Dissection.Stationary(Chain, cancellation);
            return;
        }

        var mode = SlowestModeOf(Chain, cancellation);
        Masses = mode is null
            ? [.. Enumerable.Repeat(double.NaN, Grid.NodeCount)]
            : Array.ConvertAll(mode.Masses, mass => mass.Value);
        LogDecay = mode?.Rate.Log ?? double.NaN;
    }

    /// <summary>The logarithm of the rate at which paths are lost. NaN if none are, or it was not found.</summary>
    public double LogDecay { get; } = double.NaN;

    public Grid Grid { get; }

    public GridChain Chain { get; }

    /// <summary>They add up to 1.</summary>
    public double[] Masses { get; }

    /// <summary>The sum of the masses' sizes, which is above 1 if some are negative.</summary>
    public double TotalSize => Masses.Sum(Math.Abs);

    /// <summary>The mass in which a species is above a root's zero, where nearly all of it may lie.</summary>
    public double Present(int species)
    {
        if (_box.AxisOf(species).Scale != AxisScale.Root)
            return 1;
        return Masses.Where((_, node) => (species == 0 ? Grid.StateAt(node).X : Grid.StateAt(node).Y) > 0).Sum();
    }

    /// <summary>Whether paths can come to a wall, and would go on beyond it.</summary>
    public bool Touches(Wall wall) =>
        _box.IsOpen(wall)
        && (
            Chain.Region is null
            || Enumerable.Range(0, Grid.NodeCount).Any(node => Chain.IsActive[node] && Grid.Depth(node, wall) == 0)
        );

    /// <summary>The mass beside a wall; zero if the wall is a true boundary, where mass may well be.</summary>
    public double AtWall(Wall wall)
    {
        if (!Touches(wall))
            return 0;
        int depth = Grid.StripDepth(wall, Strips);
        return Math.Abs(Masses.Where((_, node) => Grid.Depth(node, wall) < depth).Sum());
    }

    private static SlowestMode? SlowestModeOf(GridChain chain, CancellationToken cancellation)
    {
        var start = new Wide[chain.Grid.NodeCount];
        start[chain.Anchor] = 1;
        var iteration = new InverseIteration(shift => Dissection.Factorise(chain, shift, cancellation))
        {
            Tolerance = Tolerance,
            SolvesPerShift = SolvesPerShift,
            MostSolves = MostSolves,
            LeastMass = LeastMass,
        };
        return iteration.Run(start);
    }
}
