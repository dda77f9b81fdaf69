using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>A place, and the mass that a quadrature gives it.</summary>
internal readonly record struct QuadratureNode(double Place, double Weight);

/// <summary>
/// Lays Simpson's rule over the speed density Q exp(∫P), on pieces that are smallest where it has most mass. Here a
/// height is the logarithm of that density over its value at the mode.
/// </summary>
internal sealed class DensityQuadrature
{
    /// <summary>Each piece has a node at its start, its middle and its end.</summary>
    public const int NodesPerPiece = 3;

    /// <summary>Below this height the density is left out.</summary>
    private const double NegligibleHeight = -40;

    /// <summary>No piece holds much more than one part in this of the mass, so that quantiles are accurate.</summary>
    private const double PiecesPerMass = 1e4;

    private const int MostPiecesInCell = 4096;

    /// <summary>An ordinary density takes some tens of thousands.</summary>
    private const int MostPieces = 2_000_000;

    // A piece's |∫P| plus its width is at most the fine span above a height, and the coarse span below it.
    private const double FineHeight = -20;
    private const double FineSpan = 0.03;
    private const double CoarseSpan = 0.3;

    /// <summary>A tail that starts above this height has fine pieces, and any other has coarse ones.</summary>
    private const double FineTailHeight = -12;
    private const double FineTailWidth = 0.02;
    private const double CoarseTailWidth = 0.25;

    /// <summary>Across a piece of a tail, the height falls by no more than this.</summary>
    private const double MostTailFall = 0.1;

    // How far the tails go beyond the line's range, which is about as far as numbers and their squares reach.
    private const double LowerTailLength = 600;
    private const double UpperTailLength = 200;

    /// <summary>A relative gap that keeps the nodes beside a break on their own side of it, despite rounding.</summary>
    private const double BreakGap = 1e-12;

    private readonly LineDiffusion _line;
    private readonly List<Cell> _cells;
    private readonly List<QuadratureNode> _nodes = [];

    private DensityQuadrature(LineDiffusion line, IReadOnlyList<double> breaks)
    {
        _line = line;
        _cells = MeshBetween(breaks);
    }

    /// <summary>The nodes, piece by piece. Their weights are not normalised.</summary>
    /// <param name="breaks">Places, in order, that no piece may span.</param>
    public static List<QuadratureNode> Nodes(LineDiffusion line, IReadOnlyList<double> breaks) =>
        new DensityQuadrature(line, breaks).Build();

    private static double GapAt(double place) => BreakGap * (1 + Math.Abs(place));

    private static int PiecesIn(Cell cell, double height, double totalMass)
    {
        double forMass = PiecesPerMass * PortableMath.Exp(height) * cell.Width / totalMass;
        double forShape = (Math.Abs(cell.Rise) + cell.Width) / (height > FineHeight ? FineSpan : CoarseSpan);
        return (int)Math.Clamp(Math.Max(forMass, forShape) + 1, 1, MostPiecesInCell);
    }

    private List<Cell> MeshBetween(IReadOnlyList<double> breaks)
    {
        double[] starts = [_line.Low, .. breaks.Select(place => place + GapAt(place))];
        double[] ends = [.. breaks.Select(place => place - GapAt(place)), _line.High];
        List<Cell> cells = [];
        foreach (var (from, to) in starts.Zip(ends))
        {
            if (from < to)
                cells.AddRange(_line.Mesh(from, to));
        }

        return cells;
    }

