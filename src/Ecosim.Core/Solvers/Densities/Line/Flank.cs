using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// All that the start feels of a <see cref="Flank"/>: the time spent in it, and the rate of escape through its far end.
/// Both are logarithms, and are relative to exp(∫P) at the start.
/// </summary>
internal readonly record struct FlankEffect(double LogTime, double LogEscape);

/// <summary>
/// The part of a line on one side of the start, up to where paths stop or the line's range ends. It is eliminated piece
/// by piece from its far end. Only positive numbers are added, and as logarithms, so that no digits are lost.
/// </summary>
internal sealed record Flank
{
    // Against a strong drift, the answer comes from a thin layer at an end. So the cell there is halved until its
    // |∫P| is below a limit.
    private const double LayerRise = 0.2;
    private const int MostLayerHalvings = 40;

    /// <summary>Below this, the formulas in z = ∫P would lose digits, and their series are used.</summary>
    private const double SeriesLimit = 0.01;

    private readonly LineDiffusion _line;

    /// <summary>Whether the edge is a level of the condition, and not that of the line's range.</summary>
    private readonly bool _endsAtLevel;

    /// <summary>From the edge to the start.</summary>
    private readonly List<Cell> _cells;

    private Flank(LineDiffusion line, Direction direction, double edge, bool endsAtLevel)
    {
        _line = line;
        Edge = edge;
        _endsAtLevel = endsAtLevel;
        Direction = direction;
        End = line.End(direction);
        _cells = direction.IsDown ? line.Mesh(edge, line.Start) : Reversed(line.Mesh(line.Start, edge));
        ResolveLayers();
    }

    public Direction Direction { get; }

    /// <summary>Of the whole line, in this direction.</summary>
    public EndBehaviour End { get; }

    /// <summary>Whether paths stop at its far end.</summary>
    public bool Absorbs { get; init; }

    /// <summary>The place of its far end.</summary>
    public double Edge { get; }

    public int CellCount => _cells.Count;

    /// <summary>From the edge to the start.</summary>
    public IReadOnlyList<Cell> Cells => _cells;

    public static Flank ToLevel(LineDiffusion line, Direction direction, double place) =>
        new(line, direction, place, endsAtLevel: true) { Absorbs = true };

    public static Flank ToEnd(LineDiffusion line, Direction direction) =>
        new(line, direction, line.Edge(direction), endsAtLevel: false);

    /// <summary>ln(eᵃ + eᵇ).</summary>
    public static double LogSum(double a, double b)
    {
        if (double.IsInfinity(a) || double.IsInfinity(b))
            return Math.Max(a, b);
        return Math.Max(a, b) + PortableMath.Log(1 + PortableMath.Exp(-Math.Abs(a - b)));
    }

    /// <summary>The probability that a path gets to this flank's far end rather than the other's.</summary>
    public double ChanceAgainst(Flank other, int piecesPerCell)
    {
        double own = (this with { Absorbs = true }).Eliminate(piecesPerCell).LogEscape;
        double others = (other with { Absorbs = true }).Eliminate(piecesPerCell).LogEscape;
        return 1 / (1 + PortableMath.Exp(others - own));
    }

    /// <summary>Its error falls as the square of the pieces' width.</summary>
    public FlankEffect Eliminate(int piecesPerCell)
    {
        var effect = EffectAtEdge();
        foreach (var cell in _cells)
        {
            double width = cell.Width / piecesPerCell;
            double logWidth = PortableMath.Log(Math.Abs(width));
            var first = _line.At(cell.From);
            for (int k = 0; k < piecesPerCell; k++)
            {
                var middle = _line.At(cell.From + ((k + 0.5) * width));
                var last = _line.At(cell.From + ((k + 1) * width));
                double rise = Simpson.Integral(width, first.P, middle.P, last.P);
                effect = CarryAcross(effect, logWidth, rise, middle.LogQ);
                first = last;
            }
        }

        return effect;
    }

    /// <summary>
    /// Carries the effect from the far end of a piece to its near end, exactly if P and Q are constant on it. The piece
    /// acts as a pair of jump rates between its ends, and its own time is shared out between them.
    /// </summary>
    private static FlankEffect CarryAcross(FlankEffect far, double logWidth, double rise, double logQ)
    {
        double outward = -logWidth - LogGrowth(rise);
        double inward = -logWidth - LogGrowth(-rise);

        // What happens at the far end counts at the near end in the ratio outward / (inward + escape).
        double carried = outward - LogSum(inward, far.LogEscape);
        double escape = double.IsPositiveInfinity(far.LogEscape) ? outward : far.LogEscape + carried;

        double ownTime = logQ + logWidth;
        double timeAtFarEnd = LogSum(far.LogTime, ownTime + LogShareAtStart(rise));
        double time = LogSum(timeAtFarEnd + carried, ownTime + LogShareAtStart(-rise));
        return new FlankEffect(time, escape);
    }

    /// <summary>ln((eᶻ − 1)/z).</summary>
    public static double LogGrowth(double z)
    {
        double size = Math.Abs(z);
        if (size < SeriesLimit)
            return (z / 2) + (z * z / 24) - (z * z * z * z / 2880);
        return Math.Max(z, 0) + PortableMath.Log((1 - PortableMath.Exp(-size)) / size);
    }

    /// <summary>The share of a piece's time that counts at its first end: ln(1/(1 − e⁻ᶻ) − 1/z).</summary>
    public static double LogShareAtStart(double z)
    {
        if (Math.Abs(z) < SeriesLimit)
            return PortableMath.Log(0.5 + (z / 12) - (z * z * z / 720));
        return PortableMath.Log((1 / (1 - PortableMath.Exp(-z))) - (1 / z));
    }

    public static List<Cell> Reversed(List<Cell> cells) => [.. cells.Select(cell => cell.Reversed()).Reverse()];

    /// <summary>A level absorbs at once. Beyond the line's range, the power laws are integrated exactly.</summary>
    public FlankEffect EffectAtEdge()
    {
        const double Nothing = double.NegativeInfinity;
        if (!Absorbs)
            return new FlankEffect(_line.At(Edge).LogQ - PortableMath.Log(End.Decay), LogEscape: Nothing);
        return new FlankEffect(LogTime: Nothing, _endsAtLevel ? double.PositiveInfinity : PortableMath.Log(End.Push));
    }

    private void ResolveLayers()
    {
        for (int halvings = 0; halvings < MostLayerHalvings && _cells.Count > 0; halvings++)
        {
            HalveIfSteep(_cells.Count - 1);
            if (_endsAtLevel)
                HalveIfSteep(0);
        }
    }

    private void HalveIfSteep(int k)
    {
        var (from, to, rise) = _cells[k];
        if (Math.Abs(rise) < LayerRise)
            return;
        double middle = (from + to) / 2;
        _cells[k] = new Cell(from, middle, rise / 2);
        _cells.Insert(k + 1, new Cell(middle, to, rise / 2));
    }
}
