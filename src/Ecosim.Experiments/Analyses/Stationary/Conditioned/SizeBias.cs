using Ecosim.Core;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>
/// A population of N paths has a bias of about c/N. Independent populations that are r times smaller have r times that
/// bias, so their difference from the large ones, over r − 1, is the bias of those. It is taken off.
/// </summary>
internal static class SizeBias
{
    /// <summary>A bias is beyond chance at so many of its own standard errors.</summary>
    private const double Significant = 3;

    /// <summary>
    /// Where the bias falls more slowly than 1/N, more is left than is taken off. That matters beyond so many errors.
    /// </summary>
    private const double MostErrors = 2;

    /// <param name="small">The same quantity from the smaller populations.</param>
    /// <param name="size">That of the large populations.</param>
    /// <param name="ratio">How many times smaller the others are.</param>
    public static Estimate Remove(Estimate large, Estimate small, int size, double ratio)
    {
        if (!(large.StdError > 0 && small.StdError >= 0))
            return large;

        double weight = 1 / (ratio - 1);
        double bias = weight * (small.Value - large.Value);
        double biasError = weight * Hypotenuse(small.StdError, large.StdError);
        double sampling = Hypotenuse((1 + weight) * large.StdError, weight * small.StdError);

        // The law of 1/N holds only in the limit, so a bias that is clearly there also counts as an error.
        bool isShown = Math.Abs(bias) > Significant * biasError;
        double error = isShown ? Hypotenuse(sampling, bias) : sampling;
        double value = large.Value - bias;
        double widening = error / large.StdError;
        var corrected = large with
        {
            Value = value,
            StdError = error,
            Low = value - (widening * (large.Value - large.Low)),
            High = value + (widening * (large.High - large.Value)),
        };
        if (large.Quantity is Quantity.Sd or Quantity.DecayRate)
            corrected = corrected with { Value = Math.Max(value, 0), Low = Math.Max(corrected.Low, 0) };
        if (!isShown || Math.Abs(bias) <= MostErrors * sampling)
            return corrected;

        return corrected.With(
            Verdict.Warning(
                $"Populations of {Numbers.Count(size)} paths bias this by about {Numbers.Brief(bias, 2)}. "
                    + "That is taken off and counted in the error, but more may be left. Raise paths."
            )
        );
    }

    private static double Hypotenuse(double a, double b) => Math.Sqrt((a * a) + (b * b));
}
