using System.Collections.Concurrent;
using MathNet.Numerics.Distributions;

namespace Ecosim.Core.Statistics;

/// <summary>95% confidence intervals, and thresholds of significance.</summary>
public static class Intervals
{
    /// <summary>The 97.5% quantile of the standard normal.</summary>
    public const double Normal = 1.959964;

    private static readonly ConcurrentDictionary<(long, double), double> Factors = new();

    /// <summary>The standard errors in half an interval for the mean of so many values.</summary>
    public static double HalfWidth(long count) => Student(count, 0.975);

    /// <summary>The quantile of Student's t for the mean of so many values. It is rounded, to be the same on every system.</summary>
    public static double Student(long count, double probability) => count < 2 ? double.NaN
        : Factors.GetOrAdd((Math.Min(count - 1, 100_000), probability), key => Numbers.Round(StudentT.InvCDF(0, 1, key.Item1, key.Item2), 5));

    /// <summary>Wilson's interval for a probability, which holds up when the successes are none or all.</summary>
    public static (double Low, double High) Proportion(long successes, long trials)
    {
        const double Square = Normal * Normal;
        double centre = (successes + (Square / 2)) / (trials + Square);
        double half = Normal * Math.Sqrt(((double)successes * (trials - successes) / trials) + (Square / 4)) / (trials + Square);
        return (successes == 0 ? 0 : centre - half, successes == trials ? 1 : centre + half);
    }
}
