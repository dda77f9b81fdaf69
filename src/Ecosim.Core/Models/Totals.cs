using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers;

namespace Ecosim.Core.Models;

/// <summary>A weighted sum of the species that the equations conserve, and the value that it keeps.</summary>
/// <param name="Pivot">A species with the weight 1 here, and none in the other totals. The others determine it.</param>
internal sealed record Total(double[] Weights, double Value, int Pivot)
{
    /// <summary>A total is broken once it is off by this share of its magnitude, which no rounding explains.</summary>
    private const double BrokenShare = 1e-6;

    /// <summary>The value of the sum that <see cref="Describe"/> writes, whose first weight is 1.</summary>
    public double DescribedValue => Value / FirstWeight;

    private double FirstWeight => Array.Find(Weights, weight => weight != 0);

    public double SumAt(ReadOnlySpan<double> state)
    {
        double sum = 0;
        for (int i = 0; i < Weights.Length; i++)
            sum += Weights[i] * state[i];
        return sum;
    }

    /// <summary>The size against which a difference between the sum and its value is measured.</summary>
    public double MagnitudeAt(ReadOnlySpan<double> state)
    {
        double magnitude = Math.Abs(Value);
        for (int i = 0; i < Weights.Length; i++)
            magnitude += Math.Abs(Weights[i] * state[i]);
        return magnitude;
    }

    public bool IsBrokenAt(ReadOnlySpan<double> state) =>
        Math.Abs(SumAt(state) - Value) > BrokenShare * MagnitudeAt(state);

    /// <summary>As in "S + I + 2*R".</summary>
    public string Describe(IReadOnlyList<string> species)
    {
        var sum = Expr.Zero;
        foreach (var (name, weight) in species.Zip(Weights))
        {
            var term = Numbers.Round(Math.Abs(weight / FirstWeight), digits: 6) * Expr.Symbol(name);
            sum = weight / FirstWeight < 0 ? sum - term : sum + term;
        }

        return sum.ToString();
    }
}

/// <summary>All the totals that a model conserves at one point. A solution stays where each has its value.</summary>
internal sealed class Totals
{
    /// <summary>What is left of a number after a subtraction is rounding if it is below this share of it.</summary>
    private const double Rounding = 1e-12;

    /// <summary>
    /// Bounds the rounds of <see cref="ScaledOnto"/>, each of which changes a species at most e-fold.
    /// </summary>
    private const int MostScalings = 200;

    private Totals(Total[] all) => All = all;

    public static Totals None { get; } = new([]);

    public Total[] All { get; }

    public bool Any => All.Length > 0;

    /// <summary>The totals with these weights, at the values that they have in a state.</summary>
    public static Totals Through(double[] state, IEnumerable<double[]> weights)
    {
        var unvalued = weights.Select(row => new Total(row, Value: 0, Pivot: 0));
        var totals = new Totals([.. unvalued.Select(total => total with { Value = total.SumAt(state) })]);
        return totals.PivotedOn(Array.ConvertAll(state, _ => 1.0));
    }

    public bool Include(int species) => Array.Exists(All, total => total.Weights[species] != 0);

    public bool IsPivot(int species) => Array.Exists(All, total => total.Pivot == species);

    /// <summary>The first total that does not have its value in a state.</summary>
    public Total? BrokenAt(ReadOnlySpan<double> state)
    {
        foreach (var total in All)
        {
            if (total.IsBrokenAt(state))
                return total;
        }

        return null;
    }

