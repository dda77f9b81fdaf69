namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>One species' range in a <see cref="Box"/>, in its coordinate.</summary>
/// <param name="Anchor">A coordinate that stays within the range, and is a node of every grid.</param>
internal sealed record BoxAxis(double Low, double High, double Anchor, AxisScale Scale)
{
    // A logarithm stays between these, so that the equation's coefficients are still numbers.
    private const double LowestLogarithm = -300;
    private const double HighestLogarithm = 100;

    /// <summary>A length within this share of a cell of a whole number of cells needs no further one.</summary>
    private const double Rounding = 1e-9;

    /// <summary>To put a node at zero, the step may be divided by up to this.</summary>
    private const double MostShrinking = 3;

    public double Width => High - Low;

    public bool IsLogarithmic => Scale == AxisScale.Logarithmic;

    /// <summary>Whether the coordinate stops at zero, where the population does.</summary>
    public bool HasFloor => Scale is AxisScale.Floored or AxisScale.Root;

    /// <summary>Whether the range has been stopped by the smallest numbers, and not by choice.</summary>
    public bool IsAtLowestLogarithm => IsLogarithmic && Low <= LowestLogarithm;

    public double CoordinateOf(double value) => Scale.CoordinateOf(value);

    public bool Holds(double value) => CoordinateOf(value) >= Low && CoordinateOf(value) <= High;

    /// <summary>The range that holds just one coordinate, which is its anchor.</summary>
    public BoxAxis OnlyAt(double anchor) => this with { Low = anchor, High = anchor, Anchor = anchor };

    public BoxAxis Lower(double distance) => this with { Low = Limit(Math.Min(Low - distance, Anchor)) };

    public BoxAxis Raise(double distance) => this with { High = Limit(Math.Max(High + distance, Anchor)) };

    /// <summary>Nodes about a step apart that cover the range. Zero is a node too, if the range reaches it.</summary>
    public (GridAxis Axis, int AnchorIndex) Cover(double step)
    {
        double below = Anchor - Low;
        int cellsBelow = CellsIn(below, step);
        double first = Anchor - (cellsBelow * step);
        if (HasFloor && Low == 0 && below > step / MostShrinking)
        {
            step = below / cellsBelow;
            first = 0;
        }

        int count = cellsBelow + CellsIn(High - Anchor, step) + 1;
        return (new GridAxis(first, step, count, Scale), cellsBelow);
    }

    private static int CellsIn(double length, double step) => (int)Math.Ceiling((length / step) - Rounding);

    private double Limit(double coordinate)
    {
        if (IsLogarithmic)
            return Math.Clamp(coordinate, LowestLogarithm, HighestLogarithm);
        return HasFloor ? Math.Max(coordinate, 0) : coordinate;
    }
}

/// <summary>The rectangle of states that a grid covers.</summary>
internal sealed record Box(BoxAxis X, BoxAxis Y)
{
    /// <summary>A solver's grids have multiples of about so many cells a side.</summary>
    private const int BaseCells = 32;

    public BoxAxis AxisOf(int species) => species == 0 ? X : Y;

    /// <summary>A wall's coordinate.</summary>
    public double PositionOf(Wall wall) => wall.IsUpper ? AxisOf(wall.Axis).High : AxisOf(wall.Axis).Low;

    /// <summary>Whether a species goes on beyond a wall, which is so unless that is its zero.</summary>
    public bool IsOpen(Wall wall) => wall.IsUpper || !AxisOf(wall.Axis).HasFloor || PositionOf(wall) > 0;

    /// <summary>Moves a wall outward by a distance, which may be negative, as far as its axis allows.</summary>
    public Box Move(Wall wall, double distance)
    {
        var axis = AxisOf(wall.Axis);
        var moved = wall.IsUpper ? axis.Raise(distance) : axis.Lower(distance);
        return wall.Axis == 0 ? this with { X = moved } : this with { Y = moved };
    }

    /// <summary>The base grid with each cell cut into parts. All such grids cover just the same rectangle.</summary>
    public BoxGrid Cover(int parts) => Cover(X.Width / BaseCells, Y.Width / BaseCells, parts);

    public BoxGrid Cover(double xStep, double yStep, int parts)
    {
        var (x, i) = X.Cover(xStep);
        var (y, j) = Y.Cover(yStep);
        var grid = new Grid(x.Refine(parts), y.Refine(parts));
        return new BoxGrid(this, grid, grid.NodeAt(i * parts, j * parts));
    }
}

/// <summary>A grid over a box.</summary>
/// <param name="Anchor">The node at the box's anchor.</param>
internal sealed record BoxGrid(Box Box, Grid Grid, int Anchor);
