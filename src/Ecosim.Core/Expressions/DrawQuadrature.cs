namespace Ecosim.Core.Expressions;

/// <summary>
/// The mean of a function over a continuous draw, as an expression: a Gauss–Legendre sum in a coordinate in which the
/// law is smooth and has short tails. The range is cut at each kink and jump whose place has a formula. The sum is
/// divided by that of the weights, so no density needs its constant.
/// </summary>
/// <param name="nodes">In each piece of the range.</param>
/// <param name="reach">How far the range goes into a tail, in standard deviations of a normal law.</param>
internal sealed class DrawQuadrature(int nodes, double reach)
{
    /// <summary>Each cut doubles the pieces. Two make a clamp.</summary>
    private const int MostCuts = 2;

    /// <summary>A larger sum would take seconds to compile.</summary>
    private const int MostOperations = 12_000;

    /// <summary>Newton's method for a node doubles its digits each time, from about three.</summary>
    private const int NewtonSteps = 6;

    /// <summary>The exponential of no more than this is finite.</summary>
    private const double LargestExponent = 600;

    private readonly Node[] _rule = [.. Enumerable.Range(0, nodes).Select(k => LegendreNode(k, nodes))];

    /// <summary>Leaves out 1e-15 of a law, and gives about eight digits of a smooth function's mean.</summary>
    public static DrawQuadrature Fine { get; } = new(nodes: 48, reach: 8);

    /// <summary>Its difference from <see cref="Fine"/> bounds the error of that.</summary>
    public static DrawQuadrature Coarse { get; } = new(nodes: 39, reach: 7);

    /// <summary>Null for a law of whole numbers, or if the sum would be too large.</summary>
    public Expr? Mean(Expr function, Draw draw)
    {
        if (ChartOf(draw) is not { } chart)
            return null;

        List<Piece> pieces = [new(function, chart.Low, chart.High)];
        for (int cut = 0; cut < MostCuts; cut++)
            pieces = [.. pieces.SelectMany(piece => Cut(piece, draw.Symbol, chart))];
        if (pieces.Count * _rule.Length * Graph.Size(function) > MostOperations)
            return null;

        var sum = Expr.Zero;
        var mass = Expr.Zero;
        foreach (var piece in pieces)
        {
            var width = piece.High - piece.Low;
            foreach (var node in _rule)
            {
                var place = piece.Low + (node.Share * width);
                var weight = node.Weight * width * chart.Density(place);
                sum += weight * piece.Function.With(draw.Symbol, chart.ValueAt(place));
                mass += weight;
            }
        }

        return sum / mass;
    }

    /// <summary>
    /// The two sides of a piece's first switch whose marker is linear in the draw, or else the piece.
    /// </summary>
    private static Piece[] Cut(Piece piece, string symbol, Chart chart)
    {
        foreach (var node in Graph.Nodes(piece.Function).Where(node => node.IsKink() || node.IsInequality()))
        {
            if (DrawSeries.Of(node.Marker(), symbol) is not { IsLinear: true, Slope.IsZero: false } marker)
                continue;

            // A root outside the law's range may have no place, and then lies below it.
            var place = chart.PlaceOf(-marker.Intercept / marker.Slope);
            var cut = Expr.If(piece.Low.Below(place), place.NoMoreThan(piece.High), piece.Low);
            var falls = marker.Slope.Below(0);
            return [Side(isNegative: true, isUpper: falls), Side(isNegative: false, isUpper: falls.Not())];

            Piece Side(bool isNegative, Expr isUpper)
            {
                var branch = BranchOf(node, isNegative);
                var function = Graph.Rewrite([piece.Function], part => part.Equals(node) ? branch : part)[0];
                return new Piece(function, Expr.If(isUpper, cut, piece.Low), Expr.If(isUpper, piece.High, cut));
            }
        }

        return [piece];
    }

    /// <summary>What a switch is on the side where its marker has a given sign.</summary>
    private static Expr BranchOf(Expr node, bool isNegative) =>
        node.Op switch
        {
            Op.Min => node[isNegative ? 0 : 1],
            Op.Max => node[isNegative ? 1 : 0],
            Op.Abs => isNegative ? -node[0] : node[0],
            _ => isNegative ? 1 : 0,
        };

