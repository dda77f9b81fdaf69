using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>A stopping condition as a set of states, compiled once.</summary>
/// <param name="coordinates">The symbols that a state gives values to.</param>
internal sealed class Region(Boundary boundary, IReadOnlyList<string> inputs, IReadOnlyList<string> coordinates)
{
    private readonly Kernel _margins = new(new(inputs, coordinates, boundary.Margins), VectorWidth.Scalar);
    private readonly Kernel _formula = new(new([], Truths(boundary), []) { Check = boundary.Combine(Truths(boundary).Select(name => Expr.Symbol(name).AtMost(0))) }, VectorWidth.Scalar);

    public BoundRegion At(double[] values) => new(_margins.Bind(values), _formula.Bind([]), boundary.Margins.Length);

    private static string[] Truths(Boundary boundary) => [.. boundary.Margins.Select((_, k) => $"@margin {k}")];
}

/// <summary>A region at one point. For one thread at a time.</summary>
internal sealed class BoundRegion(BoundKernel margins, BoundKernel formula, int count)
{
    public int Count => count;

    public void Measure(ReadOnlySpan<double> state, Span<double> into) => margins.Run(state, [], into);

    public double[] Measure(params ReadOnlySpan<double> state)
    {
        var values = new double[count];
        Measure(state, values);
        return values;
    }

    public bool Holds(ReadOnlySpan<double> measured) => formula.Run(measured, [], []);

    /// <summary>Where a segment first enters the region, and by which margin; null if it does not.</summary>
    /// <param name="along">The margins at a fraction of the way.</param>
    public (double Fraction, int Margin)? Entry(ReadOnlySpan<double> from, ReadOnlySpan<double> to, Func<double, double[]> along)
    {
        (double Fraction, int Margin)? first = null;
        for (int k = 0; k < count; k++)
        {
            if (from[k] <= 0 == to[k] <= 0)
                continue;
            double low = 0, high = 1;
            for (int halvings = 0; halvings < 44; halvings++)
                (low, high) = along((low + high) / 2)[k] <= 0 == from[k] <= 0 ? ((low + high) / 2, high) : (low, (low + high) / 2);

            // Margins that change together, as the two sides of == do, count as holding together.
            if (high < (first?.Fraction ?? 2) && Holds([.. along(low).Zip(along(high), double.MinNumber)]))
                first = (high, k);
        }
        return first;
    }
}
