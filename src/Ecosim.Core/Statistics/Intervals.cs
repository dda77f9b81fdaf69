using System.Collections.Concurrent;
using System.ComponentModel;
using MathNet.Numerics.Distributions;

namespace Ecosim.Core.Statistics;

/// <summary>95% confidence intervals, and thresholds of significance.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Intervals
{
    /// <summary>The 97.5% quantile of the standard normal.</summary>
    public const double Normal = 1.959964;

    /// <summary>A 95% interval leaves 2.5% above it.</summary>
    private const double UpperProbability = 0.975;

    /// <summary>
    /// Beyond this, Student's t is as good as normal, and one remembered quantile serves every count.
    /// </summary>
    private const long MostDegreesOfFreedom = 100_000;

    /// <summary>A quantile is rounded to these digits, because its last ones differ between systems.</summary>
    private const int QuantileDigits = 5;

    // The bracket of a quantile. With two values, one beyond the library's own bracket of ±800 is ordinary.
    private const double LargestQuantile = 1e16;
    private const int Halvings = 100;

    private static readonly ConcurrentDictionary<(long Freedom, double Probability), double> Quantiles = new();

    /// <summary>The standard errors in half an interval for the mean of so many values.</summary>
    public static double HalfWidth(long count) => Student(count, UpperProbability);

    /// <summary>The quantile of Student's t for the mean of so many values; NaN for fewer than two.</summary>
    public static double Student(long count, double probability)
    {
        if (count < 2)
            return double.NaN;
        long freedom = Math.Min(count - 1, MostDegreesOfFreedom);
        return Quantiles.GetOrAdd((freedom, probability), key => RoundedQuantile(key.Freedom, key.Probability));
    }

    /// <summary>
    /// Wilson's (1927) interval for a probability, which holds up when the successes are none or all.
    /// </summary>
    public static (double Low, double High) Proportion(long successes, long trials)
    {
        const double Square = Normal * Normal;
        double centre = (successes + (Square / 2)) / (trials + Square);
        double variance = (double)successes * (trials - successes) / trials;
        double halfWidth = Normal * Math.Sqrt(variance + (Square / 4)) / (trials + Square);
        double low = successes == 0 ? 0 : centre - halfWidth;
        double high = successes == trials ? 1 : centre + halfWidth;
        return (low, high);
    }

    private static double RoundedQuantile(long freedom, double probability)
    {
        var bracket = Bisection.Narrow(-LargestQuantile, LargestQuantile, Halvings, IsBelow);
        return Numbers.Round(bracket.Outside, QuantileDigits);

        bool IsBelow(double t) => StudentT.CDF(location: 0, scale: 1, freedom, t) < probability;
    }
}
