using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>What a kernel computes for each lane.</summary>
/// <param name="Uniforms">Symbols with one value for all lanes.</param>
/// <param name="First">The symbols in the rows of the first table.</param>
/// <param name="Outputs">The rows to write. An output may overwrite only an input that nothing else reads.</param>
internal sealed record KernelSource(IReadOnlyList<string> Uniforms, IReadOnlyList<string> First, IReadOnlyList<Expr> Outputs)
{
    /// <summary>The symbols in the rows of the second table.</summary>
    public IReadOnlyList<string> Second { get; init; } = [];

    /// <summary>A condition; the kernel returns a bit for each lane where it fails.</summary>
    public Expr Check { get; init; } = Expr.One;

    /// <summary>Whether the arithmetic may be reordered for speed, which changes its rounding.</summary>
    public bool MayRearrange { get; init; }

    /// <summary>Whether it will often run on few lanes, and so should not take all of them in one pass.</summary>
    public bool LanesDwindle { get; init; }
}

/// <summary>
/// Expressions compiled to machine code, once for all points. Every operation is exactly rounded and stays within
/// its lane, so all widths give the same bits.
/// </summary>
internal sealed class Kernel
{
    private readonly Evaluator _hoisted;
    private readonly KernelStage[] _stages;
    private readonly int _scratchSize;

    public Kernel(KernelSource source, VectorWidth width)
    {
        HashSet<string> varying = [.. source.First, .. source.Second];
        Expr[] roots = [.. source.Outputs, source.Check];
        roots = Lower(source.MayRearrange ? Rearranger.Rearrange(roots, varying.Contains) : roots, varying);
        var layout = new KernelLayout(source, roots, Graph.Contains(roots, varying.Contains), width);
        _hoisted = new Evaluator(source.Uniforms, layout.Hoisted);
        _stages = [.. Enumerable.Range(0, layout.Stages.Count).Select(stage => new StageEmitter(layout, stage).Compile())];
        _scratchSize = layout.ScratchSize;
        Operations = layout.Stages.Sum(stage => stage.Length);
    }

    /// <summary>The operations per lane: a measure of cost that is the same on every machine.</summary>
    public int Operations { get; }

    /// <summary>Works out all that depends on the uniforms alone.</summary>
    public BoundKernel Bind(ReadOnlySpan<double> uniforms) => new(_stages, _hoisted.Evaluate(uniforms), new double[_scratchSize + (BoundKernel.CacheLine / sizeof(double))]);

    /// <summary>Spells out the transcendental functions of whatever varies between lanes.</summary>
    private static Expr[] Lower(Expr[] roots, HashSet<string> varying)
    {
        var varies = Graph.Contains(roots, varying.Contains);
        var lowered = Graph.Fold<Expr>(roots, (node, x) => !varies[node] || node.Op == Op.Symbol ? node : node.Op switch
        {
            Op.Exp => Elementary<Expr>.Exp(x[0]),
            Op.Log => Elementary<Expr>.Log(x[0]),
            Op.Log10 => Elementary<Expr>.Log10(x[0]),
            Op.Sin => Elementary<Expr>.Sin(x[0]),
            Op.Cos => Elementary<Expr>.Cos(x[0]),
            Op.Tanh => Elementary<Expr>.Tanh(x[0]),
            Op.Power when x[1].Op == Op.Constant && PortableMath.IsMultipliedOut(x[1].Value) => Elementary<Expr>.IntegerPow(x[0], (int)x[1].Value),
            Op.Power => Elementary<Expr>.Pow(x[0], x[1]),
            _ => Expr.Make(node.Op, x),
        });
        return Array.ConvertAll(roots, root => lowered[root]);
    }
}

/// <summary>A kernel with the values of its uniforms. For one thread at a time.</summary>
internal sealed unsafe class BoundKernel(KernelStage[] stages, double[] hoisted, double[] scratch)
{
    /// <summary>In bytes. The scratch space is this much longer than needed, so that it can start on one.</summary>
    public const int CacheLine = 64;

    private ref double Room
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ref double first = ref MemoryMarshal.GetArrayDataReference(scratch);
            return ref Unsafe.AddByteOffset(ref first, -(nint)Unsafe.AsPointer(ref first) & (CacheLine - 1));
        }
    }

    /// <summary>Runs a vector kernel on at least the first <paramref name="lanes"/> lanes; returns those of them that fail the check.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Run(ref double first, ref double second, ref double outputs, int lanes)
    {
        ref double room = ref Room;
        ulong passed = 0;
        foreach (var stage in stages)
            passed = stage(ref first, ref second, ref outputs, ref MemoryMarshal.GetArrayDataReference(hoisted), ref room, lanes);
        return ~passed & (ulong.MaxValue >> (LaneRows.Lanes - lanes));
    }

    /// <summary>Runs back and forth between two tables, each time on the next rows of <paramref name="second"/>, until some lanes fail the check. Returns those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong RunSteps(ref double from, ref double second, int rowsPerStep, ref double to, int lanes, int most, out int taken)
    {
        ref double room = ref Room;
        ref double constants = ref MemoryMarshal.GetArrayDataReference(hoisted);
        var (last, count) = (stages[^1], 0);
        ulong all = ulong.MaxValue >> (LaneRows.Lanes - lanes), failed;
        do
        {
            for (int stage = 0; stage < stages.Length - 1; stage++)
                stages[stage](ref from, ref second, ref to, ref constants, ref room, lanes);
            failed = ~last(ref from, ref second, ref to, ref constants, ref room, lanes) & all;
            ref double written = ref to;
            to = ref from;
            from = ref written;
            second = ref Unsafe.Add(ref second, rowsPerStep * LaneRows.Lanes);
        }
        while (++count < most && failed == 0);
        taken = count;
        return failed;
    }

    /// <summary>Runs a scalar kernel; returns whether its check holds. The spans must be as long as its source says.</summary>
    public bool Run(ReadOnlySpan<double> first, ReadOnlySpan<double> second, Span<double> outputs) =>
        Run(ref MemoryMarshal.GetReference(first), ref MemoryMarshal.GetReference(second), ref MemoryMarshal.GetReference(outputs), 1) == 0;
}
