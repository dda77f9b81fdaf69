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
        double[] values = Observe(inputs, x, y);
        int count = observed.Count;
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
                var (i, j) = Math.DivRem(kept[n], y.Count);
                double here = At(i, j), west = At(i - 1, j), east = At(i + 1, j), south = At(i, j - 1), north = At(i, j + 1);
                double centre = here + ((west + east + south + north - (4 * here)) / 4), half = Math.Sqrt(((east - west) * (east - west)) + ((north - south) * (north - south))) / 4;
                double least = Math.Min(Math.Min(Math.Min(west, east), Math.Min(south, north)), here), most = Math.Max(Math.Max(Math.Max(west, east), Math.Max(south, north)), here);
                (lows[n], highs[n]) = double.IsFinite(half) ? (Math.Max(centre - half, least), Math.Min(centre + half, most)) : (here, here);
            }
            return new Marginal(mean, Math.Sqrt(Math.Max(Sum(value => (value - mean) * (value - mean)), 0)), shared, lows, highs);

            double At(int i, int j) => values[(((Math.Clamp(i, 0, x.Count - 1) * y.Count) + Math.Clamp(j, 0, y.Count - 1)) * count) + v];

            double Sum(Func<double, double> of)
            {
                double sum = 0;
                for (int k = 0; k < masses.Length; k++)
                    sum += Math.Abs(masses[k]) > 1e-14 ? masses[k] * of(values[(k * count) + v]) : 0;
                return sum;
            }
        })];
    }

    /// <summary>The share of each variable's variance that lies beyond the grid, if it goes on falling as over the last two tenths.</summary>
    public double[] Beyond(double[] inputs, Box box, GridChain chain, double[] masses, Marginal[] variables)
    {
        double[] values = Observe(inputs, chain.X, chain.Y);
        return [.. variables.Select((variable, v) => Enumerable.Range(0, 4).Where(side => box.IsOpen(side) && variable.Sd > 1e-9 * Math.Abs(variable.Mean)).Sum(side =>
        {
            int width = 2 * ((chain.Across(side) / 20) + 1);
            var tenths = new double[2];
            for (int k = 0; k < masses.Length; k++)
            {
                int tenth = chain.Depth(k, side) / width;
                double deviation = (values[(k * variables.Length) + v] - variable.Mean) / variable.Sd;
                if (tenth < 2 && Math.Abs(masses[k]) > 1e-14)
                    tenths[tenth] += masses[k] * deviation * deviation;
            }
            double fall = Math.Abs(tenths[0] / tenths[1]) is var ratio and < 0.95 ? ratio : 0.95;
            return Math.Abs(tenths[0]) * fall / (1 - fall);
        }))];
    }

    /// <summary>Where a variable has no value at a species' zero, as ln x and x/(x + y) have none, it is read a little way into the cell.</summary>
    private double[] Observe(double[] inputs, GridAxis x, GridAxis y)
    {
        var (observe, xs, ys, inside) = (_observe.Bind(inputs), x.Values(), y.Values(), new double[observed.Count]);
        var values = new double[xs.Length * ys.Length * inside.Length];
        for (int k = 0; k < xs.Length * ys.Length; k++)
        {
            var (first, second) = (xs[k / ys.Length], ys[k % ys.Length]);
            var row = values.AsSpan(k * inside.Length, inside.Length);
            observe.Run([first, second], [], row);
            if (first != 0 && second != 0)
                continue;
            observe.Run([first == 0 ? x.Step / 6 : first, second == 0 ? y.Step / 6 : second], [], inside);
            for (int v = 0; v < row.Length; v++)
                row[v] = double.IsFinite(row[v]) ? row[v] : inside[v];
        }
        return values;
    }
}