    private List<QuadratureNode> Build()
    {
        double[] edges = [.. _cells.Select(cell => cell.From), _line.High];
        double[] logQ = Array.ConvertAll(edges, place => _line.At(place).LogQ);
        int mode = FindMode(logQ);

        // The sums start again from the mode, so that they are small where they matter.
        double[] rises = Array.ConvertAll(RisesFrom(mode), rise => rise - logQ[mode]);
        double[] heights = [.. rises.Zip(logQ, (rise, q) => rise + q)];
        double[] tops = [.. heights.Zip(heights.Skip(1), Math.Max)];
        double totalMass = _cells.Zip(tops, (cell, top) => PortableMath.Exp(top) * cell.Width).Sum();

        foreach (var (k, cell) in _cells.Index())
        {
            // A far cell may hold little mass and yet much of the variance, since x² grows as exp(2 × the distance).
            double distance = Math.Abs(cell.From - edges[mode]);
            if (tops[k] + (2 * distance) > NegligibleHeight)
                AddCell(cell, rises[k], PiecesIn(cell, tops[k], totalMass));
        }

        AddTail(Direction.Down, heights[0], LowerTailLength);
        AddTail(Direction.Up, heights[^1], UpperTailLength);
        return _nodes;
    }

    /// <summary>The edge of a cell at which the density is highest.</summary>
    private int FindMode(double[] logQ)
    {
        int start = Math.Max(_cells.FindLastIndex(cell => cell.From <= _line.Start), 0);
        double[] rises = RisesFrom(start);
        return Enumerable.Range(0, logQ.Length).MaxBy(k => rises[k] + logQ[k]);
    }

    /// <summary>∫P from one edge of a cell to each edge.</summary>
    private double[] RisesFrom(int origin)
    {
        var rises = new double[_cells.Count + 1];
        for (int k = origin; k < _cells.Count; k++)
            rises[k + 1] = rises[k] + _cells[k].Rise;
        for (int k = origin - 1; k >= 0; k--)
            rises[k] = rises[k + 1] - _cells[k].Rise;
        return rises;
    }

    /// <param name="rise">The height at the cell's start, less ln Q there.</param>
    private void AddCell(Cell cell, double rise, int pieces)
    {
        double width = cell.Width / pieces;
        var first = _line.At(cell.From);
        for (int k = 0; k < pieces; k++)
        {
            double from = cell.From + (k * width);
            var middle = _line.At(from + (width / 2));
            var last = _line.At(from + width);
            double riseAtMiddle = rise + Simpson.FirstHalf(width, first.P, middle.P, last.P);
            double riseAtEnd = rise + Simpson.Integral(width, first.P, middle.P, last.P);
            AddPiece(from, width, rise + first.LogQ, riseAtMiddle + middle.LogQ, riseAtEnd + last.LogQ);
            rise = riseAtEnd;
            first = last;
        }
    }

    /// <summary>Goes on along the power law beyond the line's range. All that is left lies at the last place.</summary>
    private void AddTail(Direction direction, double edgeHeight, double longest)
    {
        double decay = _line.End(direction).Decay;
        double width = Math.Min(edgeHeight > FineTailHeight ? FineTailWidth : CoarseTailWidth, MostTailFall / decay);
        double length = 0;
        while (HeightAt(length) > NegligibleHeight && length < longest)
        {
            double middle = HeightAt(length + (width / 2));
            AddPiece(PlaceAt(length), direction.Sign * width, HeightAt(length), middle, HeightAt(length + width));
            length += width;
        }

        double rest = PortableMath.Exp(HeightAt(length)) / decay;
        _nodes.AddRange(Enumerable.Repeat(new QuadratureNode(PlaceAt(length), rest / NodesPerPiece), NodesPerPiece));

        double HeightAt(double beyond) => edgeHeight - (decay * beyond);

        double PlaceAt(double beyond) => _line.Edge(direction) + (direction.Sign * beyond);
    }

    private void AddPiece(double from, double width, double firstHeight, double middleHeight, double lastHeight)
    {
        if (_nodes.Count > NodesPerPiece * MostPieces)
            throw new NotApplicableException("The density has too many peaks for the quadrature.", Remedy.Simulate);

        double size = Math.Abs(width);
        _nodes.Add(new QuadratureNode(from, size / 6 * PortableMath.Exp(firstHeight)));
        _nodes.Add(new QuadratureNode(from + (width / 2), size * 4 / 6 * PortableMath.Exp(middleHeight)));
        _nodes.Add(new QuadratureNode(from + width, size / 6 * PortableMath.Exp(lastHeight)));
    }
}
