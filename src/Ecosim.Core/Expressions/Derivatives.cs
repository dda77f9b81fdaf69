namespace Ecosim.Core.Expressions;

/// <summary>Symbolic differentiation. Conditions count as piecewise constant.</summary>
public static class Derivatives
{
    /// <summary>The partial derivative with respect to a symbol.</summary>
    public static Expr Derivative(this Expr root, string symbol) => Along([root], new Dictionary<string, Expr> { [symbol] = Expr.One })[0];

    /// <summary>The directional derivatives Σₛ direction[s] ∂root/∂s.</summary>
    internal static Expr[] Along(IReadOnlyList<Expr> roots, IReadOnlyDictionary<string, Expr> direction)
    {
        var tangents = Graph.Fold<Expr>(roots, (node, d) =>
            node.Op == Op.Symbol ? direction.GetValueOrDefault(node.Name, Expr.Zero)
            : node.IsCondition || Array.TrueForAll(d, tangent => tangent.IsZero) ? Expr.Zero
            : ChainRule(node, d));
        return [.. roots.Select(root => tangents[root])];
    }

    /// <summary>∂roots[i]/∂symbols[j], row by row.</summary>
    internal static Expr[] Jacobian(IReadOnlyList<Expr> roots, IReadOnlyList<string> symbols)
    {
        var columns = symbols.Select(symbol => Along(roots, new Dictionary<string, Expr> { [symbol] = Expr.One })).ToArray();
        return [.. Enumerable.Range(0, roots.Count).SelectMany(row => columns.Select(column => column[row]))];
    }

    private static Expr ChainRule(Expr f, Expr[] d) => f.Op switch
    {
        Op.Add => d[0] + d[1],
        Op.Subtract => d[0] - d[1],
        Op.Negate => -d[0],
        Op.Multiply => (d[0] * f[1]) + (f[0] * d[1]),
        Op.Divide => (d[0] - (f * d[1])) / f[1],
        Op.Power => (f[1] * Expr.Make(Op.Power, f[0], f[1] - 1) * d[0]) + (f * Expr.Make(Op.Log, f[0]) * d[1]),
        Op.Exp => f * d[0],
        Op.Log => d[0] / f[0],
        Op.Log10 => d[0] / (Elementary<Expr>.Ln10 * f[0]),
        Op.Sqrt => d[0] / (2 * f),
        Op.Abs => Expr.If(f[0].Below(0), -d[0], d[0]),
        Op.Min => Expr.If(f[0].Below(f[1]), d[0], d[1]),
        Op.Max => Expr.If(f[1].Below(f[0]), d[0], d[1]),
        Op.Sin => Expr.Make(Op.Cos, f[0]) * d[0],
        Op.Cos => -(Expr.Make(Op.Sin, f[0]) * d[0]),
        Op.Tanh => (1 - (f * f)) * d[0],
        Op.If => Expr.If(f[0], d[1], d[2]),
        _ => throw new NotSupportedException($"{f.Op} has no derivative."),
    };
}
