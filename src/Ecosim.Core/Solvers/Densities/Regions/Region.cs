using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities.Regions;

/// <summary>
/// A stopping condition as a set of states, compiled once. Each comparison in it has a margin, which is at most zero
/// where the comparison holds.
/// </summary>
internal sealed class Region
{
    private readonly int _count;
    private readonly MarginBounds _bounds;
    private readonly Kernel _margins;

    /// <summary>Takes the margins, and checks the whole condition.</summary>
    private readonly Kernel _condition;

    /// <param name="coordinates">The symbols that a state gives values to.</param>
    public Region(Boundary boundary, IReadOnlyList<string> inputs, IReadOnlyList<string> coordinates)
    {
        _count = boundary.Margins.Length;
        Expr[] margins = boundary.StrictMargins(Steepness);
        _bounds = new MarginBounds(margins, inputs, coordinates);
        _margins = new Kernel(new KernelSource(inputs, coordinates, margins), VectorWidth.Scalar);

        string[] names = [.. Enumerable.Range(0, _count).Select(k => $"@margin {k}")];
        Expr condition = boundary.Combine(names.Select(name => Expr.Symbol(name).AtMost(0)));
        _condition = new Kernel(new KernelSource([], names, []) { Check = condition }, VectorWidth.Scalar);

        // Only a margin with jumps or kinks can be flat over a whole region.
        Expr Steepness(Expr margin)
        {
            bool hasPieces = Graph.Nodes(margin).Exists(node => node.IsJump() || node.IsKink());
            return hasPieces ? Expr.Sum(coordinates.Select(name => margin.Derivative(name).Abs())) : 1;
        }
    }

    public BoundRegion At(double[] inputs) => new(_margins.Bind(inputs), _condition.Bind([]), _bounds, inputs, _count);
}

/// <summary>A <see cref="Region"/> at one point. For one thread at a time.</summary>
internal sealed class BoundRegion(
    BoundKernel margins,
    BoundKernel condition,
    MarginBounds bounds,
    double[] inputs,
    int count
)
{
    public int MarginCount => count;

    /// <summary>Whether its sides are all straight.</summary>
    public bool IsFlat => bounds.AreLinear;

    /// <summary>Whether a margin is on different sides of zero in two places.</summary>
    public static bool ChangesSide(double from, double to) => (from <= 0) != (to <= 0);

    public void WriteMargins(ReadOnlySpan<double> state, Span<double> into) => margins.Run(state, [], into);

    public double[] MarginsAt(params ReadOnlySpan<double> state)
    {
        var values = new double[count];
        WriteMargins(state, values);
        return values;
    }

    /// <summary>Whether the condition holds where the margins have these values.</summary>
    public bool Holds(ReadOnlySpan<double> marginValues) => condition.Run(marginValues, [], []);

    public bool Contains(params ReadOnlySpan<double> state) => Holds(MarginsAt(state));

    /// <summary>False only if the condition holds nowhere in a box of states.</summary>
    public bool MayHoldIn(params Bounds[] box) => Holds(Array.ConvertAll(BoundsOver(box), margin => margin.Low));

    /// <summary>True only if it holds throughout the box.</summary>
    public bool MustHoldIn(params Bounds[] box) => Holds(Array.ConvertAll(BoundsOver(box), margin => margin.High));

    private Bounds[] BoundsOver(Bounds[] box) =>
        bounds.Over(inputs, box, MarginsAt(Array.ConvertAll(box, side => side.Middle)));
}
