namespace Ecosim.Core.Expressions;

/// <summary>
/// A function of one draw s, as a sum of terms c sᵏ exp(b s). The mean of each follows from the moments of the draw's
/// law, or from its generating function M(b) = E exp(b s).
/// </summary>
internal sealed class DrawSeries
{
    /// <summary>Higher powers and longer sums are left to quadrature, which keeps more digits.</summary>
    private const int MostPower = 6;
    private const int MostTerms = 32;

    private static readonly Expr Tilt = Expr.Symbol("@tilt");

    private readonly Term[] _terms;

    private DrawSeries(IEnumerable<Term> terms)
    {
        var alike = terms.GroupBy(term => (term.Power, term.Exponent));
        _terms = [.. alike.Select(group => group.First() with { Factor = Expr.Sum(group.Select(one => one.Factor)) })];
    }

    public bool IsLinear => Array.TrueForAll(_terms, term => term.Power <= 1 && term.Exponent.IsZero);

    /// <summary>Of a linear function.</summary>
    public Expr Intercept => FactorOf(power: 0);

    /// <summary>Of a linear function.</summary>
    public Expr Slope => FactorOf(power: 1);

    /// <summary>Null if the function is no such sum.</summary>
    public static DrawSeries? Of(Expr function, string symbol)
    {
        var varies = Graph.Contains([function], name => name == symbol);
        return Graph.Fold<DrawSeries?>([function], Expand)[function];

        DrawSeries? Expand(Expr node, DrawSeries?[] operands)
        {
            if (!varies[node])
                return new DrawSeries([new Term(node, Power: 0, Exponent: 0)]);
            if (operands.Contains(null))
                return null;

            var series = Combine(node, operands!, isSecondFixed: operands.Length > 1 && !varies[node[1]]);
            bool isShort = series is { _terms.Length: <= MostTerms } && series._terms.Max(t => t.Power) <= MostPower;
            return isShort ? series : null;
        }
    }

    /// <summary>Null if the law has no formula for some term.</summary>
    public Expr? MeanOver(Draw draw)
    {
        var sum = Expr.Zero;
        foreach (var term in _terms)
        {
            var mean = term.Exponent.IsZero ? Moment(draw, term.Power) : Tilted(draw, term.Power, term.Exponent);
            if (mean is null)
                return null;
            sum += term.Factor * mean;
        }

        return sum;
    }

    private static DrawSeries? Combine(Expr node, DrawSeries[] x, bool isSecondFixed) =>
        node.Op switch
        {
            Op.Symbol => new DrawSeries([new Term(Factor: 1, Power: 1, Exponent: 0)]),
            Op.Add => new DrawSeries([.. x[0]._terms, .. x[1]._terms]),
            Op.Subtract => new DrawSeries([.. x[0]._terms, .. x[1].Map(factor => -factor)._terms]),
            Op.Negate => x[0].Map(factor => -factor),
            Op.Multiply => Product(x[0], x[1]),
            Op.Divide when isSecondFixed => x[0].Map(factor => factor / node[1]),
            Op.Power when node[1] is { Op: Op.Constant, Value: > 0 and <= MostPower and var power } => double.IsInteger(
                power
            )
                ? Enumerable.Repeat(x[0], (int)power).Aggregate(Product)
                : null,
            Op.Power when x[0].IsLinear && x[0].Slope.IsZero && x[1].IsLinear => Exponential(
                Expr.Make(Op.Power, node[0], x[1].Intercept),
                x[1].Slope * Expr.Make(Op.Log, node[0])
            ),
            Op.Exp when x[0].IsLinear => Exponential(Expr.Make(Op.Exp, x[0].Intercept), x[0].Slope),
            _ => null,
        };

    private static DrawSeries Exponential(Expr factor, Expr exponent) => new([new Term(factor, Power: 0, exponent)]);

    private static DrawSeries Product(DrawSeries a, DrawSeries b) =>
        new(a._terms.SelectMany(first => b._terms.Select(first.Times)));

    /// <summary>E sᵏ.</summary>
    private static Expr? Moment(Draw draw, int k)
    {
        if (k <= 1)
            return k == 0 ? 1 : draw.Mean;

        var a = draw.Arguments[0];
        var b = draw.Arguments[^1];
        return draw.Law switch
        {
            Distribution.Uniform => Expr.Sum(Enumerable.Range(0, k + 1).Select(j => Raise(a, j) * Raise(b, k - j)))
                / (k + 1),
            Distribution.Lognormal => Expr.Make(Op.Exp, (k * a) + (0.5 * (k * b).Squared())),
            Distribution.Beta => Enumerable.Range(0, k).Aggregate(Expr.One, (rest, j) => rest * (a + j) / (a + b + j)),
            _ => Tilted(draw, k, exponent: 0),
        };

        static Expr Raise(Expr value, int power) => Expr.Make(Op.Power, value, power);
    }

    /// <summary>E sᵏ exp(b s), which is the kth derivative of M at b.</summary>
    private static Expr? Tilted(Draw draw, int k, Expr exponent)
    {
        var function = GeneratingFunction(draw);
        for (int order = 0; order < k; order++)
            function = function?.Derivative(Tilt.Name);
        return function?.With(Tilt.Name, exponent);
    }

    /// <summary>It is not a number where the mean is infinite.</summary>
    private static Expr? GeneratingFunction(Draw draw)
    {
        var a = draw.Arguments[0];
        var b = draw.Arguments[^1];
        var logarithm = draw.Law switch
        {
            Distribution.Normal => (a * Tilt) + (0.5 * (b * Tilt).Squared()),
            Distribution.Exponential => -Expr.Make(Op.Log1p, -a * Tilt),
            Distribution.Gamma => -a * Expr.Make(Op.Log1p, -b * Tilt),
            Distribution.Poisson => a * Expr.Make(Op.Expm1, Tilt),
            Distribution.Binomial => a * Expr.Make(Op.Log1p, b * Expr.Make(Op.Expm1, Tilt)),
            _ => null,
        };
        return logarithm is null ? null : Expr.Make(Op.Exp, logarithm);
    }

    private DrawSeries Map(Func<Expr, Expr> change) =>
        new(_terms.Select(term => term with { Factor = change(term.Factor) }));

    private Expr FactorOf(int power) => Array.Find(_terms, term => term.Power == power)?.Factor ?? 0;

    private sealed record Term(Expr Factor, int Power, Expr Exponent)
    {
        public Term Times(Term other) => new(Factor * other.Factor, Power + other.Power, Exponent + other.Exponent);
    }
}
