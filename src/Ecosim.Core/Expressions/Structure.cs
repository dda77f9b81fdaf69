namespace Ecosim.Core.Expressions;

/// <summary>What can be read from the form of an expression.</summary>
internal static class Structure
{
    /// <summary>The size of an expression if none of its terms cancelled: the scale against which it counts as zero.</summary>
    public static Expr[] Magnitudes(IReadOnlyList<Expr> roots)
    {
        var sizes = Graph.Fold<Expr>(roots, (node, m) => node.Op switch
        {
            Op.Add or Op.Subtract => m[0] + m[1],
            Op.Multiply => m[0] * m[1],
            Op.Divide => m[0] / node[1].Abs(),
            Op.Negate or Op.Abs => m[0],
            Op.Power when node[1].Op == Op.Constant && node[1].Value >= 1 => Expr.Make(Op.Power, m[0], node[1]),
            Op.Log or Op.Log10 => node.Abs() + 1,
            Op.Sin or Op.Cos or Op.Tanh => node.Abs() + Expr.Make(Op.Min, m[0], 1),
            Op.If => Expr.If(node[0], m[1], m[2]),
            _ => node.Abs(),
        });
        return [.. roots.Select(root => sizes[root])];
    }

    /// <summary>The expression divided by a symbol that is plainly a factor of it; null if it is not.</summary>
    public static Expr? Per(this Expr root, string symbol) => Graph.Fold<Expr?>([root], (node, per) => (node.Op, per) switch
    {
        (Op.Constant, _) => node.IsZero ? node : null,
        (Op.Symbol, _) => node.Name == symbol ? Expr.One : null,
        (Op.Add or Op.Subtract or Op.Min or Op.Max, [{ } a, { } b]) => Expr.Make(node.Op, a, b),
        (Op.Multiply, [{ } a, _]) => a * node[1],
        (Op.Multiply, [_, { } b]) => node[0] * b,
        (Op.Divide, [{ } a, null]) => a / node[1],
        (Op.Negate or Op.Abs, [{ } a]) => Expr.Make(node.Op, a),
        (Op.Power, [{ } a, _]) when node[1].Op == Op.Constant && node[1].Value >= 1 => a * Expr.Make(Op.Power, node[0], node[1] - 1),
        (Op.If, [_, { } a, { } b]) => Expr.If(node[0], a, b),
        _ => null,
    })[root];
}
