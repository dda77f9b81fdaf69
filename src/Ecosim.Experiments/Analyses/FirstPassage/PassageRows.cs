using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>
/// Turns arrival times T into rows. Paths that had not arrived by the time limit M count in all of them. A "late"
/// arrival is one after M/2.
/// </summary>
internal sealed class PassageRows(PassageOptions options, PassageSetup setup, PassageTally tally)
{
    /// <summary>With fewer late arrivals, their rate is too uncertain to go on from.</summary>
    private const int FewestLateArrivals = 10;

    /// <summary>The rate of late arrivals is steady if its two halves are within this many standard errors.</summary>
    private const double SteadyErrors = 3;

    /// <summary>Of the mean; or where there is only a bound on that, of the probability of arriving.</summary>
    public double Precision
    {
        get
        {
            var mean = MeanOf(RestrictedMean());
            return Accuracy.Reached(mean.StdError >= 0 ? mean : HitProbability());
        }
    }

    private long Waiting => tally.Paths - tally.Arrived;

    /// <summary>The share of all paths that arrived late.</summary>
    private double LateArrivals =>
        tally.Mean(PathOutcome.ThirdQuarterArrival) + tally.Mean(PathOutcome.LastQuarterArrival);

    /// <summary>The mean time that a path spent waiting after M/2.</summary>
    private double LateWait => tally.Mean(PathOutcome.ThirdQuarterWait) + tally.Mean(PathOutcome.LastQuarterWait);

    private string OtherMethods =>
        options.Checker == Method.Splitting ? "splitting" : $"{options.Checker.Spelt()} or splitting";

    private string Censoring =>
        $"{Numbers.Count(Waiting)} of {Numbers.Count(tally.Paths)} paths had not arrived "
        + $"by max_time = {Numbers.Brief(setup.MaxTime)}";

    /// <summary>The mean, the median, the probability of arriving and the restricted mean, as yet unjudged.</summary>
    public Estimate[] Values()
    {
        var restricted = RestrictedMean();
        return [MeanOf(restricted), Median(), HitProbability(), restricted];
    }

    /// <param name="values">The <see cref="Values"/>, with their step errors if those were measured.</param>
    public void AddTo(Rows rows, Model model, Estimate[] values, Verdict doubts)
    {
        var mean = values[0];
        Estimate[] estimates = [mean, MeanTime.LogarithmOf(mean), .. values[1..]];
        rows.AddEstimates(
            model.SimulationMethod(),
            estimates.Select(one => one.With(doubts) with { Samples = tally.Paths })
        );

        var (end, counts) = tally.Histogram.ToBins(toLimit: Waiting > 0 && options.MaxTime is not null);
        double[] edges = new BinRange(0, end).Edges(counts.Length);
        rows.AddHistogram(model.SimulationMethod(), options.Name, edges, [0, .. counts, Waiting]);
        AddSurvival(rows, model, edges, counts);
        rows.AddSettings(
            model.SimulationMethod(),
            [
                (Setting.Paths, tally.Paths),
                .. Simulations.StepSetting(model, setup.Paths.Dt),
                (Setting.MaxTime, setup.MaxTime),
            ]
        );
    }

    /// <summary>E[min(T, M)].</summary>
    private Estimate RestrictedMean()
    {
        var mean = tally.Outcomes.Combine(((int)PathOutcome.Time, 1));
        var estimate = Estimate.Of(options.Name, Quantity.RestrictedMean, mean, tally.Paths);
        return estimate with { Low = Math.Max(estimate.Low, 0) };
    }

    private Estimate MeanOf(Estimate restricted)
    {
        if (Waiting == 0)
        {
            var doubt = Tails.JudgeTime(
                restricted.Value,
                longest: tally.Arrivals.Quantile(1),
                tally.Paths,
                options.Checker
            );
            return restricted.With(doubt) with { Quantity = Quantity.Mfpt };
        }
        return HasSteadyLateRate() ? Extrapolate(restricted) : LowerBound(restricted);
    }

    private bool HasSteadyLateRate()
    {
        if (Math.Round(LateArrivals * tally.Paths) < FewestLateArrivals)
            return false;

        // At a steady rate, each late arrival falls in the last quarter with this probability.
        double chance = tally.Mean(PathOutcome.LastQuarterWait) / LateWait;
        double excess = tally.Mean(PathOutcome.LastQuarterArrival) - (chance * LateArrivals);
        return Math.Abs(excess) <= SteadyErrors * Math.Sqrt(LateArrivals * chance * (1 - chance) / tally.Paths);
    }

