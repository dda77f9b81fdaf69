using Ecosim.Core;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Runs the paths that count, as many as the accuracy asks for.</summary>
internal sealed class StationaryMonteCarlo(Study study, StationaryOptions options)
{
    /// <summary>A run of fewer operations than this is cheaper than a search for the other stable equilibria.</summary>
    private const double WorthSearching = 1e8;

    private readonly Accuracy _accuracy = options.Sampling.Accuracy;

    public StationaryPlanner Planner { get; } = new(study.Model, study.Seed, options);

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var plan = await Planner.Plan(at, rounds);
        if (plan.Obstacle is not null)
            return plan.Obstacle;
        var run = await Sample(plan.Setup);
        if (run.Tally.Failure is null && Binning.MissesTooMuch(options, run))
            run = await Sample(plan.Setup with { Axes = Binning.Fit(options, run) });

        var shortfall = run.Tally.Failure is not null ? null : await _accuracy.Reach(
            async more =>
            {
                run.Tally.Merge(await rounds.Run(Planner.Round(run.Setup, more, 0.5)));
                return run.Tally.Failure is null;
            },
            () => Accuracy.Reached(StationaryRows.Values(options, run).Where(estimate => estimate is { Quantity: Quantity.Mean or Quantity.Sd, Verdict.Status: Status.Ok } && !(estimate.StdError <= 1e-12 * Math.Abs(run.Initial.Max())))));
        if (run.Tally.Failure is { } failure)
            return Verdict.Failed(failure.Cause);

        Estimate[] estimates = [.. StationaryRows.Values(options, run)];
        if (_accuracy.ChecksStep)
        {
            estimates = await StepCheck.Apply(
                estimates, (int)run.Tally.Paths, run.Setup.Paths.Dt, rounds,
                (paths, isHalved) => Planner.Round((isHalved ? run.Setup.Halved() : run.Setup) with { HasJoint = false }, paths, 0),
                tally => StationaryRows.Values(options, run with { Tally = tally }));
        }
        var doubts = Verdict.Ok.And(_accuracy.ChecksStep ? null : Steps.Judge(run.Setup.Paths.Dt, Planner.Scales.Limits(at.Inputs, run.Tally.Visited).Needed))
            .And(Steps.JudgePaths(run.Tally.Paths)).And(shortfall).And(JudgeBasins(at, run, rounds));
        new StationaryRows(study.Model, options, run, Planner.Scales.IsAutonomous, plan.Stuck).AddTo(rows, estimates, doubts);
        return null;

        async Task<Sampling> Sample(StationarySetup setup) =>
            new(setup, plan.Pilot.Initial, await rounds.Run(Planner.Round(setup, new(0, _accuracy.Paths), _accuracy.Precision is null ? 1 : 0.1)));
    }

    /// <summary>Paths that all stay in one basin look settled, so the other basins are found from the equations.</summary>
    private Verdict? JudgeBasins(Situation at, Sampling run, Rounds rounds)
    {
        if (study.Model.Species.Count > 4 || !Planner.Scales.IsAutonomous || run.Tally.Paths * Planner.Simulator.PathCost(run.Setup) < WorthSearching)
            return null;
        var stable = study.Preparer.Search.FindAll(at.Inputs.AsSpan(0, study.Model.Parameters.Count), rounds.Cancellation).Equilibria.Where(one => one.IsStable).ToList();
        var unseen = stable.Count < 2 ? null : stable.Find(one => Planner.Observe(at.Inputs, one.State).Zip(run.Variables).Any(pair =>
            Math.Max(pair.Second.Tally.Sketch.Min - pair.First, pair.First - pair.Second.Tally.Sketch.Max) > pair.Second.Sd.Value + (1e-6 * Math.Abs(pair.First)) + pair.Second.Resolution));
        return unseen is null ? null : Verdict.Warning(
            $"The model has several stable equilibria, and no path came near the one at ({string.Join(", ", unseen.State.Select(value => Numbers.Brief(value)))}). "
            + "This describes the basin that the paths started in, and depends on that start. Use [first_passage] for the time to leave it.");
    }
}
