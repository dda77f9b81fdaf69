using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Runs the paths that count, as many as the accuracy asks for.</summary>
internal sealed class StationaryMonteCarlo(Study study, StationaryOptions options)
{
    // A search for other stable equilibria costs more than a run of fewer operations, or grows too fast with species.
    private const double WorthSearching = 1e8;
    private const int MostSpeciesSearched = 4;

    /// <summary>An equilibrium within this share of itself from the samples has been visited.</summary>
    private const double SameValue = 1e-6;

    /// <summary>
    /// An error below this share of the initial values is rounding, which more paths would not reduce.
    /// </summary>
    private const double Rounding = 1e-12;

    // With a precision: the shares of the job that the first round and each later one are shown as.
    private const double FirstShare = 0.1;
    private const double LaterShare = 0.5;

    private readonly Accuracy _accuracy = options.Sampling.Accuracy;

    public StationaryPlanner Planner { get; } = new(study.Model, study.Seed, options);

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var plan = await Planner.Plan(at, rounds);
        if (plan.Obstacle is not null)
            return plan.Obstacle;

        var run = await SampleFirst(plan.Setup, plan, rounds);
        if (run.Tally.Failure is null && Binning.MissesTooMuch(options, run))
            run = await SampleFirst(plan.Setup with { Axes = Binning.Fit(options, run) }, plan, rounds);
        var shortfall = await _accuracy.Reach(
            run.Tally,
            more => rounds.Run(Planner.Round(run.Setup, more, LaterShare)),
            () => PrecisionOf(run)
        );
        if (run.Tally.Failure is { } failure)
            return Steps.Failed(failure);

        var estimates = StationaryEstimates.Of(options, run);
        var doubts = Verdict.Ok;
        if (_accuracy.ChecksStep)
            estimates = await CheckStep(estimates, run, rounds);
        else
            doubts = doubts.And(Planner.JudgeStep(run));
        doubts = doubts.And(Steps.JudgePaths(run.Tally.Paths)).And(shortfall).And(JudgeBasins(at, run, rounds));
        new StationaryRows(study.Model, options, plan, run).AddTo(rows, estimates, doubts);
        return null;
    }

    private static bool IsFarFrom(Samples samples, double value)
    {
        var sketch = samples.Tally.Sketch;
        double outside = Math.Max(sketch.Min - value, value - sketch.Max);
        return outside > samples.Sd.Value + (SameValue * Math.Abs(value)) + samples.Resolution;
    }

    private async Task<Sampling> SampleFirst(StationarySetup setup, StationaryPlan plan, Rounds rounds)
    {
        double share = _accuracy.Precision is null ? 1 : FirstShare;
        var tally = await rounds.Run(Planner.Round(setup, new PathRange(0, _accuracy.Paths), share));
        return new Sampling(setup, plan.Pilot.Initial, tally);
    }

    /// <summary>That of the means and sd's, but for those that are flagged or exact.</summary>
    private double PrecisionOf(Sampling run)
    {
        double rounding = Rounding * Math.Abs(run.Initial.Max());
        var moments = StationaryEstimates.Of(options, run).Where(one => one.Quantity is Quantity.Mean or Quantity.Sd);
        return Accuracy.Reached(moments.Where(one => one.Verdict.Status == Status.Ok && !(one.StdError <= rounding)));
    }

    private Task<Estimate[]> CheckStep(Estimate[] estimates, Sampling run, Rounds rounds)
    {
        var setup = run.Setup with { HasJoint = false };
        return StepCheck.Apply<StationaryTally>(
            estimates,
            (int)run.Tally.Paths,
            setup.Paths.Dt,
            rounds,
            (paths, isHalved) => Planner.Round(isHalved ? setup.Halved() : setup, paths, share: 0),
            tally => StationaryEstimates.Of(options, run with { Tally = tally })
        );
    }

    /// <summary>
    /// Paths that all stay in one basin look settled, so the other basins are found from the equations.
    /// </summary>
    private Verdict? JudgeBasins(Situation at, Sampling run, Rounds rounds)
    {
        var model = study.Model;
        double cost = run.Tally.Paths * Planner.Simulator.PathCost(run.Setup);
        if (
            model.Species.Count > MostSpeciesSearched
            || !Planner.Simulator.Scales.IsAutonomous
            || cost < WorthSearching
        )
        {
            return null;
        }

        var all = study.Preparer.Search.FindAll(at.Inputs.AsSpan(0, model.Parameters.Count), rounds.Cancellation);
        double[][] stable = [.. all.Equilibria.Where(one => one.IsStable).Select(one => one.State)];
        if (stable.Length < 2 || Array.Find(stable, IsUnvisited) is not { } unvisited)
            return null;

        string where = string.Join(", ", unvisited.Select(value => Numbers.Brief(value)));
        return Verdict.Warning(
            $"The model has several stable equilibria, and no path came near the one at ({where}). "
                + "This describes the basin that the paths started in, and depends on that start. "
                + "Use [first_passage] for the time to leave it."
        );

        bool IsUnvisited(double[] state) =>
            run.Variables.Zip(Planner.Observe(at.Inputs, state), IsFarFrom).Contains(true);
    }
}
