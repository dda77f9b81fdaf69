namespace Ecosim.Core.Expressions;

/// <summary>A function of the model language.</summary>
/// <remarks>
/// To add one that can be written with the others, add a row to <see cref="All"/> that builds its formula.
/// One that needs an operation of its own also takes:
/// <list type="number">
/// <item>a member at the end of <see cref="Op"/>, whose name in lower case is how it is printed;</item>
/// <item>its formula, as a case of <see cref="Elementary{T}.Apply"/>, which serves evaluators and kernels alike;</item>
/// <item>its derivative, as a case of the chain rule in <see cref="Derivatives"/>.</item>
/// </list>
/// If it jumps, has a kink or repeats, <c>Landmarks</c> and <c>Forcing</c> must know, so that no step passes over that.
/// </remarks>
/// <param name="Arguments">How many it takes, or the fewest if it <paramref name="TakesMore"/>.</param>
/// <param name="Build">Makes the expression for a call.</param>
internal sealed record Function(string Name, int Arguments, Func<Expr[], Expr> Build, bool TakesMore = false)
{
    /// <summary>The remainder, with the sign of the divisor as in R and Python. The sign % stands for it too.</summary>
    public static readonly Function Mod = Formula("mod", 2, x => x[0] - (x[1] * Floor(x[0] / x[1])));

    private static readonly Function[] All =
    [
        OfOne("exp", Op.Exp),
        OfOne("expm1", Op.Expm1),
        OfOne("log", Op.Log),
        OfOne("ln", Op.Log),
        OfOne("log10", Op.Log10),
        OfOne("log1p", Op.Log1p),
        OfOne("sqrt", Op.Sqrt),
        OfOne("abs", Op.Abs),
        OfTwoOrMore("min", Op.Min),
        OfTwoOrMore("max", Op.Max),
        OfOne("floor", Op.Floor),
        Formula("ceil", Ceil),
        Formula("round", RoundHalfToEven),
        Mod,
        Formula("sign", x => Expr.Zero.Below(x) - x.Below(0)),
        OfOne("sin", Op.Sin),
        OfOne("cos", Op.Cos),
        Formula("tan", x => Expr.Make(Op.Sin, x) / Expr.Make(Op.Cos, x)),
        Formula("asin", x => Expr.Make(Op.Atan, x / ((1 - x) * (1 + x)).Sqrt())),
        Formula("acos", x => 2 * Expr.Make(Op.Atan, ((1 - x) / (1 + x)).Sqrt())),
        OfOne("atan", Op.Atan),
        Formula("sinh", x => 0.5 * (Expr.Make(Op.Expm1, x) - Expr.Make(Op.Expm1, -x))),
        Formula("cosh", x => 0.5 * (Expr.Make(Op.Exp, x) + Expr.Make(Op.Exp, -x))),
        OfOne("tanh", Op.Tanh),
        new("if", Arguments: 3, x => Expr.If(x[0], x[1], x[2])),
    ];

    public static IEnumerable<string> Names => All.Select(function => function.Name);

    public static Function? Find(string name) => Array.Find(All, function => function.Name == name);

    /// <summary>The choice that a regime's number, from 0, points to.</summary>
    public static Expr Pick(Expr regime, Expr[] choices)
    {
        var chosen = choices[^1];
        for (int k = choices.Length - 2; k >= 0; k--)
            chosen = Expr.If(regime.Below(k + 0.5), choices[k], chosen);
        return chosen;
    }

    public bool Accepts(int arguments) => TakesMore ? arguments >= Arguments : arguments == Arguments;

    private static Function OfOne(string name, Op op) => new(name, Arguments: 1, x => Expr.Make(op, x));

    private static Function OfTwoOrMore(string name, Op op) =>
        new(name, Arguments: 2, x => x.Aggregate((left, right) => Expr.Make(op, left, right)), TakesMore: true);

    /// <summary>A function that is written with others, but is still printed by its own name.</summary>
    private static Function Formula(string name, int arguments, Func<Expr[], Expr> build) =>
        new(name, arguments, x => build(x).ShownAs(new Call(name, x)));

    private static Function Formula(string name, Func<Expr, Expr> build) => Formula(name, 1, x => build(x[0]));

    private static Expr Floor(Expr x) => Expr.Make(Op.Floor, x);

    private static Expr Ceil(Expr x) => -Floor(-x);

    /// <summary>The first term steps up just after 0.5, 2.5 and so on, and the second at 1.5, 3.5 and so on.</summary>
    private static Expr RoundHalfToEven(Expr x) => Ceil(0.5 * (x - 0.5)) + Floor(0.5 * (x + 0.5));
}

/// <summary>A call of a function, as it was typed.</summary>
internal sealed record Call(string Name, Expr[] Arguments);