    /// <summary>
    /// The same totals, recombined by Gauss–Jordan elimination so that each pivot is as large a species as can be.
    /// </summary>
    /// <param name="sizes">A species of size zero is a pivot only of a total that has no other.</param>
    public Totals PivotedOn(double[] sizes)
    {
        Total[] rows = [.. All];
        for (int k = 0; k < rows.Length; k++)
        {
            double[] weights = rows[k].Weights;
            var species = Enumerable.Range(0, weights.Length);
            int pivot = species.MaxBy(i => (Math.Abs(weights[i] * sizes[i]), Math.Abs(weights[i])));
            double divisor = weights[pivot];
            rows[k] = new Total(Array.ConvertAll(weights, weight => weight / divisor), rows[k].Value / divisor, pivot);
            for (int other = 0; other < rows.Length; other++)
            {
                if (other != k)
                    rows[other] = WithoutPivot(rows[other], rows[k]);
            }
        }

        return new Totals(rows);
    }

    /// <summary>A Jacobian for the deviations that keep the totals, among the species that are no pivots.</summary>
    public double[] Restrict(double[] jacobian, int species)
    {
        int[] free = [.. Enumerable.Range(0, species).Where(i => !IsPivot(i))];
        return [.. free.SelectMany(i => free.Select(j => Slope(i, j)))];

        // As species j rises, each pivot falls by its weight.
        double Slope(int i, int j) =>
            jacobian[(i * species) + j] - All.Sum(total => jacobian[(i * species) + total.Pivot] * total.Weights[j]);
    }

    /// <summary>Gives each pivot the value that the other species leave for it.</summary>
    public void SetPivots(double[] state)
    {
        foreach (var total in All)
        {
            state[total.Pivot] = 0;
            state[total.Pivot] = total.Value - total.SumAt(state);
        }
    }

    /// <summary>
    /// A state with every total at its value, found by scaling the species so that each keeps its sign. Null if there
    /// is none.
    /// </summary>
    public double[]? ScaledOnto(double[] state)
    {
        double[] scaled = [.. state];
        for (int round = 0; round < MostScalings; round++)
        {
            double[] shortfalls = Array.ConvertAll(All, total => total.Value - total.SumAt(scaled));
            if (All.Zip(shortfalls).All(pair => Math.Abs(pair.Second) <= Rounding * pair.First.MagnitudeAt(scaled)))
                return scaled;

            if (LeastChange(shortfalls, Array.ConvertAll(scaled, Math.Abs)) is not { } change)
                return null;
            for (int i = 0; i < scaled.Length; i++)
            {
                if (scaled[i] != 0)
                    scaled[i] *= PortableMath.Exp(Math.Clamp(change[i] / scaled[i], -1, 1));
            }
        }

        return null;
    }

    /// <summary>
    /// The change δ of the species that changes each total by the given amount, with the least Σ δᵢ²/freedomᵢ. A total
    /// none of whose species is free is left as it is.
    /// </summary>
    public double[]? LeastChange(double[] amounts, double[] freedom)
    {
        int count = All.Length;
        var matrix = new double[count * count];
        double[] multipliers = [.. amounts];
        for (int a = 0; a < count; a++)
        {
            for (int b = 0; b < count; b++)
            {
                for (int i = 0; i < freedom.Length; i++)
                    matrix[(a * count) + b] += All[a].Weights[i] * freedom[i] * All[b].Weights[i];
            }

            if (matrix[(a * count) + a] == 0)
                matrix[(a * count) + a] = 1;
        }

        if (!LinearSystem.Solve(matrix, multipliers))
            return null;
        var change = new double[freedom.Length];
        for (int a = 0; a < count; a++)
        {
            for (int i = 0; i < change.Length; i++)
                change[i] += freedom[i] * All[a].Weights[i] * multipliers[a];
        }

        return change;
    }

    private static Total WithoutPivot(Total total, Total by)
    {
        double factor = total.Weights[by.Pivot];
        double[] weights = [.. total.Weights.Zip(by.Weights, Less)];
        return total with { Weights = weights, Value = Less(total.Value, by.Value) };

        double Less(double own, double other)
        {
            double difference = own - (factor * other);
            return Math.Abs(difference) <= Rounding * Math.Abs(own) ? 0 : difference;
        }
    }
}
