namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>The stationary masses on one grid over a box, with the signs that something is wrong with them.</summary>
internal sealed class StationaryMasses
{
    /// <summary>The mass at a wall is that in a strip of one part in this of the grid.</summary>
    private const int Strips = 20;

    private readonly Box _box;

    public StationaryMasses(
        PlaneCoefficients coefficients,
        BoxGrid cover,
        Differencing differencing,
        CancellationToken cancellation
    )
    {
        _box = cover.Box;
        Grid = cover.Grid;
        Chain = new ChainBuilder(coefficients, cover, region: null, differencing).Build();
        Masses = Dissection.Stationary(Chain, cancellation);
    }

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

    /// <summary>The mass beside a wall; zero if the wall is a true boundary, where mass may well be.</summary>
    public double AtWall(Wall wall)
    {
        if (!_box.IsOpen(wall))
            return 0;
        int depth = Grid.StripDepth(wall, Strips);
        return Math.Abs(Masses.Where((_, node) => Grid.Depth(node, wall) < depth).Sum());
    }
}
