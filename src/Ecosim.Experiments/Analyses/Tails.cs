using Ecosim.Core.Expressions;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Notices a moment that rests on values too rare to be sampled well. Its interval is then too narrow, and usually too low.</summary>
internal static class Tails
{
    /// <summary>A tail P(X > x) ~ x^−α has no moment of order α, and one of a somewhat lower order is hardly sampled.</summary>
    private const double LeastIndexPerOrder = 1.5;

    /// <summary>A mean whose standard error is over this share of the values' size is judged as strictly as an sd.</summary>
    private const double Rough = 0.01;

    /// <param name="moment">The mean or the sd.</param>
    public static Verdict? Judge(string name, Samples samples, Quantity moment)
    {
        double far = Math.Max(1e-5, 20.0 / samples.Count), median = samples.Quantile(0.5);
        if (100 * far > 0.01)
            return null;
        double bulk = Math.Min(samples.Sd.Value, samples.Quantile(0.95) - samples.Quantile(0.05));
        double growth = Math.Max(Growth(far, 100 * far), Growth(1 - far, 1 - (100 * far)));
        bool isRough = moment == Quantity.Sd || samples.Mean.StdError > Rough * (Math.Abs(samples.Mean.Value) + bulk);
        return PortableMath.Log(100) / PortableMath.Log(growth) < LeastIndexPerOrder * (isRough ? 2 : 1) ? Warning(name, moment.Spelt()) : null;

        // Extremes that lie near the bulk are no matter.
        double Growth(double outer, double inner) => Math.Abs(samples.Quantile(outer) - median) is var distance && distance > 10 * bulk && distance > samples.Resolution
            ? Math.Max(distance / Math.Abs(samples.Quantile(inner) - median), 1) : 1;
    }

    /// <summary>For a mean over paths: whether it is rough, and the farthest thousandth of the paths holds much of the variance.</summary>
    public static Verdict? Judge(string name, Estimate mean, Digest values, double paths)
    {
        double farthest = Math.Max(values.Quantile(1) - mean.Value, mean.Value - values.Quantile(0)) / (paths * mean.StdError);
        return paths >= 100 && mean.StdError > 0.05 * Math.Abs(mean.Value) && farthest * farthest * Math.Max(paths / 1000, 1) > 0.15 ? Warning(name, "mean") : null;
    }

    private static Verdict Warning(string name, string moment) =>
        Verdict.Warning($"The {moment} of {name} rests on a few extreme values (a heavy tail), so it may be far off, and so may its error. Use the quantiles, or observe its logarithm.");
}