    private Estimate LowerBound(Estimate restricted) =>
        new(options.Name, Quantity.Mfpt, restricted.Value)
        {
            Low = restricted.Low,
            Verdict = Verdict.Warning(
                $"This is only a lower bound: {Censoring}, and the mean may be far longer, or infinite if paths "
                    + $"die out first or cannot get there. Raise max_time, or use {OtherMethods}."
            ),
        };

    /// <summary>
    /// E[T] = E[min(T, M)] + P(T &gt; M)/λ, for a steady rate λ of arrivals among those still waiting.
    /// </summary>
    private Estimate Extrapolate(Estimate restricted)
    {
        double censored = tally.Mean(PathOutcome.Censored);
        double remaining = LateWait / LateArrivals;
        double value = restricted.Value + (censored * remaining);

        // The error is the delta method's, from the derivative of the value by each outcome's mean.
        double perWait = censored / LateArrivals;
        double perArrival = -perWait * remaining;
        var linearised = tally.Outcomes.Combine(
            ((int)PathOutcome.Time, 1),
            ((int)PathOutcome.Censored, remaining),
            ((int)PathOutcome.ThirdQuarterWait, perWait),
            ((int)PathOutcome.LastQuarterWait, perWait),
            ((int)PathOutcome.ThirdQuarterArrival, perArrival),
            ((int)PathOutcome.LastQuarterArrival, perArrival)
        );
        double factor = PortableMath.Exp(Intervals.Normal * linearised.StdError / value);
        return new Estimate(options.Name, Quantity.Mfpt, value)
        {
            StdError = linearised.StdError,
            Low = value / factor,
            High = value * factor,
            Verdict = Verdict.Warning(
                $"This is an estimate from censored paths: {Censoring}, and they are taken to go on arriving "
                    + "at the late rate. Raise max_time."
            ),
        };
    }

    /// <summary>Its interval runs between the quantiles at the ends of the binomial interval round a half.</summary>
    private Estimate Median()
    {
        var median = new Estimate(options.Name, Quantity.Median);
        if (2 * tally.Arrived <= tally.Paths)
        {
            string note =
                "No more than half of the paths arrived, so the median is beyond "
                + $"max_time = {Numbers.Brief(setup.MaxTime)}. Raise max_time.";
            return median.With(Verdict.Unavailable(note));
        }

        double halfWidth = Intervals.Normal * 0.5 / Math.Sqrt(tally.Paths);
        bool hasInterval = halfWidth < 0.5;
        double value = Quantile(0.5);

        // Timed events make many paths arrive at one moment, which the sketch cannot place within its cell.
        double blur = tally.Arrivals.Blur(0.5 * tally.Paths / tally.Arrived);
        double low = hasInterval ? Math.Min(Quantile(0.5 - halfWidth), value - blur) : double.NaN;
        double high = hasInterval ? Math.Max(Quantile(0.5 + halfWidth), value + blur) : double.NaN;
        return median with { Value = value, StdError = (high - low) / (2 * Intervals.Normal), Low = low, High = high };
    }

    /// <summary>The time by which a share of all paths had arrived. NaN if so many did not.</summary>
    private double Quantile(double share)
    {
        double rank = share * tally.Paths;
        return rank <= tally.Arrived ? tally.Arrivals.Quantile(rank / tally.Arrived) : double.NaN;
    }

    private Estimate HitProbability() =>
        Estimate.Share(options.Name, Quantity.HitProbability, tally.Arrived, tally.Paths);

    /// <summary>
    /// The share of paths that are still on their way, at the edge of each bin and at the time limit.
    /// </summary>
    private void AddSurvival(Rows rows, Model model, double[] edges, long[] counts)
    {
        List<(double Time, long Waiting)> curve = [(0, tally.Paths - tally.StartedBeyond)];
        long waiting = tally.Paths;
        for (int bin = 0; bin < counts.Length; bin++)
        {
            waiting -= counts[bin];
            curve.Add((edges[bin + 1], waiting));
        }

        if (Waiting > 0 && edges[^1] < setup.MaxTime)
            curve.Add((setup.MaxTime, Waiting));

        var intervals = curve.ConvertAll(point => Intervals.Proportion(point.Waiting, tally.Paths));
        double[] times = [.. curve.Select(point => point.Time)];
        double[] shares = [.. curve.Select(point => (double)point.Waiting / tally.Paths)];
        double[] lows = [.. intervals.Select(interval => interval.Low)];
        double[] highs = [.. intervals.Select(interval => interval.High)];
        rows.Add(Table.Survival, curve.Count, [model.SimulationMethod().Spelt(), times, shares, lows, highs]);
    }
}
