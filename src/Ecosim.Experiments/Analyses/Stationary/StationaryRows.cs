using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Turns sampled paths into rows. Every error comes from the spread between paths, which are independent.</summary>
internal sealed class StationaryRows(Model model, StationaryOptions options, Sampling run, bool isAutonomous)
{
    public void AddTo(Rows rows, Verdict doubts)
    {
        var (setup, survival) = (run.Setup, Settling.JudgeSurvival(model, run));
        Samples[] all = [.. run.Variables];
        double[][] edges = Array.ConvertAll(setup.Axes, axis => Steps.Edges(axis.Low, axis.High, setup.Bins));
        rows.AddEstimates(Method.MonteCarlo, options.Variables.Zip(all).SelectMany(pair => pair.Second.AreFinite
            ? Estimates(pair.First.Name, pair.Second).Select(estimate => estimate with { Samples = pair.Second.Count })
                .Select(Doubted(doubts.And(survival ?? Settling.Judge(pair.First.Name, pair.Second, setup, isAutonomous)).And(JudgeAbsence(pair.First))))
            : StationaryAnalysis.Refusal(pair.First, NotFinite(pair.First.Name, pair.Second).And(survival))));
        foreach (var (v, samples) in all.Index().Where(variable => variable.Item.AreFinite))
            rows.AddHistogram(Method.MonteCarlo, options.Variables[v].Name, edges[v], samples.Tally.Counts.AsSpan(1, setup.Bins), samples.Count);
        if (options.Joint is var (x, y) && all[x].AreFinite && all[y].AreFinite)
            rows.AddJointDensity(Method.MonteCarlo, edges[x], edges[y], (i, j) => (double)run.Tally.Joint[((i + 1) * (setup.Bins + 2)) + j + 1] / all[x].Count);
        rows.AddSettings(
            Method.MonteCarlo, (Setting.Paths, run.Tally.Paths), (Setting.Dt, setup.Paths.Dt), (Setting.BurnIn, Numbers.Round(setup.BurnIn, 12)),
            (Setting.Duration, Numbers.Round(setup.Duration, 12)), (Setting.SampleEvery, Numbers.Round(setup.Stride * setup.Paths.Dt, 12)));

        static Func<Estimate, Estimate> Doubted(Verdict verdict) => estimate => estimate.With(verdict);
    }

    private static Verdict NotFinite(string name, Samples samples) => Verdict.Failed(samples.Tally.Sketch.NotFiniteCount > 0
        ? $"{name} was not a finite number in {Numbers.Count(samples.Tally.Sketch.NotFiniteCount)} of {Numbers.Count(samples.Count)} samples. Look for a division by zero, or a root or logarithm of a negative number."
        : $"{name} grew too large for its variance to be computed. Observe its logarithm.");

    private static Estimate[] Estimates(string name, Samples samples)
    {
        var sd = Estimate.Of(name, Quantity.Sd, samples.Sd, samples.Paths);
        return [
            Estimate.Of(name, Quantity.Mean, samples.Mean, samples.Paths), sd with { Low = Math.Max(sd.Low, 0) },
            Quantile(name, Quantity.Q05, 0.05, PathAverage.BelowLower, samples),
            Quantile(name, Quantity.Q50, 0.5, PathAverage.BelowMedian, samples),
            Quantile(name, Quantity.Q95, 0.95, PathAverage.BelowUpper, samples),
            Outside(Quantity.BelowRange, samples.Tally.Counts[0], "below"), Outside(Quantity.AboveRange, samples.Tally.Counts[^1], "above")];

        Estimate Outside(Quantity quantity, long count, string side) => new(name, quantity, (double)count / samples.Count)
        {
            Verdict = count <= Binning.Notable * samples.Count ? Verdict.Ok
                : new(Status.Ok, $"{Numbers.Brief(100.0 * count / samples.Count, 2)}% of the samples of {name} lie {side} its bins. Widen range to see them."),
        };
    }

    /// <summary>Woodruff's interval: the error in the share of samples below the quantile, mapped back through the distribution.</summary>
    /// <param name="below">Each path's share below the pilot's guess at the quantile.</param>
    private static Estimate Quantile(string name, Quantity quantity, double share, PathAverage below, Samples samples)
    {
        if (samples.Paths < 2)
            return new(name, quantity, samples.Quantile(share));
        var guessed = samples.Tally.Averages.Combine(((int)below, 1));
        double ratio = share * (1 - share) / (guessed.Value * (1 - guessed.Value)), errors = Intervals.HalfWidth(samples.Paths);

        // Where the guess was far off, each path counts as a single sample, which errs on the wide side.
        double error = ratio is > 0.25 and < 4 ? guessed.StdError * Math.Sqrt(ratio) : Math.Sqrt(share * (1 - share) / samples.Paths);
        double low = samples.Quantile(share - (errors * error)), high = samples.Quantile(share + (errors * error));
        return new(name, quantity, samples.Quantile(share)) { StdError = (high - low) / (2 * errors), Low = low, High = high };
    }

    private Verdict? JudgeAbsence(Observed variable) =>
        model.Species.Index().Any(species => Expr.Symbol(species.Item.Name).Equals(variable.Value) && Settling.IsAbsent(run, species.Index))
            ? Verdict.Warning($"{variable.Name} starts at zero and is extinct at the end of every path. Give it a positive initial value if it should be present.")
            : null;
}
