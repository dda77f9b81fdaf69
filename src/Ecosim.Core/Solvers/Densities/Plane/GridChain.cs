namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// A Markov chain that jumps between neighbouring nodes of a grid, and may leave it. It stands in for a two-species
/// diffusion. Under central differences a few of its rates may be negative.
/// </summary>
/// <param name="anchor">The node at which it starts.</param>
internal sealed class GridChain(Grid grid, int anchor)
{
    private readonly double[] _rates = new double[grid.NodeCount * Grid.Directions];

    public Grid Grid => grid;

    public int Anchor => anchor;

    /// <summary>The nodes that can be reached from the anchor. Only they take part.</summary>
    public bool[] IsActive { get; } = new bool[grid.NodeCount];

    /// <summary>Each node's rate of leaving the grid for the region.</summary>
    public double[] Exits { get; } = new double[grid.NodeCount];

    /// <summary>Whether some active node lies next to the region.</summary>
    public bool MeetsRegion { get; set; }

    /// <summary>The region that paths leave for, if there is one.</summary>
    public GridRegion? Region { get; init; }

    /// <summary>An active node at which the coefficients are not numbers and have no limit, if there is one.</summary>
    public int? UndefinedNode { get; set; }

    /// <summary>The rate of jumping from a node to its neighbour in a direction.</summary>
    public ref double Rate(int node, int direction) => ref _rates[(node * Grid.Directions) + direction];

    /// <summary>The active nodes at which a species is at its floor.</summary>
    public int[] NodesAtZero(int species)
    {
        var axis = species == 0 ? grid.X : grid.Y;
        if (axis.Scale is not (AxisScale.Floored or AxisScale.Root))
            return [];
        return [.. Enumerable.Range(0, grid.NodeCount).Where(node => IsActive[node] && ValueAt(node) == 0)];

        double ValueAt(int node) => species == 0 ? grid.StateAt(node).X : grid.StateAt(node).Y;
    }

    /// <summary>Whether it can bring a species to zero, and never away from there.</summary>
    public bool Loses(int species)
    {
        int[] atZero = NodesAtZero(species);
        int away = species == 0 ? Grid.East : Grid.North;
        return atZero.Length > 0 && Array.TrueForAll(atZero, node => Rate(node, away) == 0);
    }
}
