using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>The tables that a stage is given, numbered as its arguments are.</summary>
internal enum Bank { First = 1, Second, Outputs, Hoisted, Scratch }

internal readonly record struct Place(Bank Bank, int Row);

/// <summary>Cuts a kernel's operations into stages, and says where each value that a stage does not compute is found.</summary>
internal sealed class KernelLayout
{
    public KernelLayout(KernelSource source, Expr[] roots, Dictionary<Expr, bool> varies, VectorWidth width)
    {
        (Outputs, Check, Width, Schedule) = (roots[..^1], roots[^1], width, new(roots, varies));
        foreach (var (row, name) in source.First.Index())
            Places[Expr.Symbol(name)] = new(Bank.First, row);
        foreach (var (row, name) in source.Second.Index())
            Places[Expr.Symbol(name)] = new(Bank.Second, row);

        Hoisted = [.. Schedule.Operations.SelectMany(Schedule.Reads).Concat(roots).Where(node => !varies[node]).Distinct()];
        foreach (var (row, node) in Hoisted.Index())
            Places[node] = new(Bank.Hoisted, row);

        Weave = Weave.For(width, Schedule.Operations.Count, source.LanesDwindle);
        Stages = [.. Schedule.Operations.Chunk(Weave.OperationsPerStage).DefaultIfEmpty([])];
        foreach (var (index, stage) in Stages.Index())
        {
            var needed = stage.SelectMany(Schedule.Reads).Concat(index == Stages.Count - 1 ? [Check] : []);
            foreach (var earlier in needed.Except(stage).Where(node => !Places.ContainsKey(node)))
                Places[earlier] = new(Bank.Scratch, ScratchRows++);
        }

        Registers = [.. Stages.Select(stage => new RegisterPlan(
            stage, [.. stage.Select(node => Schedule.Reads(node).Where(value => !IsHoisted(value)).ToArray()), stage == Stages[^1] && !IsHoisted(Check) ? [Check] : []], Weave.Registers))];
    }

    public VectorWidth Width { get; }

    public Weave Weave { get; }

    public Schedule Schedule { get; }

    public Expr[] Outputs { get; }

    public Expr Check { get; }

    /// <summary>The values that are the same for all lanes.</summary>
    public Expr[] Hoisted { get; }

    public IReadOnlyList<Expr[]> Stages { get; }

    /// <summary>One for each stage.</summary>
    public IReadOnlyList<RegisterPlan> Registers { get; }

    public Dictionary<Expr, Place> Places { get; } = [];

    /// <summary>The doubles of scratch space: a row for each value passed between stages, then the slots of evicted values.</summary>
    public int ScratchSize => SlotOffset(Registers.Max(plan => plan.SlotCount));

    private int ScratchRows { get; }

    public bool IsHoisted(Expr value) => Places.GetValueOrDefault(value).Bank == Bank.Hoisted;

    public int SlotOffset(int slot) => (ScratchRows * (Width == VectorWidth.Scalar ? 1 : LaneRows.Lanes)) + (slot * Weave.Copies * (int)Width);
}
