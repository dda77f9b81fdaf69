using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Turns sampled paths into rows. Every error comes from the spread between paths, which are independent.</summary>
internal sealed class StationaryRows(Model model, StationaryOptions options, Sampling run, bool isAutonomous, double stuck)
{
    /// <summary>Each variable's quantities, as yet unjudged.</summary>
    public static IEnumerable<Estimate> Values(StationaryOptions options, Sampling run) => options.Variables.Zip(run.Variables).SelectMany(pair => pair.Second.AreFinite
        ? Estimates(pair.First.Name, pair.Second).Select(estimate => estimate with { Samples = pair.Second.Count })
        : StationaryAnalysis.Refusal(pair.First, NotFinite(pair.First.Name, pair.Second)));

    public static Estimate[] Outside(string name, double below, double above) => [.. new[] { (Quantity.BelowRange, below, "below"), (Quantity.AboveRange, above, "above") }.Select(
        side => new Estimate(name, side.Item1, side.Item2)
        {
            Verdict = side.Item2 <= Binning.Notable ? Verdict.Ok : new(Status.Ok, $"{Numbers.Brief(100 * side.Item2, 2)}% of {name} lies {side.Item3} its bins. Widen range to see it."),
        })];

    public static void AddSettings(Rows rows, StationarySetup setup, long paths) => rows.AddSettings(
        Method.MonteCarlo, (Setting.Paths, paths), (Setting.Dt, setup.Paths.Dt), (Setting.BurnIn, Numbers.Round(setup.BurnIn, 12)),
        (Setting.Duration, Numbers.Round(setup.Duration, 12)), (Setting.SampleEvery, Numbers.Round(setup.Stride * setup.Paths.Dt, 12)));

    public void AddTo(Rows rows, Estimate[] estimates, Verdict doubts)
    {
        var (setup, survival) = (run.Setup, Settling.JudgeSurvival(model, run));
        Samples[] all = [.. run.Variables];
        double[][] edges = Array.ConvertAll(setup.Axes, axis => Steps.Edges(axis.Low, axis.High, setup.Bins));
        foreach (var (v, own) in estimates.Chunk(StationaryAnalysis.Quantities.Length).Index())
        {
            var variable = options.Variables[v];
            var verdict = all[v].AreFinite ? doubts.And(survival ?? Settling.Judge(variable.Name, all[v], setup, isAutonomous, stuck)).And(JudgeAbsence(variable)) : survival;
            rows.AddEstimates(Method.MonteCarlo, own.Select(estimate => estimate.With(verdict)));
            if (all[v].AreFinite)
                rows.AddHistogram(Method.MonteCarlo, variable.Name, edges[v], all[v].Tally.Counts);
        }
        if (options.Joint is var (x, y) && all[x].AreFinite && all[y].AreFinite)
            rows.AddJointDensity(Method.MonteCarlo, edges[x], edges[y], (i, j) => (double)run.Tally.Joint[((i + 1) * (setup.Bins + 2)) + j + 1] / all[x].Count);
        AddSettings(rows, setup, run.Tally.Paths);
    }

    private static Verdict NotFinite(string name, Samples samples) => Verdict.Failed(samples.Tally.Sketch.NotFiniteCount > 0
        ? $"{name} was not a finite number in {Numbers.Count(samples.Tally.Sketch.NotFiniteCount)} of {Numbers.Count(samples.Count)} samples. Look for a division by zero, or a root or logarithm of a negative number."
        : $"{name} grew too large for its variance to be computed. Observe its logarithm.");

    private static Estimate[] Estimates(string name, Samples samples)
    {
        var sd = Estimate.Of(name, Quantity.Sd, samples.Sd, samples.Paths);
        return [
            Estimate.Of(name, Quantity.Mean, samples.Mean, samples.Paths).With(Tails.Judge(name, samples, Quantity.Mean)),
            (sd with { Low = Math.Max(sd.Low, 0) }).With(Tails.Judge(name, samples, Quantity.Sd)),
            Quantile(name, Quantity.Q05, 0.05, PathAverage.BelowLower, samples),
            Quantile(name, Quantity.Q50, 0.5, PathAverage.BelowMedian, samples),
            Quantile(name, Quantity.Q95, 0.95, PathAverage.BelowUpper, samples),
            .. Outside(name, (double)samples.Tally.Counts[0] / samples.Count, (double)samples.Tally.Counts[^1] / samples.Count)];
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
        double value = samples.Quantile(share), blur = samples.Tally.Sketch.Blur(share);
        double low = Math.Max(Math.Min(samples.Quantile(share - (errors * error)), value - blur), samples.Tally.Sketch.Min);
        double high = Math.Min(Math.Max(samples.Quantile(share + (errors * error)), value + blur), samples.Tally.Sketch.Max);
        return new(name, quantity, value) { StdError = (high - low) / (2 * errors), Low = low, High = high };
    }

    private Verdict? JudgeAbsence(Observed variable) =>
        model.Species.Index().Any(species => Expr.Symbol(species.Item.Name).Equals(variable.Value) && Settling.IsAbsent(run, species.Index))
            ? Verdict.Warning($"{variable.Name} starts at zero and is extinct at the end of every path. Give it a positive initial value if it should be present.")
            : null;
}
