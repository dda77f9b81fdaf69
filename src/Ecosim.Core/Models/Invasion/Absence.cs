using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Invasion;

/// <summary>Takes species out of a function.</summary>
internal static class Absence
{
    /// <summary>The function with the species at zero. A product with one of them is zero, even x log x.</summary>
    public static Expr In(Expr function, IReadOnlyCollection<string> absent)
    {
        return Graph.FoldRoots<Expr>([function], Rebuild)[0];

        Expr Rebuild(Expr node, Expr[] operands)
        {
            if (operands.Length == 0)
                return node.Op == Op.Symbol && absent.Contains(node.Name) ? 0 : node;

            bool isZero = node.Op switch
            {
                Op.Multiply => operands[0].IsZero || operands[1].IsZero,
                Op.Divide => operands[0].IsZero,
                _ => false,
            };
            return isZero ? 0 : Expr.Make(node.Op, operands);
        }
    }
}
