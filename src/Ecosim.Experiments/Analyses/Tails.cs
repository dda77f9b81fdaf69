using Ecosim.Core.Expressions;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>
/// Notices a moment that rests on values too rare to be sampled well. Its interval is then too narrow, and the moment
/// itself is usually too low.
/// </summary>
internal static class Tails
{
    /// <summary>
    /// A tail P(X > x) ~ x^−α has no moment of order α, and one of a somewhat lower order is hardly sampled. So the
    /// index α must be this many times the order.
    /// </summary>
    private const double LeastIndexPerOrder = 1.5;

    // The index is read between two quantiles whose shares differ by the first factor. The outer one has at least
    // the given share and number of samples beyond it, and the inner one must still be in the tail.
    private const double ShareRatio = 100;
    private const double LeastOuterShare = 1e-5;
    private const double FewestBeyond = 20;
    private const double MostInnerShare = 0.01;

    /// <summary>Extremes within this many widths of the bulk are no matter.</summary>
    private const double NearBulk = 10;

    /// <summary>A mean whose standard error is over this share of the values' size is judged as an sd is.</summary>
    private const double Rough = 0.01;

    // A mean over paths is doubted if there are enough of them to tell, its error is over the given share of it, and
    // the farthest thousandth of the paths holds over the given share of the variance.
    private const int FewestPaths = 100;
    private const double RoughOverPaths = 0.05;
    private const double MostShareOfVariance = 0.15;

    // A mean time is doubted if the longest time is over so many times what exponential times would give, which has a
    // chance of 1 in paths³, and if it is over the given share of their sum.
    private const double BeyondExponential = 4;
    private const double MostShareOfSum = 0.05;

    /// <param name="moment">The mean or the sd.</param>
    public static Verdict? Judge(string name, Samples samples, Quantity moment) =>
        IsHeavy(samples, moment) ? Warning(name, moment) : null;

    public static bool IsHeavy(Samples samples, Quantity moment)
    {
        double outer = Math.Max(LeastOuterShare, FewestBeyond / samples.Count);
        double inner = ShareRatio * outer;
        if (inner > MostInnerShare)
            return false;

        double median = samples.Quantile(0.5);
        double bulk = Math.Min(samples.Sd.Value, samples.Quantile(0.95) - samples.Quantile(0.05));
        double growth = Math.Max(Growth(outer, inner), Growth(1 - outer, 1 - inner));
        double index = PortableMath.Log(ShareRatio) / PortableMath.Log(growth);

        bool isRough = samples.Mean.StdError > Rough * (Math.Abs(samples.Mean.Value) + bulk);
        int order = moment == Quantity.Sd || isRough ? 2 : 1;
        return index < LeastIndexPerOrder * order;

        // How many times as far from the median the outer quantile lies as the inner.
        double Growth(double outerShare, double innerShare)
        {
            double distance = Math.Abs(samples.Quantile(outerShare) - median);
            bool isFar = distance > NearBulk * bulk && distance > samples.Resolution;

            // A count that is nearly always the same has rare values, which is not a heavy tail.
            double innerDistance = Math.Abs(samples.Quantile(innerShare) - median);
            return isFar && innerDistance > 0 ? Math.Max(distance / innerDistance, 1) : 1;
        }
    }

    /// <summary>For a mean over paths at one time.</summary>
    public static Verdict? Judge(string name, Estimate mean, Digest values, double paths)
    {
        // The farthest path's square is this share of the sum of all squares about the mean.
        double farthest =
            Math.Max(values.Quantile(1) - mean.Value, mean.Value - values.Quantile(0)) / (paths * mean.StdError);
        double shareOfThousandth = farthest * farthest * Math.Max(paths / 1000, 1);
        bool isRough = paths >= FewestPaths && mean.StdError > RoughOverPaths * Math.Abs(mean.Value);
        return isRough && shareOfThousandth > MostShareOfVariance ? Warning(name, Quantity.Mean) : null;
    }

    /// <summary>For a mean passage time. The longest of n exponential times is about ln n times their mean.</summary>
    public static Verdict? JudgeTime(double mean, double longest, double paths, Method otherMethod)
    {
        double ratio = longest / mean;
        if (!(ratio > BeyondExponential * Math.Max(PortableMath.Log(paths), 1) && ratio > MostShareOfSum * paths))
            return null;

        return Verdict.Warning(
            "The mean rests on a few very long times (a heavy tail), so it may be far too short, or infinite. "
                + $"Use the median, more paths, or {otherMethod.Spelt()}."
        );
    }

    private static Verdict Warning(string name, Quantity moment) =>
        Verdict.Warning(
            $"The {moment.Spelt()} of {name} rests on a few extreme values (a heavy tail), so it may be far off, "
                + "and so may its error. Use the quantiles, or observe its logarithm."
        );
}
