using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>Turns arrival times into rows. Paths that had not arrived by the time limit count in all of them.</summary>
internal sealed class PassageRows(PassageOptions options, PassageSetup setup, PassageTally tally)
{
    /// <summary>With fewer arrivals in the second half of the wait, their rate is too uncertain to go on from.</summary>
    private const int FewestLateArrivals = 10;

    private long Waiting => tally.Paths - tally.Arrived;

    /// <summary>Of the mean; or where there is only a bound on that, of the probability of arriving.</summary>
    public double Precision => Values() is var values && values[0].StdError >= 0 ? Accuracy.Reached(values[0]) : Accuracy.Reached(HitProbability());

    /// <summary>The mean time and its common logarithm, from an estimate of its natural one.</summary>
    public static Estimate[] FromLogarithm(Estimate log)
    {
        double mean = PortableMath.Exp(log.Value), ln10 = PortableMath.Log(10);
        var time = log with { Quantity = Quantity.Mfpt, Value = mean, StdError = mean * log.StdError, StepError = mean * log.StepError, Low = PortableMath.Exp(log.Low), High = PortableMath.Exp(log.High) };
        return double.IsNegativeInfinity(log.Value) ? [time, Logarithm(time)] : [
            double.IsFinite(mean) || double.IsInfinity(log.Value) ? time
                : new(log.Variable, Quantity.Mfpt) { Verdict = log.Verdict.And(Verdict.Warning("The time is too large for a number. Use log10_mfpt.")) },
            log with { Value = log.Value / ln10, StdError = log.StdError / ln10, StepError = log.StepError / ln10, Low = log.Low / ln10, High = log.High / ln10 }];
    }

    /// <summary>The mean, the median, the probability of arriving and the restricted mean, as yet unjudged.</summary>
    public Estimate[] Values()
    {
        var restricted = NotNegative(Estimate.Of(options.Name, Quantity.RestrictedMean, tally.Outcomes.Combine(((int)PathOutcome.Time, 1)), tally.Paths));
        return [Waiting == 0 ? restricted with { Quantity = Quantity.Mfpt } : Extrapolate(restricted), Median(), HitProbability(), restricted];
    }

    public void AddTo(Rows rows, Estimate[] values, Verdict doubts)
    {
        Estimate[] estimates = [values[0], Logarithm(values[0]), .. values[1..]];
        rows.AddEstimates(Method.MonteCarlo, estimates.Select(estimate => estimate.With(doubts) with { Samples = tally.Paths }));
        AddDistribution(rows);
        rows.AddSettings(Method.MonteCarlo, (Setting.Paths, tally.Paths), (Setting.Dt, setup.Paths.Dt), (Setting.MaxTime, setup.MaxTime));
    }

    /// <summary>The same estimate on a logarithmic scale.</summary>
    private static Estimate Logarithm(Estimate mean) => mean.Value > 0
        ? mean with
        {
            Quantity = Quantity.Log10Mfpt,
            Value = PortableMath.Log10(mean.Value),
            StdError = mean.StdError / mean.Value / PortableMath.Log(10),
            StepError = mean.StepError / mean.Value / PortableMath.Log(10),
            Low = mean.Low > 0 ? PortableMath.Log10(mean.Low) : double.NaN,
            High = mean.High > 0 ? PortableMath.Log10(mean.High) : double.NaN,
        }
        : new(mean.Variable, Quantity.Log10Mfpt) { Verdict = Verdict.Unavailable("The condition holds from the start, so the time is 0 and has no logarithm. Start further from the boundary.") };

    private static Estimate NotNegative(Estimate estimate) => estimate with { Low = Math.Max(estimate.Low, 0) };

