using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The cells of a grid in which a condition holds somewhere, however small that place is. Blocks of cells are halved
/// until bounds on the margins settle them. A cell is known by the indices of its lowest corner.
/// </summary>
internal sealed class RegionCells
{
    /// <summary>A cell that so many smaller boxes cannot clear is taken to hold a part of the region.</summary>
    private const int MostBoxesInCell = 64;

    /// <summary>A part of the region with no more nodes round it than this, five by five, is not resolved.</summary>
    private const int MostNodesOfSpeck = 25;

    private readonly BoundRegion _region;
    private readonly Grid _grid;

    /// <summary>For each node, whether it is a corner of such a cell.</summary>
    private readonly bool[] _isBeside;

    public RegionCells(BoundRegion region, Grid grid)
    {
        _region = region;
        _grid = grid;
        _isBeside = new bool[grid.NodeCount];
        Mark(left: 0, right: grid.X.Count - 1, bottom: 0, top: grid.Y.Count - 1);
    }

    public bool IsBeside(int node) => _isBeside[node];

    /// <summary>The nodes round each separate part of the region that is too small for the grid.</summary>
    public IEnumerable<List<int>> Specks()
    {
        bool[] isLeft = [.. _isBeside];
        for (int first = 0; first < isLeft.Length; first++)
        {
            if (isLeft[first] && TakeConnected(first, isLeft) is { Count: <= MostNodesOfSpeck } part)
                yield return part;
        }
    }

    private List<int> TakeConnected(int first, bool[] isLeft)
    {
        List<int> part = [first];
        isLeft[first] = false;
        for (int k = 0; k < part.Count; k++)
        {
            for (int direction = 0; direction < Grid.Directions; direction++)
            {
                int next = _grid.Neighbour(part[k], direction);
                if (!_grid.HasNeighbour(part[k], direction) || !isLeft[next])
                    continue;
                isLeft[next] = false;
                part.Add(next);
            }
        }

        return part;
    }

    /// <summary>The block between these nodes' indices.</summary>
    private void Mark(int left, int right, int bottom, int top)
    {
        var x = new Bounds(_grid.X.ValueAt(left), _grid.X.ValueAt(right));
        var y = new Bounds(_grid.Y.ValueAt(bottom), _grid.Y.ValueAt(top));
        if (!_region.MayHoldIn(x, y))
            return;

        bool isCell = right - left <= 1 && top - bottom <= 1;
        if (isCell ? HoldsSomewhere(x, y) : _region.MustHoldIn(x, y))
        {
            for (int i = left; i <= right; i++)
                Array.Fill(_isBeside, true, _grid.NodeAt(i, bottom), top - bottom + 1);
        }
        else if (!isCell && right - left > top - bottom)
        {
            Mark(left, (left + right) / 2, bottom, top);
            Mark((left + right) / 2, right, bottom, top);
        }
        else if (!isCell)
        {
            Mark(left, right, bottom, (bottom + top) / 2);
            Mark(left, right, (bottom + top) / 2, top);
        }
    }

    private bool HoldsSomewhere(Bounds cellX, Bounds cellY)
    {
        Queue<(Bounds X, Bounds Y)> open = new([(cellX, cellY)]);
        for (int boxes = 0; open.TryDequeue(out var box); boxes++)
        {
            if (boxes > MostBoxesInCell || HoldsAtCorner(box.X, box.Y))
                return true;
            if (!_region.MayHoldIn(box.X, box.Y))
                continue;
            foreach (var quarter in box.X.Halves().SelectMany(_ => box.Y.Halves(), (x, y) => (x, y)))
                open.Enqueue(quarter);
        }

        return false;
    }

    private bool HoldsAtCorner(Bounds x, Bounds y) =>
        _region.Contains(x.Low, y.Low)
        || _region.Contains(x.Low, y.High)
        || _region.Contains(x.High, y.Low)
        || _region.Contains(x.High, y.High);
}
