using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>What a kernel computes for each lane, from the rows of two tables and into the rows of a third.</summary>
/// <param name="Uniforms">Symbols with one value for all lanes.</param>
/// <param name="First">The symbols in the rows of the first table.</param>
/// <param name="Outputs">The rows to write. An output may overwrite only an input that nothing else reads.</param>
internal sealed record KernelSource(
    IReadOnlyList<string> Uniforms,
    IReadOnlyList<string> First,
    IReadOnlyList<Expr> Outputs
)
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
