namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The stationary density of a diffusion that returns from both ends: its speed density, normalised.</summary>
internal sealed class LineDensity
{
    private const int NodesPerPiece = DensityQuadrature.NodesPerPiece;

    /// <summary>A place is remote if it is beyond the line's range, or within this distance of its edge.</summary>
    private const double RemoteMargin = 3;

    // A moment counts as infinite if more than a share of it comes from remote places at which the variable is a huge
    // multiple of its typical size.
    private const double HugeMultiple = 1e6;
    private const double DivergentShare = 1e-7;

    private readonly LineDiffusion _line;
    private readonly List<QuadratureNode> _nodes;
    private readonly double[] _pieceMasses;

    /// <param name="breaks">Places, in order, at which a variable jumps or has a kink.</param>
    public LineDensity(LineDiffusion line, IReadOnlyList<double> breaks)
    {
        var nodes = DensityQuadrature.Nodes(line, breaks);
        double total = nodes.Sum(node => node.Weight);
        _line = line;
        _nodes = nodes.ConvertAll(node => node with { Weight = node.Weight / total });
        _pieceMasses = [.. _nodes.Chunk(NodesPerPiece).Select(piece => piece.Sum(node => node.Weight))];
    }

    private enum Part
    {
        Whole,
        Inner,
        Remote,
    }

    /// <summary>Where a variable's values are needed.</summary>
    public IEnumerable<double> Places => _nodes.Select(node => node.Place);

    /// <summary>The mass that a power law puts beyond the line's range.</summary>
    public double MassBeyond(Direction direction) =>
        _nodes.Where(node => direction.Sign * (node.Place - _line.Edge(direction)) > 0).Sum(node => node.Weight);

    /// <param name="values">A variable at each of the <see cref="Places"/>.</param>
    public Marginal MarginalOf(double[] values)
    {
        var lows = new double[_pieceMasses.Length];
        var highs = new double[_pieceMasses.Length];
        for (int piece = 0; piece < _pieceMasses.Length; piece++)
        {
            var onPiece = values.AsSpan(piece * NodesPerPiece, NodesPerPiece);
            lows[piece] = Math.Min(onPiece[0], onPiece[^1]);
            highs[piece] = Math.Max(onPiece[0], onPiece[^1]);
        }

        var (mean, sd) = Moments(values);
        return new Marginal(mean, sd, _pieceMasses, lows, highs);
    }

    /// <summary>
    /// The share of E|X|ᵖ that is in doubt: the worst piece's difference between Simpson's rule and the trapezoid,
    /// which is large at a pole, and what the two outermost pieces would add if they went on for a unit of place.
    /// </summary>
    /// <param name="values">A variable at each of the <see cref="Places"/>.</param>
    public double DoubtfulShare(double[] values, Func<double, double> power)
    {
        double worst = 0;
        List<(double Place, double PerUnit)> pieces = [];

        for (int first = 0; first < values.Length; first += NodesPerPiece)
        {
            double width = Math.Abs(_nodes[first + 2].Place - _nodes[first].Place);
            if (width == 0 || !(_pieceMasses[first / NodesPerPiece] > 0))
                continue;

            double ends = Term(first) + Term(first + 2);
            double simpson = ends + Term(first + 1);
            worst = Math.Max(worst, Math.Abs(simpson - (3 * ends)));
            pieces.Add((_nodes[first].Place, simpson / width));
        }

        double beyond = pieces.MinBy(piece => piece.Place).PerUnit + pieces.MaxBy(piece => piece.Place).PerUnit;
        return (worst + beyond) / Integral(values, power, Part.Whole);

        double Term(int node) => _nodes[node].Weight * power(values[node]);
    }

    private static double Square(double value) => value * value;

    private (double Mean, double Sd) Moments(double[] values)
    {
        double mean = Integral(values, value => value, Part.Whole);
        if (double.IsNaN(mean))
            return (mean, mean);

        double typicalSize = Math.Sqrt(Integral(values, Square, Part.Inner));
        double sd = Diverges(Square)
            ? double.PositiveInfinity
            : Math.Sqrt(Integral(values, value => Square(value - mean), Part.Whole));
        return (Diverges(Math.Abs) ? mean * double.PositiveInfinity : mean, sd);

        bool Diverges(Func<double, double> power)
        {
            double fromHuge = Integral(values, value => IsHuge(value) ? power(value) : 0, Part.Remote);
            return !(fromHuge <= DivergentShare * Integral(values, power, Part.Whole));
        }

        bool IsHuge(double value) => Math.Abs(value) > HugeMultiple * typicalSize;
    }

    /// <summary>Of a function of the variable, times the density.</summary>
    private double Integral(double[] values, Func<double, double> function, Part part)
    {
        double sum = 0;
        for (int k = 0; k < values.Length; k++)
        {
            var (place, weight) = _nodes[k];
            if (weight > 0 && (part == Part.Whole || part == PartOf(place)))
                sum += weight * function(values[k]);
        }

        return sum;
    }

    private Part PartOf(double place)
    {
        bool isRemote = place < _line.Low + RemoteMargin || place > _line.High - RemoteMargin;
        return isRemote ? Part.Remote : Part.Inner;
    }
}
