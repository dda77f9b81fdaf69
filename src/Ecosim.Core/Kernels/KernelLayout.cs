using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>The tables that a stage is given, numbered as its arguments are.</summary>
internal enum Bank { First = 1, Second, Outputs, Hoisted, Scratch }

internal readonly record struct Place(Bank Bank, int Row);

/// <summary>Cuts a kernel's operations into stages, and says where each value that a stage does not compute is found.</summary>
internal sealed class KernelLayout
{
    /// <summary>The just-in-time compiler stops optimising methods much longer than this.</summary>
    private const int OperationsPerStage = 600;

    public KernelLayout(KernelSource source, Expr[] roots, Dictionary<Expr, bool> varies)
    {
        (Outputs, Check) = (roots[..^1], roots[^1]);
        foreach (var (row, name) in source.First.Index())
            Places[Expr.Symbol(name)] = new(Bank.First, row);
        foreach (var (row, name) in source.Second.Index())
            Places[Expr.Symbol(name)] = new(Bank.Second, row);

        var operations = Graph.Nodes(roots).Where(node => varies[node] && node.Op != Op.Symbol).ToList();
        Hoisted = [.. operations.SelectMany(node => node.Operands).Concat(roots).Where(node => !varies[node]).Distinct()];
        foreach (var (row, node) in Hoisted.Index())
            Places[node] = new(Bank.Hoisted, row);

        Stages = [.. operations.Chunk(OperationsPerStage).DefaultIfEmpty([])];
        foreach (var (index, stage) in Stages.Index())
        {
            var needed = stage.SelectMany(node => node.Operands).Concat(index == Stages.Count - 1 ? [Check] : []);
            foreach (var earlier in needed.Except(stage).Where(node => !Places.ContainsKey(node)))
                Places[earlier] = new(Bank.Scratch, ScratchRows++);
        }
    }

    public Expr[] Outputs { get; }

    public Expr Check { get; }

    /// <summary>The values that are the same for all lanes.</summary>
    public Expr[] Hoisted { get; }

    public IReadOnlyList<Expr[]> Stages { get; }

    public Dictionary<Expr, Place> Places { get; } = [];

    public int ScratchRows { get; }
}
