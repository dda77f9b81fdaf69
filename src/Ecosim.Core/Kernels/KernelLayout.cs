using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>The tables that a stage is given, numbered as its arguments are.</summary>
internal enum Bank
{
    /// <summary>The first table of inputs, such as the state.</summary>
    First = 1,

    /// <summary>The second, such as a step's normals.</summary>
    Second,
    Outputs,

    /// <summary>The values that are the same in all lanes.</summary>
    Hoisted,

    /// <summary>Values that pass from one stage to another, or that have lost their register.</summary>
    Scratch,
}

/// <summary>Where a value lies in memory.</summary>
internal readonly record struct Place(Bank Bank, int Row);

/// <summary>
/// Consecutive operations of a kernel, few enough to be one method. The last stage also evaluates the kernel's check:
/// the condition whose failure flags a lane.
/// </summary>
internal sealed record Stage(Expr[] Operations, RegisterPlan Registers, bool IsLast);

/// <summary>
/// Cuts a kernel's operations into stages, and says where each value that a stage does not compute is found.
/// </summary>
internal sealed class KernelLayout
{
    private readonly Dictionary<Expr, Place> _places = [];
    private int _scratchRows;

    /// <param name="source">With every operation that varies already lowered to an instruction.</param>
    public KernelLayout(KernelSource source, Func<string, bool> isVarying, VectorWidth width)
    {
        Expr[] roots = [.. source.Outputs, source.Check];
        var varies = Graph.Contains(roots, isVarying);
        Outputs = source.Outputs;
        Check = source.Check;
        Width = width;
        Schedule = new Schedule(roots, varies);
        Weave = Weave.For(width, Schedule.Operations.Count, source.LanesDwindle);

        var needed = Schedule.Operations.SelectMany(Schedule.Reads).Concat(roots);
        Hoisted = [.. needed.Where(node => !varies[node]).Distinct()];
        PlaceInRows(Bank.First, source.First.Select(Expr.Symbol));
        PlaceInRows(Bank.Second, source.Second.Select(Expr.Symbol));
        PlaceInRows(Bank.Hoisted, Hoisted);
        Stages = CutIntoStages();
    }

    public VectorWidth Width { get; }

    public Weave Weave { get; }

    public Schedule Schedule { get; }

    public IReadOnlyList<Expr> Outputs { get; }

    public Expr Check { get; }

    /// <summary>The values that are the same for all lanes.</summary>
    public Expr[] Hoisted { get; }

    public IReadOnlyList<Stage> Stages { get; }

    /// <summary>
    /// The places of the inputs, the hoisted values, and the values that one stage leaves for another.
    /// </summary>
    public IReadOnlyDictionary<Expr, Place> Places => _places;

    /// <summary>
    /// The doubles of scratch space: a row for each value passed between stages, then the slots of the values that
    /// lose their registers.
    /// </summary>
    public int ScratchSize => SlotOffset(Stages.Max(stage => stage.Registers.SlotCount));

    public bool IsHoisted(Expr value) => _places.TryGetValue(value, out var place) && place.Bank == Bank.Hoisted;

    /// <summary>
    /// Where a slot starts in the scratch space. It holds only the lanes of one pass of a stage's loop.
    /// </summary>
    public int SlotOffset(int slot)
    {
        int rowLength = Width == VectorWidth.Scalar ? 1 : LaneRows.Lanes;
        return (_scratchRows * rowLength) + (slot * Weave.Copies * (int)Width);
    }

    private void PlaceInRows(Bank bank, IEnumerable<Expr> values)
    {
        foreach (var (row, value) in values.Index())
            _places[value] = new Place(bank, row);
    }

    private List<Stage> CutIntoStages()
    {
        // Even a kernel without operations has a stage, which copies its outputs and makes its check.
        Expr[][] chunks = [.. Schedule.Operations.Chunk(Weave.OperationsPerStage).DefaultIfEmpty([])];
        var stages = new List<Stage>();
        foreach (var (index, operations) in chunks.Index())
        {
            bool isLast = index == chunks.Length - 1;
            var reads = VaryingReads(operations, isLast);
            PlaceEarlierResults(reads.SelectMany(values => values).Except(operations));
            stages.Add(new Stage(operations, new RegisterPlan(operations, reads, Weave.Registers), isLast));
        }

        return stages;
    }

    /// <summary>What each operation of a stage reads, and then what its check reads, but for hoisted values.</summary>
    private Expr[][] VaryingReads(Expr[] operations, bool isLast)
    {
        Expr[] readByCheck = isLast && !IsHoisted(Check) ? [Check] : [];
        return [.. operations.Select(ReadBy), readByCheck];

        Expr[] ReadBy(Expr operation) => [.. Schedule.Reads(operation).Where(value => !IsHoisted(value))];
    }

    /// <summary>A value from outside a stage that has no place yet was computed by an earlier stage.</summary>
    private void PlaceEarlierResults(IEnumerable<Expr> fromOutside)
    {
        foreach (var value in fromOutside)
        {
            if (_places.TryAdd(value, new Place(Bank.Scratch, _scratchRows)))
                _scratchRows++;
        }
    }
}
