using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>Orders a kernel's operations so that few values are alive at once.</summary>
internal sealed class Schedule
{
    private readonly HashSet<Expr> _folded;

    public Schedule(Expr[] roots, Dictionary<Expr, bool> varies)
    {
        var nodes = Graph.Nodes(roots).FindAll(node => varies[node] && node.Op != Op.Symbol);
        var uses = Graph.CountUses(roots);
        _folded = [.. nodes.Where(node => ComparesNumbers(node) && uses[node] == 1).Except(roots)];
        nodes.RemoveAll(IsFolded);
        Operations = Order(nodes);
    }

    public IReadOnlyList<Expr> Operations { get; }

    /// <summary>Whether this is a comparison that is made as part of its one user, and so needs no register.</summary>
    public bool IsFolded(Expr node) => _folded.Contains(node);

    /// <summary>The distinct values that an operation takes, itself or through its folded comparisons.</summary>
    public IEnumerable<Expr> Reads(Expr node) =>
        node.Operands.SelectMany(operand => IsFolded(operand) ? operand.Operands : [operand]).Distinct();

    private static bool ComparesNumbers(Expr node) =>
        node.Op is Op.Less or Op.LessOrEqual or Op.Equal && !node.Operands.Any(operand => operand.IsCondition);

    /// <summary>
    /// Depth first, as the nodes come. But an operation that is the last to read a value goes as soon as it can, since
    /// it frees a register.
    /// </summary>
    private List<Expr> Order(List<Expr> nodes)
    {
        var order = new List<Expr>();
        HashSet<Expr> waiting = [.. nodes];
        var waitingReaders = ReadersOf(nodes);
        var candidates = new Stack<Expr>();
        foreach (var nextInDepth in nodes)
        {
            candidates.Push(nextInDepth);
            while (candidates.TryPop(out var node))
            {
                bool isReady = waiting.Contains(node) && !Reads(node).Any(waiting.Contains);
                if (isReady)
                    Take(node);
            }
        }

        return order;

        void Take(Expr node)
        {
            waiting.Remove(node);
            order.Add(node);
            foreach (var value in Reads(node).Append(node))
            {
                // Inputs and hoisted values lie in memory, and have no register to free.
                if (!waitingReaders.TryGetValue(value, out var readers))
                    continue;
                readers.Remove(node);
                if (readers.Count == 1)
                    candidates.Push(readers.Single());
            }
        }
    }

    /// <summary>For each operation, those that read its result.</summary>
    private Dictionary<Expr, HashSet<Expr>> ReadersOf(List<Expr> nodes)
    {
        var readers = nodes.ToDictionary(node => node, _ => new HashSet<Expr>());
        foreach (var node in nodes)
        {
            foreach (var value in Reads(node).Where(readers.ContainsKey))
                readers[value].Add(node);
        }

        return readers;
    }
}
