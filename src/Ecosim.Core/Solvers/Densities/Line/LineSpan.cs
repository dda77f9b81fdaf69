using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// The cells of a line between the ends of two flanks. Where an end does not absorb, the line is cut off some way
/// beyond the outermost peak of its speed density.
/// </summary>
internal sealed class LineSpan
{
    /// <summary>
    /// In a tail, no cell has more |∫P|. Paths would cross a steeper one so slowly that they would seem to last there.
    /// </summary>
    private const double SteepestInTail = 4;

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
    }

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
        new(_line, cells, piecesPerCell, EndOf(_lower, cells[0].Reversed()), EndOf(_upper, cells[^1]));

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

    /// <param name="cells">They run toward the open end.</param>
    private List<Cell> CutLast(List<Cell> cells, double depth, double share)
    {
        int peak = cells.FindLastIndex(cell => !(Fall(cell) > 0)) + 1;
        double left = Math.Min(depth, share * cells[peak..].Sum(Fall));
        var kept = cells[..peak];
        foreach (var cell in cells[peak..])
        {
            double parts = Math.Ceiling(Math.Max(Math.Abs(cell.Rise) / SteepestInTail, 1));
            for (int part = 0; part < parts && left > 0; part++)
            {
                double to = part + 1 == parts ? cell.To : cell.From + (cell.Width * (part + 1) / parts);
                kept.Add(Between(cell.From + (cell.Width * part / parts), to));
                left -= Math.Max(Fall(kept[^1]), 0);
            }
        }

        return kept;
    }
}
