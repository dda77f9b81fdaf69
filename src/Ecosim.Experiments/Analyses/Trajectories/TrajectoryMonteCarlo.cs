using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>A pilot run finds the step. Then the paths that count are run.</summary>
internal sealed class TrajectoryMonteCarlo(Model model, long seed, TrajectoryOptions options)
{
    /// <summary>The step is audited on so many paths.</summary>
    private const int AuditedPaths = 32;

    /// <summary>Leaps are always audited, on all the paths up to this many.</summary>
    private const int MostAuditedLeaps = 1024;

    /// <summary>A variable has vanished if it ends below this share of its highest mean.</summary>
    private const double VanishedShare = 1e-12;

    private readonly TrajectorySimulator _simulator = new(model, options.Observables, Processor.Widest);

    private TimeScales Scales => _simulator.Scales;

    private TransientStep Step => field ??= new TransientStep(_simulator, seed, Duration);

    private double Duration => options.Times[^1];

    private double Every => Duration / (options.Times.Length - 1);

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        double longest = model.IsExact ? Every : options.Dt ?? await Step.Choose(at, rounds);
        if (Steps.JudgeLength(longest, Duration) is { } tooLong)
            return tooLong;

        var setup = SetupFor(at, Steps.In(Every, longest));
        var tally = await rounds.Run(Step.Round(setup, options.Paths, share: 1));
        var finals = tally.Failure is null ? await Audit(setup, tally, rounds) : [];
        int shortening = StepAudit.Shortening(
            finals.Where((_, v) => !HasVanished(v, tally)),
            options.Paths * _simulator.PathCost(setup)
        );
        if (shortening > 1 && !model.IsLeaping)
        {
            setup = SetupFor(at, shortening * setup.Stride);
            tally = await rounds.Run(Step.Round(setup, options.Paths, share: 1));
            finals = tally.Failure is null ? await Audit(setup, tally, rounds) : [];
        }

        if (tally.Failure is { } failure)
            return Steps.Failed(failure);

        double dt = setup.Paths.Dt;
        var incidents = new IncidentNotes(model, setup.Paths, tally.Incidents);
        var doubts = incidents.OnAll().And(Steps.Judge(dt, Scales.Limits(at.Inputs, tally.Visited).Needed));
        var whole = new WholeNumbers(model, at.Inputs, at.Start);
        var met = setup.Extinctions.Where((_, k) => tally.Extinct[k] > 0);
        var extinctions = new Extinctions(model, at, Duration, met);
        foreach (var (rule, extinct) in setup.Extinctions.Zip(tally.Extinct))
            extinctions.AddSampled(rule, extinct, options.Paths);

        foreach (var (v, variable) in options.Variables.Index())
        {
            var final = model.IsLeaping ? finals[v] : StepAudit.Include(finals[v], size: Math.Abs(finals[v].Value), dt);
            final = final
                .With(doubts)
                .With(incidents.OnFloor(variable.Value, final.Value))
                .With(incidents.OnGuards(variable.Value))
                .With(extinctions.NoteOn(variable));
            AddVariable(rows, v, tally, final, whole.Include(variable.Value));
        }

