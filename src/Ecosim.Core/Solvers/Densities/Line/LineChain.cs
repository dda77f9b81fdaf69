using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>What a <see cref="LineChain"/> does at one of its ends.</summary>
/// <param name="Escape">
/// The flow out of the end node, in units of exp(∫P) there. Infinite at a level that absorbs.
/// </param>
/// <param name="Beyond">The speed measure that lies beyond, in the same units.</param>
internal readonly record struct ChainEnd(double Escape, double Beyond);

/// <summary>The quasi-stationary law of a <see cref="LineChain"/>.</summary>
/// <param name="Masses">Those of its pieces. They add up to 1.</param>
internal sealed record PieceLaw(Cell[] Pieces, double[] Masses, Wide Rate);

/// <summary>
/// A chain of births and deaths that stands in for a diffusion on a line. Its nodes are the ends of pieces, and each
/// piece acts as in a <see cref="Flank"/>. Its error falls as the square of the pieces' width.
/// </summary>
internal sealed class LineChain
{
    /// <summary>Well below the error that is left after extrapolation.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>
    /// A factorisation costs no more than a solution, so the shift moves at once, and a few dozen are ample.
    /// </summary>
    private const int MostSolves = 200;

    private readonly Cell[] _pieces;

    /// <summary>For each piece, whether the speed density rises across it.</summary>
    private readonly bool[] _isRising;

    // For each node, in units of exp(∫P) there: the flows to its neighbours, and the speed measure on each side of it.
    // The first node's flow down and the last one's up leave the chain.
    private readonly Wide[] _up;
    private readonly Wide[] _down;
    private readonly Wide[] _above;
    private readonly Wide[] _below;

    // The nodes that take part. One at a level that absorbs does not.
    private readonly int _first;
    private readonly int _last;

    /// <param name="cells">From the lowest place up.</param>
    public LineChain(LineDiffusion line, IReadOnlyList<Cell> cells, int piecesPerCell, ChainEnd lower, ChainEnd upper)
    {
        _pieces = new Cell[cells.Count * piecesPerCell];
        _isRising = new bool[_pieces.Length];
        _up = new Wide[_pieces.Length + 1];
        _down = new Wide[_up.Length];
        _above = new Wide[_up.Length];
        _below = new Wide[_up.Length];
        for (int piece = 0; piece < _pieces.Length; piece++)
        {
            var cell = cells[piece / piecesPerCell];
            double width = cell.Width / piecesPerCell;
            AddPiece(line, piece, cell.From + (piece % piecesPerCell * width), width);
        }

        _down[0] = lower.Escape;
        _below[0] = lower.Beyond;
        _up[^1] = upper.Escape;
        _above[^1] = upper.Beyond;
        _first = double.IsInfinity(lower.Escape) ? 1 : 0;
        _last = double.IsInfinity(upper.Escape) ? _pieces.Length - 1 : _pieces.Length;
    }

    /// <summary>A place where the law may lie, though the speed density has no peak there.</summary>
    public required double Bottleneck { get; init; }

    /// <returns>Null if the iteration does not converge.</returns>
    public PieceLaw? Solve()
    {
        var iteration = new InverseIteration(Factorise)
        {
            Tolerance = Tolerance,
            SolvesPerShift = 1,
            MostSolves = MostSolves,
        };
        if (iteration.Run(AtPeaks()) is not { } mode)
            return null;

        // A node's mass is shared between its two sides as its speed measure is. What lies beyond an end stays there.
        var masses = new double[_pieces.Length];
        for (int node = _first; node <= _last; node++)
        {
            masses[Math.Max(node - 1, 0)] += (mode.Masses[node] * _below[node] / Speed(node)).Value;
            masses[Math.Min(node, _pieces.Length - 1)] += (mode.Masses[node] * _above[node] / Speed(node)).Value;
        }

        return new PieceLaw(_pieces, masses, mode.Rate);
    }

    private void AddPiece(LineDiffusion line, int piece, double from, double width)
    {
        var first = line.At(from);
        var middle = line.At(from + (width / 2));
        var last = line.At(from + width);
        double rise = Simpson.Integral(width, first.P, middle.P, last.P);
        _isRising[piece] = rise + last.LogQ > first.LogQ;
        _pieces[piece] = new Cell(from, from + width, rise);
        _up[piece] = Wide.Exp(-Flank.LogGrowth(-rise)) / width;
        _down[piece + 1] = Wide.Exp(-Flank.LogGrowth(rise)) / width;
        _above[piece] = width * Wide.Exp(middle.LogQ + Flank.LogShareAtStart(rise));
        _below[piece + 1] = width * Wide.Exp(middle.LogQ + Flank.LogShareAtStart(-rise));
    }

    private Wide Speed(int node) => _below[node] + _above[node];

    /// <summary>
    /// Equal masses at the peaks of the speed density and at the bottleneck. From there the iteration has no long way
    /// to go.
    /// </summary>
    private Wide[] AtPeaks()
    {
        int[] peaks =
        [
            .. Enumerable.Range(_first, _last - _first + 1).Where(node => IsPeak(node) || IsBottleneck(node)),
        ];
        var masses = new Wide[_up.Length];
        foreach (int peak in peaks)
            masses[peak] = 1.0 / peaks.Length;

        return masses;

        bool IsBottleneck(int node) =>
            node > 0 && _pieces[node - 1].From < Bottleneck && Bottleneck <= _pieces[node - 1].To;

        bool IsPeak(int node) => (node == _first || _isRising[node - 1]) && (node == _last || !_isRising[node]);
    }

    /// <summary>Eliminates the nodes from the lowest up. Each hands its chance of escaping on to the next.</summary>
    private Occupation Factorise(double shift)
    {
        var totals = new Wide[_up.Length];
        Wide escapesBelow = 1;
        for (int node = _first; node <= _last; node++)
        {
            var escape = (_down[node] * escapesBelow) - (shift * Speed(node));
            totals[node] = escape + _up[node];
            escapesBelow = escape / totals[node];
        }

        return source => TimesFrom(source, totals);
    }

    /// <param name="totals">Each node's flow out, once those below it are gone.</param>
    private Wide[] TimesFrom(Wide[] source, Wide[] totals)
    {
        // Until the end, each time is in units of its node's speed measure.
        var times = new Wide[source.Length];
        Wide fromBelow = 0;
        for (int node = _first; node <= _last; node++)
        {
            times[node] = (source[node] + fromBelow) / totals[node];
            fromBelow = times[node] * _up[node];
        }

        Wide fromAbove = 0;
        for (int node = _last; node >= _first; node--)
        {
            var time = times[node] + (fromAbove / totals[node]);
            fromAbove = time * _down[node];
            times[node] = time * Speed(node);
        }

        return times;
    }
}
