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

    public static Expr Substitute(this Expr root, IReadOnlyDictionary<string, Expr> values) => Substitute([root], values)[0];

    /// <summary>The distinct nodes, each after its operands.</summary>
    internal static List<Expr> Nodes(params IEnumerable<Expr> roots)
    {
        var order = new List<Expr>();
        var seen = new HashSet<Expr>();
        var stack = new Stack<(Expr Node, int Next)>();
        foreach (var root in roots.Where(seen.Add))
        {
            stack.Push((root, 0));
            while (stack.TryPop(out var top))
            {
                if (top.Next == top.Node.Operands.Length)
                {
                    order.Add(top.Node);
                    continue;
                }

                stack.Push((top.Node, top.Next + 1));
                if (seen.Add(top.Node[top.Next]))
                    stack.Push((top.Node[top.Next], 0));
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

    /// <summary>Rebuilds from the leaves up; <paramref name="rule"/> sees each node with its operands already rewritten.</summary>
    internal static Expr[] Rewrite(IReadOnlyList<Expr> roots, Func<Expr, Expr> rule)
    {
        var rewritten = Fold<Expr>(roots, (node, operands) =>
            rule(operands.AsSpan().SequenceEqual(node.Operands) ? node : Expr.Make(node.Op, operands)));
        return [.. roots.Select(root => rewritten[root])];
    }

    /// <summary>For every node, whether it contains a symbol that <paramref name="matches"/>.</summary>
    internal static Dictionary<Expr, bool> Contains(IEnumerable<Expr> roots, Func<string, bool> matches) =>
        Fold<bool>(roots, (node, operands) => node.Op == Op.Symbol ? matches(node.Name) : operands.Contains(true));
}
