using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>Evenly spaced nodes in a species' value or in its logarithm.</summary>
internal sealed record GridAxis(double First, double Step, int Count, bool IsLogarithmic)
{
    public double Last => First + ((Count - 1) * Step);

    /// <summary>The species' value, at any index between the nodes too.</summary>
    public double ValueAt(double index) => IsLogarithmic ? PortableMath.Exp(First + (index * Step)) : First + (index * Step);

    public double[] Values() => [.. Enumerable.Range(0, Count).Select(index => ValueAt(index))];

    public GridAxis Refine(int parts) => this with { Step = Step / parts, Count = ((Count - 1) * parts) + 1 };
}

/// <summary>Turns masses at the nodes of a grid, the second axis varying fastest, into the distributions of functions of the state.</summary>
internal sealed class GridLaw(Model model, IReadOnlyList<Expr> observed)
{
    private readonly Kernel _observe = new(new(model.Inputs, model.SpeciesNames, observed), VectorWidth.Scalar);

    /// <param name="masses">They add up to 1. A few may be slightly negative.</param>
    public Marginal[] Of(double[] inputs, GridAxis x, GridAxis y, double[] masses)
    {
        var (observe, xs, ys) = (_observe.Bind(inputs), x.Values(), y.Values());
        int count = observed.Count;
        var values = new double[masses.Length * count];
        for (int k = 0; k < masses.Length; k++)
            observe.Run([xs[k / ys.Length], ys[k % ys.Length]], [], values.AsSpan(k * count, count));

        int[] kept = [.. Enumerable.Range(0, masses.Length).Where(k => masses[k] > 1e-14)];
        double total = kept.Sum(k => masses[k]);
        double[] shared = Array.ConvertAll(kept, k => masses[k] / total);
        return [.. Enumerable.Range(0, count).Select(v =>
        {
            double mean = Sum(value => value);
            double[] lows = new double[kept.Length], highs = new double[kept.Length];
            for (int n = 0; n < kept.Length; n++)
            {
                // Across a cell the variable is nearly linear. Its spread there is taken as even, with the same variance.
                var (i, j) = Math.DivRem(kept[n], ys.Length);
                double here = At(i, j), west = At(i - 1, j), east = At(i + 1, j), south = At(i, j - 1), north = At(i, j + 1);
                double centre = here + ((west + east + south + north - (4 * here)) / 4), half = Math.Sqrt(((east - west) * (east - west)) + ((north - south) * (north - south))) / 4;
                double least = Math.Min(Math.Min(Math.Min(west, east), Math.Min(south, north)), here), most = Math.Max(Math.Max(Math.Max(west, east), Math.Max(south, north)), here);
                (lows[n], highs[n]) = double.IsFinite(half) ? (Math.Max(centre - half, least), Math.Min(centre + half, most)) : (here, here);
            }
            return new Marginal(mean, Math.Sqrt(Math.Max(Sum(value => (value - mean) * (value - mean)), 0)), shared, lows, highs);

            double At(int i, int j) => values[(((Math.Clamp(i, 0, xs.Length - 1) * ys.Length) + Math.Clamp(j, 0, ys.Length - 1)) * count) + v];

            double Sum(Func<double, double> of)
            {
                double sum = 0;
                for (int k = 0; k < masses.Length; k++)
                    sum += Math.Abs(masses[k]) > 1e-14 ? masses[k] * of(values[(k * count) + v]) : 0;
                return sum;
            }
        })];
    }
}
