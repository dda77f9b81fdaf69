using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>Spells out powers and transcendental functions in the operations that are single instructions.</summary>
internal static class Lowering
{
    /// <summary>
    /// Only what varies between lanes is spelt out. An evaluator computes the rest, to the same bits.
    /// </summary>
    public static Expr[] Lower(Expr[] roots, Func<string, bool> isVarying)
    {
        var varies = Graph.Contains(roots, isVarying);
        return Graph.FoldRoots<Expr>(roots, LowerNode);

        Expr LowerNode(Expr node, Expr[] operands) =>
            varies[node] && node.Op != Op.Symbol ? SpellOut(node.Op, operands) : node;
    }

    private static Expr SpellOut(Op op, Expr[] operands)
    {
        if (VectorCode.HasInstruction(op))
            return Expr.Make(op, operands);
        if (op == Op.Power)
            return Power(operands[0], operands[1]);
        return Elementary<Expr>.Apply(op, operands[0]);
    }

    private static Expr Power(Expr x, Expr p)
    {
        if (p.Op == Op.Constant && PortableMath.IsMultipliedOut(p.Value))
            return Elementary<Expr>.IntegerPow(x, (int)p.Value);
        return Elementary<Expr>.Pow(x, p);
    }
}
