namespace Ecosim.Core.Expressions;

/// <summary>The laws that an event can draw from. A member's name in lower case is how it is typed.</summary>
internal enum Distribution
{
    Uniform,
    Normal,
    Lognormal,
    Exponential,
    Gamma,
    Beta,
    Poisson,
    Binomial,
}

/// <summary>A random number that is drawn afresh each time that an event happens.</summary>
/// <param name="Symbol">What stands for it in expressions.</param>
/// <param name="Arguments">They may use the state, and the draws before this one.</param>
internal sealed record Draw(string Symbol, Distribution Law, Expr[] Arguments)
{
    public bool IsWhole => Law is Distribution.Poisson or Distribution.Binomial;

    public Expr Mean =>
        Law switch
        {
            Distribution.Uniform => 0.5 * (Arguments[0] + Arguments[1]),
            Distribution.Lognormal => Expr.Make(Op.Exp, Arguments[0] + (0.5 * Arguments[1].Squared())),
            Distribution.Gamma or Distribution.Binomial => Arguments[0] * Arguments[1],
            Distribution.Beta => Arguments[0] / (Arguments[0] + Arguments[1]),
            _ => Arguments[0],
        };

    public Expr MeanSquare => DrawSeries.Of(Expr.Symbol(Symbol).Squared(), Symbol)!.MeanOver(this)!;

    /// <summary>The condition that there is a law with these arguments.</summary>
    public Expr HasLaw =>
        Law switch
        {
            Distribution.Uniform => Arguments[0].AtMost(Arguments[1]),
            Distribution.Normal or Distribution.Lognormal => Expr.Zero.AtMost(Arguments[1]),
            Distribution.Binomial => Expr.All([.. Arguments.Select(Expr.Zero.AtMost), Arguments[1].AtMost(1)]),
            _ => Expr.All(Arguments.Select(Expr.Zero.AtMost)),
        };

    public static string NameOf(Distribution law) => law.ToString().ToLowerInvariant();

    public static Distribution? Find(string name) =>
        Enum.GetValues<Distribution>().Cast<Distribution?>().FirstOrDefault(law => NameOf(law!.Value) == name);

    public static int ArgumentCount(Distribution law) =>
        law is Distribution.Exponential or Distribution.Poisson ? 1 : 2;

    public Draw Substitute(IReadOnlyDictionary<string, Expr> values) =>
        this with
        {
            Arguments = Graph.Substitute(Arguments, values),
        };
}
