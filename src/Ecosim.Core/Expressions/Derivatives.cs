namespace Ecosim.Core.Expressions;

/// <summary>Symbolic differentiation, from the leaves up. Conditions and floors count as piecewise constant.</summary>
public static class Derivatives
{
    /// <summary>The partial derivative with respect to a symbol.</summary>
    public static Expr Derivative(this Expr root, string symbol) => Partials([root], symbol)[0];

    /// <summary>The directional derivatives Σₛ direction[s] ∂root/∂s.</summary>
    internal static Expr[] Along(IReadOnlyList<Expr> roots, IReadOnlyDictionary<string, Expr> direction)
    {
        return Graph.FoldRoots<Expr>(roots, Differentiate);

        Expr Differentiate(Expr node, Expr[] ofOperands)
        {
            if (node.Op == Op.Symbol)
                return direction.GetValueOrDefault(node.Name, Expr.Zero);
            if (node.IsCondition || Array.TrueForAll(ofOperands, derivative => derivative.IsZero))
                return Expr.Zero;
            return ChainRule(node, ofOperands);
        }
    }

    /// <summary>∂roots[i]/∂symbols[j], row by row.</summary>
    internal static Expr[] Jacobian(IReadOnlyList<Expr> roots, IReadOnlyList<string> symbols)
    {
        var entries = new Expr[roots.Count * symbols.Count];
        for (int j = 0; j < symbols.Count; j++)
        {
            var column = Partials(roots, symbols[j]);
            for (int i = 0; i < roots.Count; i++)
                entries[(i * symbols.Count) + j] = column[i];
        }

        return entries;
    }

    private static Expr[] Partials(IReadOnlyList<Expr> roots, string symbol) =>
        Along(roots, new Dictionary<string, Expr> { [symbol] = Expr.One });

    /// <summary>The derivative of f, where f[i] is an operand and d[i] that operand's derivative.</summary>
    private static Expr ChainRule(Expr f, Expr[] d) =>
        f.Op switch
        {
            Op.Add => d[0] + d[1],
            Op.Subtract => d[0] - d[1],
            Op.Negate => -d[0],
            Op.Multiply => (d[0] * f[1]) + (f[0] * d[1]),
            Op.Divide => (d[0] - (f * d[1])) / f[1],
            Op.Power => PowerRule(f, d),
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
            Op.Expm1 => Expr.Make(Op.Exp, f[0]) * d[0],
            Op.Log1p => d[0] / (1 + f[0]),
            Op.Atan => d[0] / (1 + (f[0] * f[0])),
            Op.Floor => Expr.Zero,
            Op.If => Expr.If(f[0], d[1], d[2]),
            _ => throw new NotSupportedException($"{f.Op} has no derivative."),
        };

    /// <summary>(xᵖ)′ = p xᵖ⁻¹ x′ + xᵖ ln x p′.</summary>
    private static Expr PowerRule(Expr power, Expr[] d)
    {
        var x = power[0];
        var p = power[1];
        var throughBase = p * Expr.Make(Op.Power, x, p - 1) * d[0];
        var throughExponent = power * Expr.Make(Op.Log, x) * d[1];
        return throughBase + throughExponent;
    }
}
