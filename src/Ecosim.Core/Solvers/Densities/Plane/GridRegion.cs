namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>A region as a grid sees it: its margins at every node, and where it cuts the way between two.</summary>
internal sealed class GridRegion
{
    /// <summary>Half the span of a margin's central differences, in cells.</summary>
    private const double Nudge = 0.01;

    private readonly BoundRegion _region;
    private readonly Grid _grid;
    private readonly double[] _margins;

    public GridRegion(BoundRegion region, Grid grid)
    {
        _region = region;
        _grid = grid;
        _margins = new double[grid.NodeCount * region.MarginCount];
        for (int node = 0; node < grid.NodeCount; node++)
        {
            var (x, y) = grid.StateAt(node);
            region.WriteMargins([x, y], MarginsOf(node));
        }
    }

    /// <summary>Where the way from a node to its neighbour enters the region; null if it does not.</summary>
    public RegionEntry? Entry(int node, int direction)
    {
        var here = MarginsOf(node);
        var there = MarginsOf(_grid.Neighbour(node, direction));
        for (int k = 0; k < here.Length; k++)
        {
            if (BoundRegion.ChangesSide(here[k], there[k]))
                return _region.FirstEntry(here, there, MarginsOnWay(node, direction));
        }

        return null;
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

    private Func<double, double[]> MarginsOnWay(int node, int direction)
    {
        var (i, j) = _grid.IndicesOf(node);
        var (di, dj) = Grid.OffsetOf(direction);
        return fraction => MarginsAt(i + (fraction * di), j + (fraction * dj));
    }
}
