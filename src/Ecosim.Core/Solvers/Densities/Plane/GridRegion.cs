using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>A region as a grid sees it: its margins at every node, and where it cuts the way between two.</summary>
internal sealed class GridRegion
{
    /// <summary>Half the span of a margin's central differences, in cells.</summary>
    private const double Nudge = 0.01;

    private readonly BoundRegion _region;
    private readonly Grid _grid;
    private readonly double[] _margins;

    // A diagonal's box reaches to either side of it, so its search may be unsure where the axes' is not.
    private readonly EntrySearch _alongAxes;
    private readonly EntrySearch _alongDiagonals;

    public GridRegion(BoundRegion region, Grid grid)
    {
        _region = region;
        _grid = grid;
        _alongAxes = new EntrySearch(region);
        _alongDiagonals = new EntrySearch(region);
        Cells = new RegionCells(region, grid);
        _margins = new double[grid.NodeCount * region.MarginCount];
        for (int node = 0; node < grid.NodeCount; node++)
        {
            var (x, y) = grid.StateAt(node);
            region.WriteMargins([x, y], MarginsOf(node));
        }
    }

    public RegionCells Cells { get; }

    /// <summary>Whether some way between two nodes may cross a part of the region that was not found.</summary>
    public bool IsUnsure => _alongAxes.IsUnsure;

    /// <summary>Where the way from a node to its neighbour enters the region; null if it does not.</summary>
    public RegionEntry? Entry(int node, int direction)
    {
        int neighbour = _grid.Neighbour(node, direction);
        var here = MarginsOf(node);
        var there = MarginsOf(neighbour);
        bool mayEnter = Cells.IsBeside(node) && Cells.IsBeside(neighbour);
        for (int k = 0; k < here.Length; k++)
            mayEnter |= BoundRegion.ChangesSide(here[k], there[k]);
        if (!mayEnter)
            return null;

        var search = direction < Grid.NorthEast ? _alongAxes : _alongDiagonals;
        return search.First(here, there, StateOnWay(node, direction));
    }

    /// <summary>A vector across the boundary: a margin's gradient at a node, in cells and up to a factor.</summary>
    public (double X, double Y) Normal(int node, int margin)
    {
        var (i, j) = _grid.IndicesOf(node);
        double alongX = MarginsAt(i + Nudge, j)[margin] - MarginsAt(i - Nudge, j)[margin];
        double alongY = MarginsAt(i, j + Nudge)[margin] - MarginsAt(i, j - Nudge)[margin];
        return (alongX, alongY);
    }

    private Span<double> MarginsOf(int node) => _margins.AsSpan(node * _region.MarginCount, _region.MarginCount);

    private double[] MarginsAt(double i, double j) => _region.MarginsAt(_grid.X.ValueAt(i), _grid.Y.ValueAt(j));

    private Func<double, double[]> StateOnWay(int node, int direction)
    {
        var (i, j) = _grid.IndicesOf(node);
        var (di, dj) = Grid.OffsetOf(direction);
        return fraction => [_grid.X.ValueAt(i + (fraction * di)), _grid.Y.ValueAt(j + (fraction * dj))];
    }
}
