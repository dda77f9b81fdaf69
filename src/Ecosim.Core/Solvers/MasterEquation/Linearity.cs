using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>Tells where the mean of a function is the function of the means.</summary>
internal static class Linearity
{
    private const int Nonlinear = 2;

    /// <summary>Whether it is plainly a constant plus multiples of the symbols.</summary>
    public static bool IsLinearIn(this Expr root, IReadOnlyCollection<string> symbols)
    {
        return Graph.Fold<int>([root], Degree)[root] < Nonlinear;

        int Degree(Expr node, int[] degrees) =>
            node.Op switch
            {
                Op.Symbol => symbols.Contains(node.Name) ? 1 : 0,
                Op.Add or Op.Subtract or Op.Negate => degrees.Max(),
                Op.Multiply => Math.Min(degrees.Sum(), Nonlinear),
                Op.Divide when degrees[1] == 0 => degrees[0],
                Op.If when degrees[0] == 0 => degrees.Max(),
                _ => degrees.Sum() == 0 ? 0 : Nonlinear,
            };
    }
}