    /// <summary>E[T] = E[min(T, M)] + P(T &gt; M)/λ, if the rate λ of arrivals among those still waiting has levelled off by M/2.</summary>
    private Estimate Extrapolate(Estimate restricted)
    {
        string missing = $"{Numbers.Count(Waiting)} of {Numbers.Count(tally.Paths)} paths had not arrived by max_time = {Numbers.Brief(setup.MaxTime)}";
        double third = tally.Mean(PathOutcome.ThirdQuarterArrival), last = tally.Mean(PathOutcome.LastQuarterArrival), arrivals = third + last;
        double wait = tally.Mean(PathOutcome.ThirdQuarterWait) + tally.Mean(PathOutcome.LastQuarterWait), waiting = tally.Mean(PathOutcome.Censored);

        // At a steady rate, each late arrival falls in the last quarter with this probability.
        double expected = tally.Mean(PathOutcome.LastQuarterWait) / wait;
        bool isSteady = Math.Abs(last - (expected * arrivals)) <= 3 * Math.Sqrt(arrivals * expected * (1 - expected) / tally.Paths);
        if (Math.Round(arrivals * tally.Paths) < FewestLateArrivals || !isSteady)
        {
            return new(options.Name, Quantity.Mfpt, restricted.Value)
            {
                Low = restricted.Low,
                Verdict = Verdict.Warning($"This is only a lower bound: {missing}, and the mean may be far longer, or infinite if paths die out first or cannot get there. Raise max_time, or use pontryagin or splitting."),
            };
        }

        double remaining = wait / arrivals, perWait = waiting / arrivals, perArrival = -perWait * remaining;
        double value = restricted.Value + (waiting * remaining), error = tally.Outcomes.Combine(
            ((int)PathOutcome.Time, 1), ((int)PathOutcome.Censored, remaining), ((int)PathOutcome.ThirdQuarterWait, perWait), ((int)PathOutcome.LastQuarterWait, perWait),
            ((int)PathOutcome.ThirdQuarterArrival, perArrival), ((int)PathOutcome.LastQuarterArrival, perArrival)).StdError;
        double factor = PortableMath.Exp(Intervals.Normal * error / value);
        return new(options.Name, Quantity.Mfpt, value)
        {
            StdError = error,
            Low = value / factor,
            High = value * factor,
            Verdict = Verdict.Warning($"This is an estimate from censored paths: {missing}, and they are taken to go on arriving at the late rate. Raise max_time."),
        };
    }

    private Estimate Median()
    {
        if (2 * tally.Arrived <= tally.Paths)
        {
            return new(options.Name, Quantity.Median)
            {
                Verdict = Verdict.Unavailable($"No more than half of the paths arrived, so the median is beyond max_time = {Numbers.Brief(setup.MaxTime)}. Raise max_time."),
            };
        }

        double half = Intervals.Normal * 0.5 / Math.Sqrt(tally.Paths);
        var (low, high) = half < 0.5 ? (Quantile(0.5 - half), Quantile(0.5 + half)) : (double.NaN, double.NaN);
        return new(options.Name, Quantity.Median, Quantile(0.5)) { StdError = (high - low) / (2 * Intervals.Normal), Low = low, High = high };

        double Quantile(double share) => share * tally.Paths <= tally.Arrived ? tally.Arrivals.Quantile(share * tally.Paths / tally.Arrived) : double.NaN;
    }

    private Estimate HitProbability()
    {
        double share = (double)tally.Arrived / tally.Paths;
        var (low, high) = Intervals.Proportion(tally.Arrived, tally.Paths);
        return new(options.Name, Quantity.HitProbability, share) { StdError = Math.Sqrt(share * (1 - share) / tally.Paths), Low = low, High = high };
    }

    private void AddDistribution(Rows rows)
    {
        var (end, counts) = tally.Histogram.ToBins(toLimit: Waiting > 0 && options.MaxTime is not null);
        double[] edges = Steps.Edges(0, end, counts.Length);
        rows.AddHistogram(Method.MonteCarlo, options.Name, edges, [0, .. counts, Waiting]);

        List<(double Time, long Waiting)> curve = [(0, tally.Paths - tally.StartedBeyond)];
        long waiting = tally.Paths;
        curve.AddRange(counts.Select((count, bin) => (edges[bin + 1], waiting -= count)));
        if (Waiting > 0 && end < setup.MaxTime)
            curve.Add((setup.MaxTime, Waiting));
        var bounds = curve.ConvertAll(point => Intervals.Proportion(point.Waiting, tally.Paths));
        rows.Add(Table.Survival, curve.Count, [
            Method.MonteCarlo.Spelt(), curve.Select(point => point.Time).ToArray(), curve.Select(point => (double)point.Waiting / tally.Paths).ToArray(),
            bounds.Select(bound => bound.Low).ToArray(), bounds.Select(bound => bound.High).ToArray()]);
    }
}
