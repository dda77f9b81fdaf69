namespace Ecosim.Core.Expressions;

/// <summary>
/// Takes the rounding to whole numbers out of functions of a population, which the noise-free equations treat as
/// continuous. With it they would be staircases, with a false equilibrium on many a step.
/// </summary>
internal static class Roundings
{
    private static readonly Function Round = Function.Find("round")!;

    /// <summary>
    /// round(u) becomes u. floor(u + c) becomes u + floor(c), where c is free of the populations. So the function keeps
    /// its value without them, and floor(u + 0.5) and floor(u + uniform(0, 1)) come to u. A remainder is left as it is.
    /// </summary>
    /// <param name="populations">The symbols that count as continuous.</param>
    public static Expr Remove(Expr function, IReadOnlySet<string> populations)
    {
        var varies = Graph.Contains([function], populations.Contains);
        Dictionary<Expr, Parts> done = [];
        foreach (var node in Graph.Nodes(function))
            done[node] = varies[node] ? Unround(node) : new Parts(node, Varying: 0, Fixed: node);
        return done[function].Whole;

        Parts Unround(Expr node)
        {
            if (node.Op == Op.Symbol || IsRemainder(node))
                return new Parts(node, node, Fixed: 0);
            if (ArgumentOfRound(node) is { } argument)
                return done[argument];
            return PartsOf(node.Op, Array.ConvertAll(node.Operands, operand => done[operand]));
        }
    }

    private static Parts PartsOf(Op op, Parts[] x)
    {
        var whole = Expr.Make(op, Array.ConvertAll(x, operand => operand.Whole));
        switch (op)
        {
            case Op.Floor:
                var floor = Expr.Make(Op.Floor, x[0].Fixed);
                return new Parts(x[0].Varying + floor, x[0].Varying, floor);
            case Op.Add or Op.Subtract or Op.Negate:
                var varying = Expr.Make(op, Array.ConvertAll(x, operand => operand.Varying));
                return new Parts(whole, varying, Expr.Make(op, Array.ConvertAll(x, operand => operand.Fixed)));
            default:
                return new Parts(whole, whole, Fixed: 0);
        }
    }

    /// <summary>The u of a node that is the formula for round(u).</summary>
    private static Expr? ArgumentOfRound(Expr node)
    {
        if (node is not { Op: Op.Add, Operands: [_, { Op: Op.Floor, Operands: [{ Operands: [_, var shifted] }] }] })
            return null;
        return shifted.Op == Op.Add && node.Equals(Round.Build([shifted[0]])) ? shifted[0] : null;
    }

    private static bool IsRemainder(Expr node)
    {
        if (node.Op != Op.Subtract)
            return false;
        var divisor = node[1].Op == Op.Multiply ? node[1][0] : Expr.One;
        return node.Equals(Function.Mod.Build([node[0], divisor]));
    }

    /// <summary>A function, as the sum of the terms that have a population in them and those that have none.</summary>
    private sealed record Parts(Expr Whole, Expr Varying, Expr Fixed);
}
