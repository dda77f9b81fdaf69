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
    private static readonly Function[] All =
    [
        OfOne("exp", Op.Exp),
        OfOne("log", Op.Log),
        OfOne("ln", Op.Log),
        OfOne("log10", Op.Log10),
        OfOne("sqrt", Op.Sqrt),
        OfOne("abs", Op.Abs),
        OfTwoOrMore("min", Op.Min),
        OfTwoOrMore("max", Op.Max),
        OfOne("sin", Op.Sin),
        OfOne("cos", Op.Cos),
        OfOne("tanh", Op.Tanh),
        new("if", Arguments: 3, x => Expr.If(x[0], x[1], x[2])),
    ];

    public static IEnumerable<string> Names => All.Select(function => function.Name);

    public static Function? Find(string name) => Array.Find(All, function => function.Name == name);

    public bool Accepts(int arguments) => TakesMore ? arguments >= Arguments : arguments == Arguments;

    private static Function OfOne(string name, Op op) => new(name, Arguments: 1, x => Expr.Make(op, x));

    private static Function OfTwoOrMore(string name, Op op) =>
        new(name, Arguments: 2, x => x.Aggregate((left, right) => Expr.Make(op, left, right)), TakesMore: true);
}
