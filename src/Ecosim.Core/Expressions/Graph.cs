namespace Ecosim.Core.Expressions;

/// <summary>Passes over expressions. Each visits a shared node once, operands first, without recursion.</summary>
public static class Graph
{
    /// <summary>The names of the symbols in the expressions.</summary>
    public static HashSet<string> Symbols(params IEnumerable<Expr> roots) =>
        [.. Nodes(roots).Where(node => node.Op == Op.Symbol).Select(node => node.Name)];

    /// <summary>The number of distinct operations, numbers and names.</summary>
    public static int Size(params IEnumerable<Expr> roots) => Nodes(roots).Count;

    /// <summary>Replaces symbols by expressions, all at once.</summary>
    public static Expr[] Substitute(IReadOnlyList<Expr> roots, IReadOnlyDictionary<string, Expr> values) =>
        Rewrite(roots, node => node.Op == Op.Symbol ? values.GetValueOrDefault(node.Name, node) : node);

    public static Expr Substitute(this Expr root, IReadOnlyDictionary<string, Expr> values) =>
        Substitute([root], values)[0];

    /// <summary>The distinct nodes, each after its operands.</summary>
    internal static List<Expr> Nodes(params IEnumerable<Expr> roots)
    {
        var order = new List<Expr>();
        var seen = new HashSet<Expr>();
        var path = new Stack<(Expr Node, int NextOperand)>();
        foreach (var root in roots)
        {
            if (seen.Add(root))
                path.Push((root, 0));
            while (path.Count > 0)
            {
                var (node, next) = path.Pop();
                if (next == node.Operands.Length)
                {
                    order.Add(node);
                    continue;
                }

                path.Push((node, next + 1));
                if (seen.Add(node[next]))
                    path.Push((node[next], 0));
            }
        }

        return order;
    }

    /// <summary>Computes a value for every node from the values of its operands.</summary>
    internal static Dictionary<Expr, T> Fold<T>(IEnumerable<Expr> roots, Func<Expr, T[], T> combine)
    {
        var values = new Dictionary<Expr, T>();
        foreach (var node in Nodes(roots))
            values[node] = combine(node, Array.ConvertAll(node.Operands, operand => values[operand]));
        return values;
    }

    /// <summary>Like <see cref="Fold"/>, but gives only the values of the roots, in their order.</summary>
    internal static T[] FoldRoots<T>(IReadOnlyList<Expr> roots, Func<Expr, T[], T> combine)
    {
        var values = Fold(roots, combine);
        return [.. roots.Select(root => values[root])];
    }

    /// <summary>Rebuilds from the leaves up. The rule sees each node with its operands already rewritten.</summary>
    internal static Expr[] Rewrite(IReadOnlyList<Expr> roots, Func<Expr, Expr> rule)
    {
        return FoldRoots<Expr>(roots, Rebuild);

        Expr Rebuild(Expr node, Expr[] operands)
        {
            bool isUnchanged = operands.AsSpan().SequenceEqual(node.Operands);
            return rule(isUnchanged ? node : Expr.Make(node.Op, operands));
        }
    }

    /// <summary>For every node, whether it contains a symbol that <paramref name="matches"/>.</summary>
    internal static Dictionary<Expr, bool> Contains(IEnumerable<Expr> roots, Func<string, bool> matches) =>
        Fold<bool>(roots, (node, operands) => node.Op == Op.Symbol ? matches(node.Name) : operands.Contains(true));

    /// <summary>For every node, how often it is an operand or a root.</summary>
    internal static Dictionary<Expr, int> CountUses(IReadOnlyList<Expr> roots)
    {
        var operands = Nodes(roots).SelectMany(node => node.Operands);
        return operands.Concat(roots).CountBy(node => node).ToDictionary();
    }
}
