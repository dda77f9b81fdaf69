using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>Orders a kernel's operations so that few values are alive at once.</summary>
internal sealed class Schedule
{
    private readonly HashSet<Expr> _folded;

    public Schedule(Expr[] roots, Dictionary<Expr, bool> varies)
    {
        var nodes = Graph.Nodes(roots).Where(node => varies[node] && node.Op != Op.Symbol).ToList();
        var users = nodes.SelectMany(node => node.Operands, (node, operand) => (node, operand)).ToLookup(use => use.operand, use => use.node);
        _folded = [.. nodes.Where(node => node.Op is Op.Less or Op.LessOrEqual or Op.Equal && users[node].Count() == 1 && !node.Operands.Any(operand => operand.IsCondition)).Except(roots)];
        nodes.RemoveAll(_folded.Contains);
        Order(nodes);
    }

    public List<Expr> Operations { get; } = [];

    /// <summary>Whether this is a comparison that is made as part of its one user, and so needs no register.</summary>
    public bool IsFolded(Expr node) => _folded.Contains(node);

    /// <summary>The distinct values that an operation takes, itself or through its folded comparisons.</summary>
    public IEnumerable<Expr> Reads(Expr node) => node.Operands.SelectMany(operand => IsFolded(operand) ? operand.Operands : [operand]).Distinct();

    /// <summary>Depth first, but an operation that is the last to read a value goes as soon as it can, since it frees a register.</summary>
    private void Order(List<Expr> nodes)
    {
        var readers = nodes.ToDictionary(node => node, _ => new HashSet<Expr>());
        foreach (var node in nodes)
        {
            foreach (var value in Reads(node))
                readers.GetValueOrDefault(value)?.Add(node);
        }

        HashSet<Expr> waiting = [.. nodes];
        var next = new Stack<Expr>();
        foreach (var first in nodes)
        {
            for (next.Push(first); next.TryPop(out var node);)
            {
                if (!waiting.Contains(node) || Reads(node).Any(waiting.Contains))
                    continue;
                waiting.Remove(node);
                Operations.Add(node);
                foreach (var value in Reads(node).Append(node))
                {
                    if (readers.TryGetValue(value, out var left) && (left.Remove(node) || value.Equals(node)) && left.Count == 1)
                        next.Push(left.First());
                }
            }
        }
    }
}
