using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>Handles roots and fractional powers of functions of the species, which are not smooth at zero.</summary>
internal sealed class Roots(IReadOnlyList<string> species)
{
    /// <summary>The functions of the species whose roots are taken anywhere in the expressions.</summary>
    public Expr[] ArgumentsIn(IEnumerable<Expr> functions)
    {
        var onSpecies = Graph.Contains(functions, species.Contains);
        var roots = onSpecies.Keys.Where(node => IsRoot(node) && onSpecies[node[0]]);
        return [.. roots.Select(root => root[0]).Distinct()];
    }

    /// <summary>Replaces each √u by √max(u, floor).</summary>
    public Expr[] Floored(Expr[] functions, double floor) => Graph.Rewrite(functions, node =>
        {
            if (!IsRoot(node) || !node[0].Mentions(species))
                return node;
            return Expr.Make(node.Op, [node[0].NoLessThan(floor), .. node.Operands[1..]]);
        });

    /// <summary>
    /// Makes derivatives of the noise zero where they are not finite. Where a root or a power vanishes its derivatives
    /// are infinite, but the noise that they describe is gone.
    /// </summary>
    public Expr[] Regularised(Expr[] terms)
    {
        if (Array.TrueForAll(terms, term => term.IsZero))
            return terms;
        return [.. terms.Zip(Floored(terms, 0), Guarded)];
    }

    private static Expr Guarded(Expr exact, Expr floored)
    {
        bool hasVariableExponent = Graph.Nodes(exact).Exists(node => node.Op == Op.Power && node[1].Op != Op.Constant);
        if (exact.Equals(floored) && !hasVariableExponent)
            return exact;
        var isFinite = floored.Abs().Below(double.PositiveInfinity);
        return Expr.If(isFinite, floored, 0);
    }

    private static bool IsRoot(Expr node) =>
        node.Op == Op.Sqrt || (node.Op == Op.Power && node[1].Op == Op.Constant && !double.IsInteger(node[1].Value));
}
