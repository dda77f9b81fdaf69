using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Expressions compiled to machine code, once for all points. Every operation is exactly rounded and stays within
/// its lane, so all widths give the same bits.
/// </summary>
/// <remarks>
/// A node "varies" if it depends on a row of a table, and so differs between lanes. All other nodes are "hoisted":
/// evaluated once, in <see cref="Bind"/>. Those that vary go through these passes:
/// <list type="number">
/// <item><see cref="Rearranger"/> makes the arithmetic cheaper, if the source allows it;</item>
/// <item><see cref="Lowering"/> leaves only operations that are single instructions;</item>
/// <item><see cref="KernelLayout"/> orders them, cuts them into stages and gives each value a place;</item>
/// <item><see cref="StageEmitter"/> writes each stage as a method, which the runtime compiles.</item>
/// </list>
/// </remarks>
internal sealed class Kernel
{
    private readonly Evaluator _hoisted;
    private readonly KernelStage[] _stages;
    private readonly int _scratchSize;

    public Kernel(KernelSource source, VectorWidth width)
    {
        HashSet<string> varying = [.. source.First, .. source.Second];
        Expr[] roots = [.. source.Outputs, source.Check];
        if (source.MayRearrange)
            roots = Rearranger.Rearrange(roots, varying.Contains);
        roots = Lowering.Lower(roots, varying.Contains);

        var layout = new KernelLayout(
            source with
            {
                Outputs = roots[..^1],
                Check = roots[^1],
            },
            varying.Contains,
            width
        );
        _hoisted = new Evaluator(source.Uniforms, layout.Hoisted);
        _stages = [.. layout.Stages.Select(stage => new StageEmitter(layout, stage).Compile())];
        _scratchSize = layout.ScratchSize;
        Operations = layout.Schedule.Operations.Count;
    }

    /// <summary>The operations per lane: a measure of cost that is the same on every machine.</summary>
    public int Operations { get; }

    /// <summary>Works out all that depends on the uniforms alone.</summary>
    public BoundKernel Bind(ReadOnlySpan<double> uniforms) => new(_stages, _hoisted.Evaluate(uniforms), _scratchSize);
}
