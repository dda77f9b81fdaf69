using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>
/// A stopping condition as a set of states, compiled once. Each comparison in it has a margin, which is at most zero
/// where the comparison holds.
/// </summary>
internal sealed class Region
{
    private readonly int _count;
    private readonly Kernel _margins;

    /// <summary>Takes the margins, and checks the whole condition.</summary>
    private readonly Kernel _condition;

    /// <param name="coordinates">The symbols that a state gives values to.</param>
    public Region(Boundary boundary, IReadOnlyList<string> inputs, IReadOnlyList<string> coordinates)
    {
        _count = boundary.Margins.Length;
        _margins = new Kernel(new KernelSource(inputs, coordinates, boundary.Margins), VectorWidth.Scalar);

        string[] names = [.. Enumerable.Range(0, _count).Select(k => $"@margin {k}")];
        Expr condition = boundary.Combine(names.Select(name => Expr.Symbol(name).AtMost(0)));
        _condition = new Kernel(new KernelSource([], names, []) { Check = condition }, VectorWidth.Scalar);
    }

    public BoundRegion At(double[] inputs) => new(_margins.Bind(inputs), _condition.Bind([]), _count);
}

/// <summary>Where a segment enters a region.</summary>
/// <param name="Fraction">Of the way along the segment.</param>
/// <param name="Margin">The margin that changes sign there.</param>
internal readonly record struct RegionEntry(double Fraction, int Margin);

/// <summary>A <see cref="Region"/> at one point. For one thread at a time.</summary>
internal sealed class BoundRegion(BoundKernel margins, BoundKernel condition, int count)
{
    private const int Halvings = 44;

    public int MarginCount => count;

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

    /// <summary>Where a segment first enters the region; null if it does not.</summary>
    /// <param name="from">The margins at its start.</param>
    /// <param name="to">The margins at its end.</param>
    /// <param name="along">The margins at a fraction of the way.</param>
    public RegionEntry? FirstEntry(ReadOnlySpan<double> from, ReadOnlySpan<double> to, Func<double, double[]> along)
    {
        RegionEntry? first = null;
        for (int k = 0; k < count; k++)
        {
            if (!ChangesSide(from[k], to[k]))
                continue;
            var (before, after) = BracketChange(k, from[k], along);
            if (after >= first?.Fraction)
                continue;

            // Margins that change together, as the two sides of == do, count as holding together.
            double[] least = [.. along(before).Zip(along(after), double.MinNumber)];
            if (Holds(least))
                first = new RegionEntry(after, k);
        }

        return first;
    }

    private static (double Before, double After) BracketChange(int k, double atStart, Func<double, double[]> along) =>
        Bisection.Narrow(0, 1, Halvings, fraction => !ChangesSide(atStart, along(fraction)[k]));
}
