using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// (a·b)·c + s becomes (a·c)·b + s, where c is the same for all lanes and b is ready later than a. That is as many
/// operations, and one fewer to wait for once b is ready.
/// </summary>
internal sealed class Hastening
{
    /// <summary>The wait for any other operation, in waits for an addition or a multiplication.</summary>
    private const int SlowLatency = 4;

    private readonly Dictionary<Expr, bool> _varies;
    private readonly Dictionary<Expr, int> _uses;
    private readonly Dictionary<Expr, int> _readyAt;

    private Hastening(Expr[] roots, Func<string, bool> isVarying)
    {
        _varies = Graph.Contains(roots, isVarying);
        _uses = Graph.CountUses(roots);
        _readyAt = Graph.Fold<int>(roots, ReadyAt);
    }

    public static Expr[] Hasten(Expr[] roots, Func<string, bool> isVarying) =>
        Graph.FoldRoots<Expr>(roots, new Hastening(roots, isVarying).Rebuild);

    /// <summary>The length of the longest chain of waits that leads to a node.</summary>
    private int ReadyAt(Expr node, int[] operandsReadyAt)
    {
        if (operandsReadyAt.Length == 0 || !_varies[node])
            return 0;
        bool isQuick = node.Op is Op.Add or Op.Subtract or Op.Multiply or Op.Fma;
        return operandsReadyAt.Max() + (isQuick ? 1 : SlowLatency);
    }

    private Expr Rebuild(Expr node, Expr[] operands)
    {
        if (operands.Length == 0)
            return node;
        if (!AddsScaledProduct(node) || operands[0].Op != Op.Multiply)
            return Expr.Make(node.Op, operands);

        // The waits are known for the old product, and the operands come from the rebuilt one.
        bool isLeftLater = _readyAt[node[0][0]] > _readyAt[node[0][1]];
        var product = operands[0];
        var early = isLeftLater ? product[1] : product[0];
        var late = isLeftLater ? product[0] : product[1];
        return Expr.Make(Op.Fma, early * operands[1], late, operands[2]);
    }

    /// <summary>Whether a node is (a·b)·c + s, where c is the same for all lanes and nothing else needs a·b.</summary>
    private bool AddsScaledProduct(Expr node)
    {
        if (node.Op != Op.Fma || !_varies[node])
            return false;
        return node[0].Op == Op.Multiply && _uses[node[0]] == 1 && !_varies[node[1]];
    }
}
