using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Compares the methods at a point, and flags those that part.</summary>
internal static class CrossCheck
{
    /// <summary>How far an approximation may lie from an unapproximated method.</summary>
    private const double Fair = 0.1;

    public static bool IsApproximation(Method method) => method is Method.Averaging or Method.Deterministic;

    public static void Apply(Rows rows)
    {
        var all = rows.Estimates.ToList();
        for (int k = 0; k < all.Count; k++)
        {
            var (method, estimate) = all[k];
            var quantity = estimate.Quantity == Quantity.Log10Mfpt ? Quantity.Mfpt : estimate.Quantity;
            if (Find(method, estimate.Variable, quantity) is not { } own || (method == Method.Deterministic && quantity == Quantity.Variance))
                continue;
            double floor = 0.1 * (quantity == Quantity.Sd ? 0 : all.Select(row => row.Method).Distinct().Min(any => Find(any, estimate.Variable, Quantity.Sd)?.Value) ?? 0);
            var doubts = all.Select(row => row.Method).Distinct().Where(other => other != method && !IsApproximation(other))
                .Select(other => (Method: other, Estimate: Find(other, estimate.Variable, quantity))).OrderBy(other => other.Estimate?.Verdict.Status)
                .Select(other => other.Estimate is null ? null : Compare(method, own, other.Method, other.Estimate, floor, LogOf(method) - LogOf(other.Method)));
            rows.Estimates[k] = (method, estimate.With(doubts.OfType<Verdict>().FirstOrDefault()));

            double LogOf(Method of) => quantity == Quantity.Mfpt ? Find(of, estimate.Variable, Quantity.Log10Mfpt)?.Value ?? double.NaN : double.NaN;
        }
        AddDistances(rows);

        // A lower bound has no error, and is no estimate to compare with.
        Estimate? Find(Method method, string variable, Quantity quantity) =>
            quantity is Quantity.Mean or Quantity.Sd or Quantity.Q05 or Quantity.Q50 or Quantity.Q95 or Quantity.Mfpt or Quantity.Log10Mfpt or Quantity.Argmax or Quantity.Maximum or Quantity.Variance
            && all.Find(row => row.Method == method && row.Estimate.Variable == variable && row.Estimate.Quantity == quantity).Estimate is { Verdict.Status: <= Status.Warning } found
            && (method is not (Method.MonteCarlo or Method.Splitting) || found.StdError >= 0) ? found : null;
    }

    /// <param name="floor">The least size that a difference is measured against, for a value near zero.</param>
    /// <param name="decades">The logarithm of their ratio, which is known even where one overflows.</param>
    private static Verdict? Compare(Method method, Estimate own, Method otherMethod, Estimate other, double floor, double decades)
    {
        // Two methods of equal standing are held to one measure, so that both are flagged or neither is.
        double size = Math.Max(IsApproximation(method) ? Math.Abs(other.Value) : Math.Min(Math.Abs(own.Value), Math.Abs(other.Value)), floor);
        double sampling = Math.Sqrt(Square(own.StdError) + Square(other.StdError)), steps = Known(own.StepError) + Known(other.StepError);

        // A step that was not checked is allowed the bias that the automatic one may have.
        double bias = double.IsNaN(own.StepError + other.StepError) ? (own.Quantity == Quantity.Mfpt ? 0.01 : 0.003) * size : 1e-6 * size;
        double allowed = IsApproximation(method) ? (Fair * size) + (2 * sampling) + steps : (4 * sampling) + (2 * steps) + bias;
        bool parts = double.IsFinite(own.Value) && double.IsFinite(other.Value) ? Math.Abs(own.Value - other.Value) > allowed : Math.Abs(decades) > 0.3;
        if (!parts)
            return null;
        string contrast = $"{method.Spelt()} is {Factor(own, other, decades)} beside {otherMethod.Spelt()}'s {(double.IsFinite(other.Value) ? Numbers.Brief(other.Value) : "value")}";
        return Verdict.Warning(IsApproximation(method) ? $"The approximation is poor here: {contrast}. Use {otherMethod.Spelt()}."
            : $"The methods disagree beyond their errors: {contrast}. One of them is wrong; try a smaller dt, a longer run, or check_step.");

        static double Known(double error) => double.IsNaN(error) ? 0 : error;
        static double Square(double error) => Known(error) * Known(error);
    }

    private static string Factor(Estimate own, Estimate other, double decades)
    {
        double ratio = double.IsNaN(decades) ? own.Value / other.Value : PortableMath.Pow(10, decades), factor = Math.Max(ratio, 1 / ratio);
        string direction = own.Quantity == Quantity.Mfpt ? (ratio > 1 ? "long" : "short") : ratio > 1 ? "large" : "small";
        return ratio < 0 || (double.IsNaN(decades) && !double.IsFinite(factor)) ? $"{Numbers.Brief(own.Value)}"
            : double.IsFinite(factor) ? $"about {Numbers.Brief(factor, factor < 1.1 ? 4 : factor < 10 ? 3 : 2)} times too {direction}"
            : double.IsFinite(decades) ? $"about 1e{Math.Round(Math.Abs(decades))} times too {direction}" : $"infinitely too {direction}";
    }

    /// <summary>Half the summed differences between two methods' bins, the mass outside them included.</summary>
    private static void AddDistances(Rows rows)
    {
        foreach (var variable in rows.Histograms.GroupBy(histogram => histogram.Variable))
        {
            var reference = variable.OrderBy(histogram => IsApproximation(histogram.Method)).First();
            foreach (var other in variable.Where(histogram => histogram != reference))
            {
                double distance = other.Masses.Zip(reference.Masses, (a, b) => Math.Abs(a - b)).Sum() / 2;
                rows.AddEstimates(other.Method, [new(variable.Key, Quantity.TotalVariation, distance)
                {
                    Verdict = distance > Fair ? Verdict.Warning($"The density of {variable.Key} puts {Numbers.Brief(100 * distance, 2)}% of its mass elsewhere than {reference.Method.Spelt()}'s does.") : Verdict.Ok,
                }]);
            }
        }
    }
}
