using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Runs the paths that count, as many as the accuracy asks for.</summary>
internal sealed class StationaryMonteCarlo(Study study, Model model, StationaryOptions options) : ILawSimulation
{
    /// <summary>The step is audited if a mean's error is below this share of the sd, which is about its bias.</summary>
    private const double WeakNoise = 1e-3;

    /// <summary>
    /// An error below this share of the initial values is rounding, which more paths would not reduce.
    /// </summary>
    private const double Rounding = 1e-12;

    // With a precision: the shares of the job that the first round and each later one are shown as.
    private const double FirstShare = 0.1;
    private const double LaterShare = 0.5;

    private readonly Accuracy _accuracy = options.Sampling.Accuracy.For(model);

    public StationaryPlanner Planner { get; } = new(model, study.Seed, options);

    public double EstimateSteps(Situation at) => Planner.EstimateSteps(at);

    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var plan = await Planner.Plan(at, rounds);
        if (plan.Obstacle is not null)
            return plan.Obstacle;

        var (run, shortfall) = await Sample(WithBinsOf(rows, plan.Setup), plan, rounds);
        var estimates = await Audit(run, rounds);
        if (estimates.Any(one => one.Quantity == Quantity.Mean && one.StepError > one.StdError))
        {
            // These runs are long, so the step is only halved.

            (run, shortfall) = await Sample(run.Setup.Finer(2), plan, rounds);
            estimates = await Audit(run, rounds);
        }

        if (run.Tally.Failure is { } failure)
            return Steps.Failed(failure);

        estimates = IncludeStepErrors(estimates, run);
        var doubts = Verdict.Ok;
        if (_accuracy.ChecksStep)
            estimates = await CheckStep(estimates, run, rounds);
        else
            doubts = doubts.And(Planner.JudgeStep(run));

        var basins = new Basins(study, Planner, at, rounds.Cancellation);
        doubts = doubts
            .And(Steps.JudgePaths(run.Tally.Paths))
            .And(shortfall)
            .And(basins.Judge(run))
            .And(Planner.JudgeRareEvents(run));
        new StationaryRows(model, options, plan, run).AddTo(rows, estimates, doubts, basins);
        return null;
    }

    /// <summary>Takes the bins of a method that has run before, so that the two can be compared.</summary>
    public StationarySetup WithBinsOf(Rows rows, StationarySetup setup)
    {
        return setup with { Axes = [.. setup.Axes.Zip(options.Variables, Shared)] };

        Axis Shared(Axis axis, Observed variable) =>
            rows.Histograms.Find(histogram => histogram.Variable == variable.Name) is { Edges: var edges }
                ? axis with
                {
                    Low = edges[0],
                    High = edges[^1],
                }
                : axis;
    }

    private static Estimate[] IncludeStepErrors(Estimate[] estimates, Sampling run)
    {
        var byVariable = estimates.Chunk(StationaryAnalysis.Quantities.Length).Zip(run.Variables);
        return [.. byVariable.SelectMany(pair => pair.First.Select(one => Include(one, pair.Second)))];

        Estimate Include(Estimate estimate, Samples samples)
        {
            // A whole quantile that lies between two values flips by chance, which is no error of the step.
            if (samples.IsWhole && estimate.Quantity is Quantity.Q05 or Quantity.Q50 or Quantity.Q95)
                return estimate with { StepError = double.NaN };

            return StepAudit.Include(estimate, size: Math.Abs(estimate.Value) + samples.Sd.Value, run.Setup.Paths.Dt);
        }
    }

    /// <returns>The paths, and a warning if they did not reach the precision.</returns>
    private async Task<(Sampling Run, Verdict? Shortfall)> Sample(
        StationarySetup setup,
        StationaryPlan plan,
        Rounds rounds
    )
    {
        var run = await SampleFirst(setup, plan, rounds);
        if (run.Tally.Failure is null && Binning.MissesTooMuch(options, run))
            run = await SampleFirst(setup with { Axes = Binning.Fit(options, run) }, plan, rounds);
        var shortfall = await _accuracy.Reach(
            run.Tally,
            more => rounds.Run(Planner.Round(run.Setup, more, LaterShare)),
            () => PrecisionOf(StationaryEstimates.Of(options, run), run)
        );
        return (run, shortfall);
    }

    private async Task<Sampling> SampleFirst(StationarySetup setup, StationaryPlan plan, Rounds rounds)
    {
        double share = _accuracy.Precision is null ? 1 : FirstShare;
        var tally = await rounds.Run(Planner.Round(setup, new PathRange(0, _accuracy.Paths), share));
        return new Sampling(setup, plan.Pilot.Initial, tally);
    }

    /// <summary>That of the means and sd's, but for those that are flagged or exact.</summary>
    public static double PrecisionOf(Estimate[] estimates, Sampling run)
    {
        double rounding = Rounding * Math.Abs(run.Variables.Max(samples => samples.Initial));
        var moments = estimates.Where(one => one.Quantity is Quantity.Mean or Quantity.Sd);
        return Accuracy.Reached(moments.Where(one => one.Verdict.Status == Status.Ok && !(one.StdError <= rounding)));
    }

    private Task<Estimate[]> CheckStep(Estimate[] estimates, Sampling run, Rounds rounds) =>
        StepCheck.Apply(estimates, (int)run.Tally.Paths, run.Setup.Paths.Dt, rounds, RoundsOf(run), EstimatorOf(run));

    /// <summary>The estimates, with their step errors if the noise is weak and the step automatic.</summary>
    private async Task<Estimate[]> Audit(Sampling run, Rounds rounds)
    {
        if (run.Tally.Failure is not null)
            return [];
        var estimates = StationaryEstimates.Of(options, run);
        bool isAudited =
            run.Variables.Any(IsWeak) && options.Sampling.Dt is null && !_accuracy.ChecksStep && !model.IsExact;
        if (!isAudited)
            return estimates;

        // A trigger falls inside one run and just outside the other, which hides a small shift from a few paths.
        int paths = model.HasTriggers ? (int)run.Tally.Paths : StepAudit.UsualPaths;
        return await StepAudit.Measure(estimates, rounds, RoundsOf(run), EstimatorOf(run), paths);

        static bool IsWeak(Samples one) =>
            one.Sd.Value > one.Resolution && one.Mean.StdError < WeakNoise * one.Sd.Value;
    }

    private RoundMaker<StationaryTally> RoundsOf(Sampling run)
    {
        var setup = run.Setup with { HasJoint = false };
        return (paths, isHalved) => Planner.Round(isHalved ? setup.Halved() : setup, paths, share: 0);
    }

    private Func<StationaryTally, IEnumerable<Estimate>> EstimatorOf(Sampling run) =>
        tally => StationaryEstimates.Of(options, run with { Tally = tally });
}
