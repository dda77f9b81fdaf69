using Ecosim.Core;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>
/// Compares the methods at a point, and flags those that part. Every method is held against each of the others that is
/// not an approximation.
/// </summary>
internal sealed class CrossCheck
{
    /// <summary>
    /// A value near zero is measured against this share of the variable's sd, and not against itself.
    /// </summary>
    private const double ShareOfSd = 0.1;

    /// <summary>The share of a density's mass that may lie elsewhere than another method's does.</summary>
    private const double FairDistance = 0.1;

    private static readonly Quantity[] Compared =
    [
        Quantity.Mean,
        Quantity.Sd,
        Quantity.Q05,
        Quantity.Q50,
        Quantity.Q95,
        Quantity.Mfpt,
        Quantity.Log10Mfpt,
        Quantity.Argmax,
        Quantity.Maximum,
        Quantity.Variance,
        Quantity.DecayRate,
        Quantity.InvasionRate,
        Quantity.CriticalValue,
        Quantity.Minimum,
        Quantity.Risk,
    ];

    /// <summary>The estimates as they were before any was flagged.</summary>
    private readonly List<(Method Method, Estimate Estimate)> _all;
    private readonly Method[] _methods;

    private CrossCheck(Rows rows)
    {
        _all = [.. rows.Estimates];
        _methods = [.. _all.Select(row => row.Method).Distinct()];
    }

    public static bool IsApproximation(Method method) =>
        method is Method.Averaging or Method.LinearNoise or Method.Deterministic;

    public static void Apply(Rows rows)
    {
        var check = new CrossCheck(rows);
        for (int k = 0; k < rows.Estimates.Count; k++)
        {
            var (method, estimate) = rows.Estimates[k];
            rows.Estimates[k] = (method, estimate.With(check.DoubtAbout(method, estimate)));
        }

        check.AddDistances(rows);
    }

    /// <summary>
    /// The total variation: half the summed differences of two methods' bins, and of the mass outside. Only shared bins
    /// can be compared.
    /// </summary>
    private void AddDistances(Rows rows)
    {
        foreach (var histograms in rows.Histograms.GroupBy(histogram => histogram.Variable))
        {
            var reference = histograms.OrderBy(histogram => IsApproximation(histogram.Method)).First();
            foreach (var other in histograms.Where(one => one != reference && one.Edges.SequenceEqual(reference.Edges)))
            {
                double distance = other.Masses.Zip(reference.Masses, (a, b) => Math.Abs(a - b)).Sum() / 2;
                var estimate = new Estimate(other.Variable, Quantity.TotalVariation, distance);
                rows.AddEstimates(other.Method, [estimate.With(JudgeDistance(distance, reference, other))]);
            }
        }
    }

    private Verdict? JudgeDistance(double distance, Histogram reference, Histogram other)
    {
        if (!(distance > FairDistance))
            return null;

        Method[] pair = [reference.Method, other.Method];
        if (pair.Any(method => AnswerOf(method, reference.Variable, Quantity.Q50) is { IsLateLimit: true }))
            return Verdict.Warning("One density is of a plateau, and the other of what follows it.");

        return Verdict.Warning(
            $"The density of {reference.Variable} puts {Numbers.Brief(100 * distance, 2)}% of its mass elsewhere "
                + $"than {reference.Method.Spelt()}'s does."
        );
    }

    private Verdict? DoubtAbout(Method method, Estimate estimate)
    {
        // A time and its logarithm are flagged together. A noise-free solution is not blamed for having no variance.
        var quantity = estimate.Quantity == Quantity.Log10Mfpt ? Quantity.Mfpt : estimate.Quantity;
        if (method == Method.Deterministic && quantity == Quantity.Variance)
            return null;
        if (AnswerOf(method, estimate.Variable, quantity, estimate.Value) is not { } own)
            return null;

        double leastSize = quantity == Quantity.Sd ? 0 : ShareOfSd * LeastSd(estimate.Variable);
        var judges = _methods.Where(other => other != method && !IsApproximation(other));
        var answers = judges
            .Select(other => AnswerOf(other, estimate.Variable, quantity, estimate.Value))
            .OfType<Answer>();
        foreach (var other in answers.OrderBy(answer => answer.Estimate.Verdict.Status))
        {
            if (new Comparison(own, other, leastSize).Doubt is { } doubt)
                return doubt;
        }

        return null;
    }

    private double LeastSd(string variable) => _methods.Min(method => Find(method, variable, Quantity.Sd)?.Value) ?? 0;

    private Answer? AnswerOf(Method method, string variable, Quantity quantity, double near = 0)
    {
        if (Find(method, variable, quantity, near) is not { } estimate)
            return null;
        var logarithm = quantity == Quantity.Mfpt ? Find(method, variable, Quantity.Log10Mfpt) : null;
        return new Answer(method, estimate, logarithm?.Value ?? double.NaN);
    }

    /// <summary>A method's estimate, if it has one that can be compared.</summary>
    /// <param name="near">Chooses among several, as there may be of critical values.</param>
    private Estimate? Find(Method method, string variable, Quantity quantity, double near = 0)
    {
        if (!Compared.Contains(quantity))
            return null;
        var own = _all.Where(row => row.Method == method).Select(row => row.Estimate);
        var alike = own.Where(estimate => estimate.Variable == variable && estimate.Quantity == quantity);
        var found = alike.MinBy(estimate => Math.Abs(estimate.Value - near));
        if (found is null || found.Verdict.Status > Status.Warning)
            return null;

        // A sampled value with no error is only a lower bound.
        bool isSampled = method.IsSimulation() || method == Method.Splitting;
        return isSampled && !(found.StdError >= 0) ? null : found;
    }
}