        rows.AddEstimates(model.SimulationMethod(), extinctions.Shares.Select(share => share.With(doubts)));
        rows.AddSettings(
            model.SimulationMethod(),
            [(Setting.Paths, options.Paths), .. Simulations.StepSetting(model, TransientStep.Shown(dt))]
        );
        return null;
    }

    public double EstimateSteps(Situation at) => options.Paths * Step.EstimateSteps(at, options.Dt, longest: Every);

    private static Mean MeanOf(Snapshot snapshot) => snapshot.Moments.Combine((0, 1));

    private TrajectorySetup SetupFor(Situation at, long stride) =>
        new(at.Paths(seed, PathFamily.Trajectories, Every / stride), stride, options.Times.Length, options.Keep)
        {
            Extinctions = options.ExtinctionLevels.At(model, at),
        };

    /// <summary>
    /// Each variable's mean at the end, with the step's error if it leaps, or if the noise is weak and the step
    /// automatic.
    /// </summary>
    private async Task<Estimate[]> Audit(TrajectorySetup setup, TrajectoryTally tally, Rounds rounds)
    {
        Estimate[] finals = [.. options.Variables.Select((_, v) => FinalOf(v, tally))];
        bool isWeak = finals.Any(TransientStep.IsWorthAuditing);
        if (model.IsExact || !(model.IsLeaping || (isWeak && options.Dt is null)))
            return finals;

        int paths = model.IsLeaping ? Math.Clamp(options.Paths, AuditedPaths, MostAuditedLeaps) : AuditedPaths;

        // Only the ends of the paths are recorded, and each path is compared with itself.
        var whole = new TrajectorySetup(setup.Paths, setup.Stride * (setup.Times - 1), Times: 2, Keep: paths);
        var halved = whole with { Paths = whole.Paths.Halved(), Stride = 2 * whole.Stride };
        var runs = await rounds.RunAll([Step.Round(whole, paths, share: 0), Step.Round(halved, paths, share: 0)]);
        if (Array.Exists(runs, run => run.Failure is not null))
            return finals;
        return [.. finals.Select((final, v) => WithShift(final, ShiftOf(v)))];

        Estimate WithShift(Estimate final, Mean shift) =>
            model.IsLeaping ? StepCheck.Judge(final, shift, setup.Paths.Dt) : StepAudit.WithShift(final, shift, paths);

        Mean ShiftOf(int v)
        {
            int end = (v * whole.Times) + 1;
            double[] shifts = [.. runs[0].Kept.Zip(runs[1].Kept, (atStep, atHalf) => atStep[end] - atHalf[end])];
            return new Mean(shifts.Average(), StepCheck.StdErrorOf(shifts));
        }
    }

    /// <summary>The relative error of what is left of a vanished variable is not worth a shorter step.</summary>
    private bool HasVanished(int v, TrajectoryTally tally)
    {
        var snapshots = tally.Snapshots.Skip(v * options.Times.Length).Take(options.Times.Length);
        double[] sizes = [.. snapshots.Select(snapshot => Math.Abs(MeanOf(snapshot).Value))];
        return sizes[^1] < VanishedShare * sizes.Max();
    }

    private Estimate FinalOf(int v, TrajectoryTally tally)
    {
        string name = options.Variables[v].Name;
        var last = tally.Snapshots[((v + 1) * options.Times.Length) - 1];
        bool isFinite = last.Moments.Count == options.Paths;
        return isFinite
            ? Estimate.Of(name, Quantity.Final, MeanOf(last), options.Paths)
            : new Estimate(name, Quantity.Final);
    }

    private void AddVariable(Rows rows, int v, TrajectoryTally tally, Estimate final, bool isWhole)
    {
        var variable = options.Variables[v];
        int times = options.Times.Length;
        Snapshot[] snapshots = [.. tally.Snapshots.Skip(v * times).Take(times)];
        double[] means = SeriesOf(snapshot => snapshot.Moments.Mean(0));
        Add(Series.Mean, means);
        Add(Series.Sd, SeriesOf(snapshot => MeanOf(snapshot).StdError * Math.Sqrt(options.Paths)));
        Add(Series.Q05, Quantiles(0.05));
        Add(Series.Q50, Quantiles(0.5));
        Add(Series.Q95, Quantiles(0.95));
        foreach (var (path, values) in tally.Kept.Index())
            Add(Series.Path, TrajectoryAnalysis.WithGaps(values.Skip(v * times).Take(times)), path);

        var doubts = Verdict
            .Ok.And(Tails.Judge(variable.Name, final, snapshots[^1].Digest, options.Paths))
            .And(TrajectoryAnalysis.JudgeGaps(variable, means));
        rows.AddEstimates(model.SimulationMethod(), [final.With(doubts) with { Samples = options.Paths }]);

        double[] Quantiles(double share)
        {
            double[] values = SeriesOf(snapshot => snapshot.Digest.Quantile(share));
            return isWhole ? Array.ConvertAll(values, Math.Round) : values;
        }

        // A time at which any path was not finite is left empty.
        double[] SeriesOf(Func<Snapshot, double> statistic) =>
            [
                .. snapshots.Select(snapshot =>
                    snapshot.Moments.Count == options.Paths ? statistic(snapshot) : double.NaN
                ),
            ];

        void Add(Series series, double[] values, double path = double.NaN) =>
            rows.AddSeries(model.SimulationMethod(), variable.Name, series, path, options.Times, values);
    }
}