    /// <summary>Root k of the Legendre polynomial of degree n, moved to between 0 and 1.</summary>
    private static Node LegendreNode(int k, int n)
    {
        double x = PortableMath.Cos(Math.PI * (k + 0.75) / (n + 0.5));
        double slope = 0;
        for (int step = 0; step < NewtonSteps; step++)
        {
            double value = 1;
            double lower = 0;
            for (int degree = 1; degree <= n; degree++)
                (value, lower) = (((((2 * degree) - 1) * x * value) - ((degree - 1) * lower)) / degree, value);
            slope = n * ((x * value) - lower) / ((x * x) - 1);
            x -= value / slope;
        }

        return new Node((1 - x) / 2, 1 / ((1 - (x * x)) * slope * slope));
    }

    private static Expr Exp(Expr x) => Expr.Make(Op.Exp, x);

    private static Expr Log(Expr x) => Expr.Make(Op.Log, x);

    private Chart? ChartOf(Draw draw)
    {
        var a = draw.Arguments[0];
        var b = draw.Arguments[^1];
        return draw.Law switch
        {
            Distribution.Uniform => new Chart(0, 1, u => a + (u * (b - a)), s => (s - a) / (b - a), Density: _ => 1),
            Distribution.Normal => new Chart(-reach, reach, u => a + (u * b), s => (s - a) / b, Bell),
            Distribution.Lognormal => new Chart(-reach, reach, u => Exp(a + (u * b)), s => (Log(s) - a) / b, Bell),
            Distribution.Exponential => GammaChart(shape: 1, draw.Mean),
            Distribution.Gamma => GammaChart(a, draw.Mean),
            Distribution.Beta => BetaChart(a, b),
            _ => null,
        };

        static Expr Bell(Expr u) => Exp(-0.5 * u.Squared());
    }

    /// <summary>In v = log(s/mean).</summary>
    private Chart GammaChart(Expr shape, Expr mean)
    {
        var tail = TailOf(shape);
        var chart = new Chart(
            -tail,
            Log(1 + tail),
            v => mean * Exp(v),
            s => Log(s / mean),
            v => Exp(shape * (v - Expr.Make(Op.Expm1, v)))
        );
        return chart.Compressed();
    }

    /// <summary>In v, the logarithm of the odds s/(1 − s) over those of the mean.</summary>
    private Chart BetaChart(Expr a, Expr b)
    {
        var spread = reach * ((1 / a) + (1 / b)).Sqrt();
        var chart = new Chart(
            -TailOf(a).NoLessThan(spread),
            TailOf(b).NoLessThan(spread).NoMoreThan(LargestExponent),
            v => a / (a + (b * Exp(-v))),
            s => Log(b * s / (a * (1 - s).NoLessThan(0))),
            v => Exp((a * v) - ((a + b) * Log((b + (a * Exp(v))) / (a + b))))
        );
        return chart.Compressed();
    }

    /// <summary>Far enough for a tail in v that starts like a normal one and ends as exp(−shape × v).</summary>
    private Expr TailOf(Expr shape) => (reach / shape.Sqrt()) + (reach * reach / 2 / shape);

    private sealed record Node(double Share, double Weight);

    private sealed record Piece(Expr Function, Expr Low, Expr High);

    /// <summary>A coordinate for a law: its range, the draw at a place, the inverse of that, and the density.</summary>
    private sealed record Chart(
        Expr Low,
        Expr High,
        Func<Expr, Expr> ValueAt,
        Func<Expr, Expr> PlaceOf,
        Func<Expr, Expr> Density
    )
    {
        /// <summary>The chart in u, where this one's coordinate is sinh u. That draws in long tails.</summary>
        public Chart Compressed()
        {
            return new(Asinh(Low), Asinh(High), u => ValueAt(Sinh(u)), s => Asinh(PlaceOf(s)), DensityAt);

            Expr DensityAt(Expr u) => Density(Sinh(u)) * (Exp(u) + (1 / Exp(u)));
            static Expr Sinh(Expr u) => 0.5 * (Exp(u) - (1 / Exp(u)));
            static Expr Asinh(Expr v) => Log(v + (1 + v.Squared()).Sqrt());
        }
    }
}
