using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Rewrites arithmetic for speed, within rounding. From the leaves up, it writes each node as a
/// <see cref="ScaledSum"/>, whose factors are the same for all lanes and so can be hoisted. A division becomes a
/// product with a reciprocal, which others can share. Then <see cref="SumBuilder"/> turns the sums back into few
/// operations, and <see cref="Hastening"/> shortens the waits between them.
/// </summary>
internal sealed class Rearranger
{
    private readonly Dictionary<Expr, bool> _varies;
    private readonly Dictionary<Expr, int> _uses;

    private Rearranger(IReadOnlyList<Expr> roots, Func<string, bool> isVarying)
    {
        _varies = Graph.Contains(roots, isVarying);
        _uses = Graph.CountUses(roots);
    }

    public static Expr[] Rearrange(IReadOnlyList<Expr> roots, Func<string, bool> isVarying)
    {
        var rearranger = new Rearranger(roots, isVarying);
        var sums = Graph.FoldRoots<ScaledSum>(roots, rearranger.AsSum);
        var rebuilt = Array.ConvertAll(sums, sum => sum.ToExpr());
        return Hastening.Hasten(rebuilt, isVarying);
    }

    private ScaledSum AsSum(Expr node, ScaledSum[] operands)
    {
        if (!_varies[node])
            return Term.Uniform(node);
        var sum = Combine(node, operands);
        if (_uses[node] == 1)
            return sum;

        // A node with several users stays in one piece, so that it is computed once.
        var whole = sum.Terms.Count > 1 ? Term.Varying(sum.ToExpr()) : sum.AsTerm();
        return whole with { IsShared = true };
    }

    private ScaledSum Combine(Expr node, ScaledSum[] x) =>
        node.Op switch
        {
            Op.Symbol => Term.Varying(node),
            Op.Add => Append(node[0], x[0], x[1]),
            Op.Subtract => Append(node[0], x[0], x[1].Times(-1)),
            Op.Negate => x[0].Times(-1),
            Op.Multiply when !_varies[node[0]] => x[1].Times(node[0]),
            Op.Multiply when !_varies[node[1]] => x[0].Times(node[1]),
            Op.Multiply => x[0].AsTerm().Times(x[1].AsTerm()),
            Op.Divide when !_varies[node[1]] => x[0].Times(1 / node[1]),
            Op.Divide => x[0].AsTerm().Times(x[1].AsTerm().Reciprocal),
            Op.Power when node[1].Is(2) => x[0].AsTerm().Times(x[0].AsTerm()),
            _ => Term.Varying(Expr.Make(node.Op, Array.ConvertAll(x, operand => operand.ToExpr()))),
        };

    /// <summary>
    /// Appends in place where nothing else reads the left side, so that a long sum takes linear time.
    /// </summary>
    private ScaledSum Append(Expr leftNode, ScaledSum left, ScaledSum right)
    {
        bool ownsTerms = _uses[leftNode] == 1 && left.Terms.Count > 1;
        var terms = ownsTerms ? left.Distributed() : [.. left.Distributed()];
        terms.AddRange(right.Distributed());
        return new ScaledSum(Expr.One, terms);
    }
}
