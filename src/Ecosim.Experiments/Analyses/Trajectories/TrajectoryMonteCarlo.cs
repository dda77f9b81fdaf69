using Ecosim.Core;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>A pilot run finds the step; then the paths that count are run.</summary>
internal sealed class TrajectoryMonteCarlo(Study study, TrajectoryOptions options)
{
    private const int PilotTimes = 33;

    private readonly TrajectorySimulator _simulator = new(study.Model, [.. options.Variables.Select(variable => variable.Value)], Processor.Widest);

    private double Duration => options.Times[^1];

    private double Every => Duration / (options.Times.Length - 1);

    public static Verdict? JudgeGaps(Observed variable, double[] series) => series.Count(double.IsNaN) is int gaps and > 0
        ? Verdict.Warning($"{variable.Name} was not a finite number at {Numbers.Count(gaps)} of the times, which are left empty. Look for a division by zero, or a logarithm of zero.")
        : null;

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        double longest = options.Dt ?? await ChooseStep(at, rounds);
        if (Steps.JudgeLength(longest, Duration) is { } tooLong)
            return tooLong;
        long stride = Steps.In(Every, longest);
        var setup = new TrajectorySetup(new(at.Inputs, at.Start, study.Seed, PathFamily.Trajectories, Every / stride), stride, options.Times.Length, options.Keep);
        var tally = await Sample(setup, options.Paths, 1, rounds);
        if (tally.Failure is { } failure)
            return Verdict.Failed(failure.Cause);

        var doubts = Verdict.Ok.And(Steps.Judge(setup.Paths.Dt, _simulator.Scales.Limits(at.Inputs, tally.Visited).Needed));
        foreach (var (v, variable) in options.Variables.Index())
        {
            Snapshot[] snapshots = [.. tally.Snapshots.Skip(v * setup.Times).Take(setup.Times)];
            double[] means = Add(Series.Mean, snapshot => snapshot.Moments.Mean(0));
            Add(Series.Sd, snapshot => snapshot.Moments.Combine((0, 1)).StdError * Math.Sqrt(options.Paths));
            foreach (var (series, share) in new[] { (Series.Q05, 0.05), (Series.Q50, 0.5), (Series.Q95, 0.95) })
                Add(series, snapshot => snapshot.Digest.Quantile(share));
            foreach (var (path, values) in tally.Kept.Index())
                rows.AddSeries(Method.MonteCarlo, variable.Name, Series.Path, path, options.Times, [.. values.Skip(v * setup.Times).Take(setup.Times).Select(value => double.IsFinite(value) ? value : double.NaN)]);
            var final = double.IsNaN(means[^1]) ? new(variable.Name, Quantity.Final) : Estimate.Of(variable.Name, Quantity.Final, snapshots[^1].Moments.Combine((0, 1)), options.Paths);
            rows.AddEstimates(Method.MonteCarlo, [(final with { Samples = options.Paths }).With(doubts).With(Tails.Judge(variable.Name, final, snapshots[^1].Digest, options.Paths)).With(JudgeGaps(variable, means))]);

            double[] Add(Series series, Func<Snapshot, double> statistic)
            {
                double[] values = Array.ConvertAll(snapshots, snapshot => snapshot.Moments.Count == options.Paths ? statistic(snapshot) : double.NaN);
                rows.AddSeries(Method.MonteCarlo, variable.Name, series, double.NaN, options.Times, values);
                return values;
            }
        }
        rows.AddSettings(Method.MonteCarlo, (Setting.Paths, options.Paths), (Setting.Dt, Numbers.Round(setup.Paths.Dt, 12)));
        return null;
    }

    public double EstimateSteps(Situation at) => options.Paths * Duration / Math.Min(options.Dt ?? _simulator.Scales.FirstGuess(at.Inputs, at.Start), Every);

    /// <summary>A transient's errors add up and are not averaged out, so the step is half that of a stationary run.</summary>
    private async Task<double> ChooseStep(Situation at, Rounds rounds)
    {
        double dt = Math.Min(_simulator.Scales.FirstGuess(at.Inputs, at.Start), Duration / 200);
        for (int retreats = 0; ; retreats++)
        {
            long stride = Math.Min(Steps.In(Duration / (PilotTimes - 1), dt), 1 << 16);
            var pilot = await Sample(new(new(at.Inputs, at.Start, study.Seed, PathFamily.TrajectoriesPilot, Math.Min(dt, Duration / (PilotTimes - 1) / stride)), stride, PilotTimes, 0), Steps.PilotPaths, 0, rounds);
            double next = pilot.Failure is { } failure ? (Steps.MayBeTooLong(failure) && retreats < 2 ? dt / 20 : dt) : _simulator.Scales.LongestStep(at.Inputs, pilot.Visited);
            if (next >= dt / 4 || retreats == 4)
                return Numbers.RoundDown(Math.Min(Math.Min(next, 4 * dt) / 2, Duration / 500));
            dt = next;
        }
    }

    private Task<TrajectoryTally> Sample(TrajectorySetup setup, int paths, double share, Rounds rounds) => rounds.Run(new PathRound<TrajectoryTally>(
        new(0, paths), _simulator.PathCost(setup), share, (range, resume, budget, cancellation) => _simulator.Run(setup, range, resume, budget, cancellation), leastPaths: 256));
}
