namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>Evenly spaced nodes in a species' coordinate.</summary>
internal sealed record GridAxis(double First, double Step, int Count, AxisScale Scale)
{
    public double CoordinateAt(double index) => First + (index * Step);

    /// <summary>The species' value, at any index between the nodes too.</summary>
    public double ValueAt(double index) => Scale.ValueOf(CoordinateAt(index));

    public double[] Values() => [.. Enumerable.Range(0, Count).Select(index => ValueAt(index))];

    /// <summary>The slope of the value in the coordinate.</summary>
    public double ValuePerCoordinate(double value) => Scale.SlopeAt(value);

    /// <summary>The same axis with each cell cut into parts.</summary>
    public GridAxis Refine(int parts) => this with { Step = Step / parts, Count = ((Count - 1) * parts) + 1 };
}

/// <summary>A grid of two species. Its nodes are numbered with the index j along y varying fastest.</summary>
internal sealed class Grid(GridAxis x, GridAxis y)
{
    /// <summary>The directions to a node's neighbours. Each even one is followed by its opposite.</summary>
    public const int Directions = 8;

    public const int East = 0;
    public const int North = 2;
    public const int NorthEast = 4;
    public const int SouthEast = 6;

    private static readonly (int I, int J)[] Offsets =
    [
        (1, 0),
        (-1, 0),
        (0, 1),
        (0, -1),
        (1, 1),
        (-1, -1),
        (1, -1),
        (-1, 1),
    ];

    private readonly double[] _xValues = x.Values();
    private readonly double[] _yValues = y.Values();

    public GridAxis X => x;

    public GridAxis Y => y;

    public int NodeCount => x.Count * y.Count;

    public static int Opposite(int direction) => direction ^ 1;

    public static (int I, int J) OffsetOf(int direction) => Offsets[direction];

    public GridAxis AxisOf(Wall wall) => wall.Axis == 0 ? x : y;

    public int NodeAt(int i, int j) => (i * y.Count) + j;

    public (int I, int J) IndicesOf(int node) => Math.DivRem(node, y.Count);

    public (double X, double Y) StateAt(int node)
    {
        var (i, j) = IndicesOf(node);
        return (_xValues[i], _yValues[j]);
    }

    public bool HasNeighbour(int node, int direction)
    {
        var (i, j) = IndicesOf(node);
        var (di, dj) = Offsets[direction];
        return i + di >= 0 && i + di < x.Count && j + dj >= 0 && j + dj < y.Count;
    }

    public int Neighbour(int node, int direction) => node + NodeAt(Offsets[direction].I, Offsets[direction].J);

    /// <summary>A node's index along the axis that a wall ends.</summary>
    public int IndexAlong(Wall wall, int node) => wall.Axis == 0 ? IndicesOf(node).I : IndicesOf(node).J;

    /// <summary>How many cells a node lies in from a wall.</summary>
    public int Depth(int node, Wall wall)
    {
        int index = IndexAlong(wall, node);
        return wall.IsUpper ? AxisOf(wall).Count - 1 - index : index;
    }

    /// <summary>
    /// The depth of a strip along a wall that is about one part in so many of the grid. It is even, so that a ripple
    /// from node to node cancels within it.
    /// </summary>
    public int StripDepth(Wall wall, int parts) => 2 * ((AxisOf(wall).Count / (2 * parts)) + 1);
}
