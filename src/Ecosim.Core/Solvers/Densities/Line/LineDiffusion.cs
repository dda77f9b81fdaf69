using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>A piece of a line.</summary>
/// <param name="Rise">∫P across it.</param>
internal readonly record struct Cell(double From, double To, double Rise)
{
    /// <summary>Negative if the cell runs downward.</summary>
    public double Width => To - From;

    public Cell Reversed() => new(To, From, -Rise);
}

/// <summary>
/// A diffusion in one variable, in a coordinate that puts both ends at infinity. A value of that coordinate is called
/// a place. The diffusion is evaluated over a finite range of places, and taken to follow power laws beyond it.
/// </summary>
internal sealed class LineDiffusion
{
    /// <summary>The step by which the range is explored, and the width of the largest cell.</summary>
    private const double Stride = 0.5;

    /// <summary>The slopes at an end are differences over this distance.</summary>
    private const double EndSpan = 0.25;

    // A cell is not halved below this width, nor once there are so many.
    private const double NarrowestCell = 1e-11;
    private const int MostCells = 200_000;

    /// <summary>In a resolved cell, this bounds the error of Simpson's rule for ∫P.</summary>
    private const double RiseTolerance = 1e-8;

    /// <summary>This bounds the difference in ∫P between its halves.</summary>
    private const double HalvesTolerance = 0.02;

    /// <summary>This bounds the fourth difference of ln Q, times the width.</summary>
    private const double LogQTolerance = 1e-7;

    /// <summary>The tests on ∫P allow for this multiple of the rounding in P.</summary>
    private const double RoundingAllowance = 10;

    /// <summary>An unresolved cell with less ∫P than this does no harm, as at a jump in the drift.</summary>
    private const double HarmlessRise = 1e-6;

    /// <summary>Where the drift stops being a number is found by so many halvings of a stride.</summary>
    private const int EdgeHalvings = 20;

    private readonly List<Direction> _undefinedEnds = [];
    private readonly Func<double, LocalGenerator> _at;
    private readonly CancellationToken _cancellation;

    /// <summary>Shrinks the range from low to high to where the coefficients are numbers.</summary>
    public LineDiffusion(
        Func<double, LocalGenerator> at,
        double low,
        double start,
        double high,
        CancellationToken cancellation
    )
    {
        _cancellation = cancellation;
        _at = at;
        Start = Math.Clamp(start, low, high);
        if (!at(Start).IsUsable)
            throw new NotApplicableException("The drift or the noise is not a finite number at the start.");
        Low = LastUsable(Direction.Down, low);
        High = LastUsable(Direction.Up, high);
    }

    public double Low { get; }

    public double Start { get; }

    public double High { get; }

    /// <summary>The ends at which the range stops short, since the drift is not a number beyond.</summary>
    public IReadOnlyList<Direction> UndefinedEnds => _undefinedEnds;

    /// <summary>Whether a mesh has had a cell that could not be resolved, as at a pole.</summary>
    public bool IsRough { get; private set; }

    /// <summary>What to say of a result if the line is rough, or its quadrature fails in some other way.</summary>
    public static string NotConverged => "The quadrature has not converged: the drift or the noise may have a pole.";

    /// <summary>A step from one place toward another, which does not go past it.</summary>
    public static double StepToward(double limit, Direction direction, double from, double step) =>
        direction.IsDown ? Math.Max(from - step, limit) : Math.Min(from + step, limit);

    /// <summary>All long work on a line comes through here, so this is where it is cancelled.</summary>
    public LocalGenerator At(double place)
    {
        _cancellation.ThrowIfCancellationRequested();
        return _at(place);
    }

    /// <summary>The same diffusion from another start.</summary>
    public LineDiffusion From(double start) => new(_at, Low, start, High, _cancellation);

    public double Edge(Direction direction) => direction.IsDown ? Low : High;

    public EndBehaviour End(Direction direction)
    {
        double span = Math.Min(EndSpan, (High - Low) / 2);
        var outer = At(Edge(direction));
        var inner = At(Edge(direction) - (direction.Sign * span));
        double push = direction.Sign * outer.P;
        double logQSlope = (outer.LogQ - inner.LogQ) / span;

        // The time to cross a unit length is about Q/(|P| + 1).
        double logPSlope = PortableMath.Log((Math.Abs(outer.P) + 1) / (Math.Abs(inner.P) + 1)) / span;
        return new EndBehaviour(push, Decay: -(push + logQSlope), Quickening: logPSlope - logQSlope);
    }

    /// <summary>Cells from the lower place to the higher, over each of which P and ln Q are nearly straight.</summary>
    public List<Cell> Mesh(double from, double to)
    {
        List<Cell> cells = [];
        int count = (int)Math.Ceiling((to - from) / Stride);
        for (int k = 0; k < count; k++)
        {
            double a = from + ((to - from) * k / count);
            double b = k == count - 1 ? to : from + ((to - from) * (k + 1) / count);
            AddResolved(a, b, new Samples(At(a), At((a + b) / 2), At(b)), cells);
        }

        return cells;
    }

    private static bool IsResolved(double width, Samples whole, Samples left, Samples right)
    {
        double leftRise = left.Rise(width / 2);
        double rightRise = right.Rise(width / 2);
        double size = Math.Abs(leftRise + rightRise);
        double slack = RoundingAllowance * width * whole.Middle.Rounding;
        double simpsonError = Math.Abs(leftRise + rightRise - whole.Rise(width));
        double fourthDifference =
            left.First.LogQ - (4 * left.Middle.LogQ) + (6 * left.Last.LogQ) - (4 * right.Middle.LogQ) + right.Last.LogQ;

        return simpsonError <= (RiseTolerance * Math.Max(1, size)) + slack
            && Math.Abs(leftRise - rightRise) <= (HalvesTolerance * Math.Max(1, size / 2)) + slack
            && width * Math.Abs(fourthDifference) <= LogQTolerance;
    }

    private double LastUsable(Direction direction, double limit)
    {
        double place = Start;
        while (direction.IsDown ? place > limit : place < limit)
        {
            double next = StepToward(limit, direction, place, Stride);
            if (At(next) is { IsUsable: false } beyond)
            {
                if (!double.IsNaN(beyond.P) || !double.IsFinite(beyond.LogQ))
                    break;
                _undefinedEnds.Add(direction);
                return Bisection.Narrow(place, next, EdgeHalvings, between => At(between).IsUsable).Inside;
            }

            place = next;
        }

        return place;
    }

    /// <summary>Adds the cell from a to b if it is resolved, and otherwise does the same for its halves.</summary>
    private void AddResolved(double a, double b, Samples whole, List<Cell> cells)
    {
        double width = b - a;
        var left = new Samples(whole.First, At(a + (width / 4)), whole.Middle);
        var right = new Samples(whole.Middle, At(b - (width / 4)), whole.Last);
        bool isResolved = IsResolved(width, whole, left, right);
        if (isResolved || width < NarrowestCell || cells.Count > MostCells)
        {
            double rise = left.Rise(width / 2) + right.Rise(width / 2);
            IsRough |= !isResolved && !(Math.Abs(rise) < HarmlessRise);
            cells.Add(new Cell(a, b, rise));
            return;
        }

        AddResolved(a, a + (width / 2), left, cells);
        AddResolved(a + (width / 2), b, right, cells);
    }

    /// <summary>The generator at the start, the middle and the end of a piece.</summary>
    private readonly record struct Samples(LocalGenerator First, LocalGenerator Middle, LocalGenerator Last)
    {
        public double Rise(double width) => Simpson.Integral(width, First.P, Middle.P, Last.P);
    }
}
