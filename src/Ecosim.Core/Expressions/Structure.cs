namespace Ecosim.Core.Expressions;

/// <summary>What can be read from the form of an expression.</summary>
internal static class Structure
{
    /// <summary>
    /// The size of each expression if none of its terms cancelled: the scale against which it counts as zero.
    /// </summary>
    public static Expr[] Magnitudes(IReadOnlyList<Expr> roots) => Graph.FoldRoots<Expr>(roots, Magnitude);

    /// <summary>
    /// The expression divided by a symbol that is plainly a factor of it; null if it is not. The symbol is taken to be
    /// positive, so that it comes out of min, max and abs.
    /// </summary>
    public static Expr? Per(this Expr root, string symbol) =>
        Graph.Fold<Expr?>([root], (node, quotients) => Quotient(node, quotients, symbol))[root];

    /// <param name="sizes">The magnitudes of the node's operands.</param>
    private static Expr Magnitude(Expr node, Expr[] sizes) =>
        node.Op switch
        {
            Op.Add or Op.Subtract => sizes[0] + sizes[1],
            Op.Multiply => sizes[0] * sizes[1],
            Op.Divide => sizes[0] / node[1].Abs(),
            Op.Negate or Op.Abs => sizes[0],
            Op.Power when IsConstantOfAtLeastOne(node[1]) => Expr.Make(Op.Power, sizes[0], node[1]),
            Op.If => Expr.If(node[0], sizes[1], sizes[2]),

            // These pass through zero, where the rounding of their argument still shows.
            Op.Log or Op.Log10 => node.Abs() + 1,
            Op.Sin or Op.Cos or Op.Tanh or Op.Atan or Op.Expm1 or Op.Log1p => node.Abs()
                + Expr.Make(Op.Min, sizes[0], 1),
            _ => node.Abs(),
        };

    /// <param name="quotients">Each operand divided by the symbol, or null where the symbol is no factor of it.</param>
    private static Expr? Quotient(Expr node, Expr?[] quotients, string symbol)
    {
        var first = quotients.ElementAtOrDefault(0);
        var second = quotients.ElementAtOrDefault(1);
        var third = quotients.ElementAtOrDefault(2);
        return node.Op switch
        {
            Op.Constant when node.IsZero => node,
            Op.Symbol when node.Name == symbol => Expr.One,
            Op.Add or Op.Subtract when first is not null && second is not null => Expr.Make(node.Op, first, second),
            Op.Min or Op.Max when first is not null && second is not null => Expr.Make(node.Op, first, second),
            Op.Multiply when first is not null => first * node[1],
            Op.Multiply when second is not null => node[0] * second,
            Op.Divide when first is not null && second is null => first / node[1],
            Op.Negate or Op.Abs when first is not null => Expr.Make(node.Op, first),
            Op.Power when first is not null && IsConstantOfAtLeastOne(node[1]) => first * OneLowerPower(node),
            Op.If when second is not null && third is not null => Expr.If(node[0], second, third),
            _ => null,
        };
    }

    private static Expr OneLowerPower(Expr power) => Expr.Make(Op.Power, power[0], power[1] - 1);

    private static bool IsConstantOfAtLeastOne(Expr node) => node.Op == Op.Constant && node.Value >= 1;
}
