using Ecosim.Core;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>
/// Works out each variable's <see cref="StationaryAnalysis.Quantities"/> from sampled paths. Every error comes from the
/// spread between paths, which are independent, and none from that within a path, whose samples are not.
/// </summary>
internal static class StationaryEstimates
{
    /// <summary>
    /// The pilot's guess at a quantile serves if its share's variance is within this factor of the true one's.
    /// </summary>
    private const double GuessTolerance = 4;

    /// <summary>The standard errors beyond which a difference is not chance.</summary>
    private const double FarErrors = 4;

    public static Estimate[] Of(StationaryOptions options, Sampling run) =>
        [.. options.Variables.SelectMany((variable, v) => Of(variable, run.Variable(v)))];

    private static IEnumerable<Estimate> Of(Observed variable, Samples samples)
    {
        string name = variable.Name;
        if (!samples.AreFinite)
            return StationaryAnalysis.Refusal(variable, NotFinite(name, samples));

        var mean = Estimate.Of(name, Quantity.Mean, samples.Mean, samples.Paths);
        var sd = Estimate.Of(name, Quantity.Sd, samples.Sd, samples.Paths);
        sd = sd with { Low = Math.Max(sd.Low, 0) };
        Estimate[] estimates =
        [
            mean.With(Tails.Judge(name, samples, Quantity.Mean)),
            sd.With(Tails.Judge(name, samples, Quantity.Sd)),
            Quantile(name, Quantity.Q05, 0.05, PathAverage.BelowLower, samples),
            Quantile(name, Quantity.Q50, 0.5, PathAverage.BelowMedian, samples),
            Quantile(name, Quantity.Q95, 0.95, PathAverage.BelowUpper, samples),
            .. Binning.Outside(name, (double)samples.Below / samples.Count, (double)samples.Above / samples.Count),
        ];
        return estimates.Select(estimate => estimate with { Samples = samples.Count });
    }

    private static Verdict NotFinite(string name, Samples samples)
    {
        long count = samples.Tally.Sketch.NotFiniteCount;
        if (count == 0)
            return Verdict.Failed($"{name} grew too large for its variance to be computed. Observe its logarithm.");
        return Verdict.Failed(
            $"{name} was not a finite number in {Numbers.Count(count)} of {Numbers.Count(samples.Count)} samples. "
                + "Look for a division by zero, or a root or logarithm of a negative number."
        );
    }

    /// <summary>
    /// Woodruff's interval (1952): the error in the share of samples below the quantile, mapped back through the
    /// distribution.
    /// </summary>
    /// <param name="belowGuess">Each path's share below the pilot's guess at the quantile.</param>
    private static Estimate Quantile(
        string name,
        Quantity quantity,
        double share,
        PathAverage belowGuess,
        Samples samples
    )
    {
        double value = samples.Quantile(share);
        if (samples.Paths < 2)
            return new Estimate(name, quantity, value);

        var sketch = samples.Tally.Sketch;
        double errors = Intervals.HalfWidth(samples.Paths);
        double shareError = ErrorOfShare(share, samples.MeanOf(belowGuess), samples.Paths);
        double reach = errors * shareError;

        // The interval is no narrower than the sketch can resolve, and no wider than the samples.
        double blur = samples.Blur(share);
        double low = Math.Max(Math.Min(samples.Quantile(share - reach), value - blur), sketch.Min);
        double high = Math.Min(Math.Max(samples.Quantile(share + reach), value + blur), sketch.Max);
        double stdError = (high - low) / (2 * errors);
        if (samples.IsWhole)
        {
            // A whole number is either right or a whole one out, so its error must allow for the next one out too.
            double far = FarErrors * shareError;
            double jump = Math.Max(samples.Quantile(share + far) - value, value - samples.Quantile(share - far));
            stdError = Math.Max(stdError, jump / FarErrors);
        }

        return new Estimate(name, quantity, value)
        {
            StdError = stdError,
            Low = low,
            High = high,
        };
    }

    private static double ErrorOfShare(double share, Mean belowGuess, long paths)
    {
        double variance = share * (1 - share);
        double ratio = variance / (belowGuess.Value * (1 - belowGuess.Value));
        if (ratio is > 1 / GuessTolerance and < GuessTolerance)
            return belowGuess.StdError * Math.Sqrt(ratio);

        // Where the guess was far off, each path counts as a single sample, which errs on the wide side.
        return Math.Sqrt(variance / paths);
    }
}
