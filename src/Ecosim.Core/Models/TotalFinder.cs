using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// Finds the weighted sums of species that some rates conserve at a point: the c with c·f = 0 everywhere. It evaluates
/// the rates f at arbitrary states, and looks for columns that depend on the others. So it does not matter how the
/// rates are written. Compiled once; safe to share between threads.
/// </summary>
internal sealed class TotalFinder
{
    /// <summary>The states beyond one for each species. They make a dependence by chance impossible.</summary>
    private const int SpareStates = 12;

    // Each species is within the first number of decades of a scale. Every other state's scale is 1, and the rest lie
    // from the second number of decades to the third, so that a term which matters at only some sizes is seen.
    private const double DecadesOfSpread = 1;
    private const double LowestDecade = -6;
    private const double HighestDecade = 12;

    /// <summary>The rounding error of a rate, as a share of its magnitude.</summary>
    private const double Rounding = 1e-14;

    /// <summary>A weight this near to a whole number is that number.</summary>
    private const double NearlyWhole = 1e-11;

    private readonly int _species;

    /// <summary>Gives the rates, then their magnitudes.</summary>
    private readonly Evaluator _rates;
    private readonly double[][] _states;

    /// <param name="rates">In terms of the inputs and the species. Any other symbol is given arbitrary values.</param>
    public TotalFinder(IReadOnlyList<string> inputs, IReadOnlyList<string> species, IReadOnlyList<Expr> rates)
    {
        _species = species.Count;
        Expr[] general = Generalise(rates, inputs);
        string[] others = [.. Graph.Symbols(general).Except(inputs).Except(species).Order(StringComparer.Ordinal)];
        _rates = new Evaluator([.. inputs, .. species, .. others], [.. general, .. Structure.Magnitudes(general)]);
        _states = [.. Enumerable.Range(0, _species + SpareStates).Select(trial => StateOf(trial, others.Length))];
    }

    /// <summary>The totals, each with the value that it has at the start.</summary>
    public Totals At(ReadOnlySpan<double> inputs, double[] start)
    {
        List<double[]> samples = [];
        foreach (double[] state in _states)
        {
            double[] values = _rates.Evaluate([.. inputs, .. state]);
            if (Array.TrueForAll(values, double.IsFinite))
                samples.Add(values);
        }

        return samples.Count > _species ? Totals.Through(start, Dependences(samples)) : Totals.None;
    }

    /// <summary>
    /// Lets the rates be sampled on both sides of every switch and at the top of every pulse, by giving those values
    /// that are free. Roots and logarithms are taken of absolute values, so that they exist at any state.
    /// </summary>
    private static Expr[] Generalise(IReadOnlyList<Expr> rates, IReadOnlyList<string> inputs)
    {
        var constants = inputs.ToHashSet();
        var varies = Graph.Contains(rates, name => !constants.Contains(name));
        return Graph.FoldRoots<Expr>(rates, (node, x) => varies[node] ? Free(node, x) : node);

        static Expr Free(Expr node, Expr[] x)
        {
            var free = Expr.Symbol($"@free {node.Id}");
            return node.Op switch
            {
                Op.Symbol => node,
                Op.Less or Op.LessOrEqual or Op.Equal or Op.Exp or Op.Expm1 or Op.Tanh or Op.Floor => free,
                Op.And or Op.Or => free,
                Op.Not => 1 - x[0],
                Op.If => (x[0] * x[1]) + ((1 - x[0]) * x[2]),
                Op.Min or Op.Max => (free * x[0]) + ((1 - free) * x[1]),
                Op.Abs => (1 - (2 * free)) * x[0],
                Op.Sqrt or Op.Log or Op.Log10 or Op.Log1p => Expr.Make(node.Op, x[0].Abs()),
                Op.Power when !(x[1].Op == Op.Constant && double.IsInteger(x[1].Value)) => Expr.Make(
                    Op.Power,
                    x[0].Abs(),
                    x[1]
                ),
                _ => Expr.Make(node.Op, x),
            };
        }
    }

    private static double Tidy(double weight) =>
        Math.Abs(weight - Math.Round(weight)) <= NearlyWhole * Math.Abs(weight) ? Math.Round(weight) : weight;

    private double[] StateOf(int trial, int others)
    {
        double decade =
            trial % 2 == 0 ? 0 : LowestDecade + ((HighestDecade - LowestDecade) * trial / (_species + SpareStates));
        var species = Enumerable
            .Range(others, _species)
            .Select(i => DecadesOfSpread * ((2 * Arbitrary.Share(trial, i)) - 1));
        return
        [
            .. species.Select(offset => PortableMath.Pow(10, decade + offset)),
            .. Arbitrary.Moderate(others, trial),
        ];
    }

    /// <summary>Gaussian elimination on columns. One that comes to nothing but its error is a dependence.</summary>
    private List<double[]> Dependences(List<double[]> samples)
    {
        Column[] columns = [.. Enumerable.Range(0, _species).Select(i => ColumnOf(i, samples))];
        List<double[]> found = [];
        foreach (var (i, column) in columns.Index())
        {
            if (column.Values.Clearest() is not int pivot)
            {
                found.Add(Array.ConvertAll(column.Weights.WithoutNoise(), Tidy));
                continue;
            }

            foreach (var later in columns.Skip(i + 1))
                later.Eliminate(column, pivot);
        }

        return found;
    }

    private Column ColumnOf(int species, List<double[]> samples)
    {
        double[] values = [.. samples.Select(sample => sample[species])];
        double[] errors = [.. samples.Select(sample => Rounding * sample[_species + species])];
        var weights = new double[_species];
        weights[species] = 1;
        return new Column(new Inexact(values, errors), new Inexact(weights, new double[_species]));
    }

    /// <summary>The rate of a weighted sum of species, at each state.</summary>
    private sealed record Column(Inexact Values, Inexact Weights)
    {
        /// <summary>Takes away the multiple of another column that makes this one zero at a state.</summary>
        public void Eliminate(Column other, int state)
        {
            double divisor = other.Values.Entries[state];
            double factor = Values.Entries[state] / divisor;
            double error = (Values.Errors[state] + (Math.Abs(factor) * other.Values.Errors[state])) / Math.Abs(divisor);
            Values.Subtract(factor, error, other.Values);
            Weights.Subtract(factor, error, other.Weights);
        }
    }

    /// <summary>A vector with an estimate of each entry's rounding error.</summary>
    private sealed record Inexact(double[] Entries, double[] Errors)
    {
        /// <summary>The entry that stands farthest clear of its error, or null if none does.</summary>
        public int? Clearest()
        {
            var clear = Enumerable.Range(0, Entries.Length).Where(IsClear);
            return clear.OrderBy(k => Errors[k] / Math.Abs(Entries[k])).Select(k => (int?)k).FirstOrDefault();
        }

        public double[] WithoutNoise() => [.. Entries.Select((entry, k) => IsClear(k) ? entry : 0)];

        /// <summary>
        /// The errors are combined by their greatest, since their sum would grow far faster than they do.
        /// </summary>
        public void Subtract(double factor, double factorError, Inexact other)
        {
            for (int k = 0; k < Entries.Length; k++)
            {
                Entries[k] -= factor * other.Entries[k];
                double inherited = Math.Max(
                    Math.Abs(factor) * other.Errors[k],
                    factorError * Math.Abs(other.Entries[k])
                );
                Errors[k] = Math.Max(Errors[k], inherited);
            }
        }

        private bool IsClear(int k) => Math.Abs(Entries[k]) > Errors[k];
    }
}
