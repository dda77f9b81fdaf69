using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// The cells of a line between the ends of two flanks. Where an end does not absorb, the line is cut off some way
/// beyond all places where the law may lie: the peaks of the speed density, and the bottleneck.
/// </summary>
internal sealed class LineSpan
{
    /// <summary>
    /// In a tail, no cell has more |∫P|. Paths would cross a steeper one so slowly that they would seem to last there.
    /// </summary>
    private const double SteepestInTail = 4;

    // A cell is cut into at most so many parts: in a tail, of which few are kept, and elsewhere.
    private const int MostPartsInTail = 100_000;
    private const int MostParts = 16;

    /// <summary>Costs of staying that differ by less than this factor are alike.</summary>
    private const double SameCost = 1.001;

    private readonly LineDiffusion _line;
    private readonly Flank _lower;
    private readonly Flank _upper;

    /// <summary>From the lowest place up.</summary>
    private readonly List<Cell> _cells;

    /// <param name="findBreaks">
    /// Gives the places, among some, at which an observed variable jumps or has a kink.
    /// </param>
    public LineSpan(LineDiffusion line, Flank lower, Flank upper, Func<IEnumerable<double>, List<double>> findBreaks)
    {
        _line = line;
        _lower = lower;
        _upper = upper;
        _cells = [.. lower.Cells, .. upper.Cells.Select(cell => cell.Reversed()).Reverse()];
        foreach (double place in findBreaks(_cells.Select(cell => cell.From).Append(upper.Edge)))
        {
            int k = _cells.FindIndex(cell => cell.From < place && place < cell.To);
            if (k < 0)
                continue;

            _cells.Insert(k + 1, Between(place, _cells[k].To));
            _cells[k] = Between(_cells[k].From, place);
        }

        // No cell should take longer to drift across than the paths that stay at the bottleneck last.
        var bottleneck = FindBottleneck();
        double cost = CostOfStaying(bottleneck);
        Bottleneck = (bottleneck.From + bottleneck.To) / 2;
        _cells =
        [
            .. _cells.SelectMany(cell => IsOnWay(cell) ? Split(cell, cost * TimeAcross(cell), MostParts) : [cell]),
        ];

        bool IsOnWay(Cell cell) => cell.From < Bottleneck ? lower.Absorbs : upper.Absorbs;
        double TimeAcross(Cell cell) => QIn(cell) * cell.Width * cell.Width / Math.Max(Math.Abs(cell.Rise), 1);
    }

    /// <summary>
    /// The place at which the drift is weakest beside the noise. Where it all leads one way, paths last longest there.
    /// </summary>
    public double Bottleneck { get; }

    public bool HasOpenEnd => !_lower.Absorbs || !_upper.Absorbs;

    /// <summary>
    /// The cells, with each open tail followed until its density has fallen by a factor of e to the depth.
    /// </summary>
    /// <param name="share">The share of each tail's whole fall to stop at, if that comes sooner.</param>
    public List<Cell> Cells(double depth, double share)
    {
        var cells = _upper.Absorbs ? _cells : CutLast(_cells, depth, share);
        return _lower.Absorbs ? cells : Flank.Reversed(CutLast(Flank.Reversed(cells), depth, share));
    }

    public LineChain ChainOn(List<Cell> cells, int piecesPerCell) =>
        new(_line, cells, piecesPerCell, EndOf(_lower, cells[0].Reversed()), EndOf(_upper, cells[^1]))
        {
            Bottleneck = Bottleneck,
        };

    /// <summary>Beyond an open end the speed density is taken to go on falling as it does there.</summary>
    /// <param name="last">The outermost cell, running outward.</param>
    private ChainEnd EndOf(Flank flank, Cell last)
    {
        if (flank.Absorbs)
            return new ChainEnd(PortableMath.Exp(flank.EffectAtEdge().LogEscape), Beyond: 0);

        double decay = Fall(last) / Math.Abs(last.Width);
        return new ChainEnd(Escape: 0, decay > 0 ? PortableMath.Exp(_line.At(last.To).LogQ) / decay : 0);
    }

    private Cell Between(double from, double to) =>
        new(from, to, Simpson.Integral(to - from, _line.At(from).P, _line.At((from + to) / 2).P, _line.At(to).P));

    /// <summary>By how much the logarithm of the speed density falls across a cell.</summary>
    private double Fall(Cell cell) => _line.At(cell.From).LogQ - _line.At(cell.To).LogQ - cell.Rise;

    /// <summary>
    /// About the rate at which the paths that stay in a cell would decay: drift² / (2 × variance), in the coordinate in
    /// which the noise is constant.
    /// </summary>
    private double CostOfStaying(Cell cell)
    {
        double push = (cell.Rise + ((_line.At(cell.To).LogQ - _line.At(cell.From).LogQ) / 2)) / cell.Width;
        return push * push / (4 * QIn(cell));
    }

    private double QIn(Cell cell) => PortableMath.Exp(_line.At((cell.From + cell.To) / 2).LogQ);

    /// <summary>The cell in which staying costs least. Among equals, the one that the drift leads to.</summary>
    private Cell FindBottleneck()
    {
        double least = _cells.Min(CostOfStaying);
        var cheapest = _cells.FindAll(cell => CostOfStaying(cell) <= SameCost * least);
        return cheapest.Count == 0 ? _cells[0] : cheapest[Fall(cheapest[0]) > 0 ? 0 : ^1];
    }

    private IEnumerable<Cell> Split(Cell cell, double wanted, int most)
    {
        int parts = wanted > 1 ? (int)Math.Min(Math.Ceiling(wanted), most) : 1;
        for (int part = 0; part < parts; part++)
        {
            double to = part + 1 == parts ? cell.To : cell.From + (cell.Width * (part + 1) / parts);
            yield return Between(cell.From + (cell.Width * part / parts), to);
        }
    }

    /// <param name="cells">They run toward the open end.</param>
    private List<Cell> CutLast(List<Cell> cells, double depth, double share)
    {
        int tail = cells.FindLastIndex(cell => !(Fall(cell) > 0) || (cell.From - Bottleneck) * cell.Width < 0) + 1;
        double left = Math.Min(depth, share * cells[tail..].Sum(Fall));
        var kept = cells[..tail];
        foreach (
            var part in cells[tail..]
                .SelectMany(cell => Split(cell, Math.Abs(cell.Rise) / SteepestInTail, MostPartsInTail))
        )
        {
            if (!(left > 0))
                break;

            kept.Add(part);
            left -= Fall(part);
        }

        return kept;
    }
}
