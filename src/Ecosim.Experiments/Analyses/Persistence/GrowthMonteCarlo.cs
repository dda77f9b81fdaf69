using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>
/// Samples an invader's growth as a stationary mean. The residents are observed too, to see them settle.
/// </summary>
internal sealed class GrowthMonteCarlo
{
    /// <summary>A resident is dying out once its logarithm has fallen by this much while it was sampled.</summary>
    private const double FatalFall = 5;

    /// <summary>
    /// Unless the user gives the paths, they are as many as this many operations allow: a few seconds.
    /// </summary>
    private const double UsualWork = 2e10;

    /// <summary>The step is audited if the rate's error is below this share of the growth's sd.</summary>
    private const double WeakNoise = 1e-3;

    private readonly RareModel _rare;
    private readonly string _invader;
    private readonly SamplingOptions _sampling;
    private readonly Accuracy _accuracy;
    private readonly StationaryPlanner _planner;

    public GrowthMonteCarlo(RareModel rare, string invader, long seed, SamplingOptions sampling)
    {
        _rare = rare;
        _invader = invader;
        _sampling = sampling;
        _accuracy = sampling.Accuracy.For(rare.Model);
        Observed[] variables =
        [
            new($"the growth of {invader}", rare.Growth),
            .. rare.Residents.Select(name => new Observed(name, Expr.Symbol(name))),
        ];
        _planner = new StationaryPlanner(
            rare.Model,
            seed,
            new StationaryOptions(variables, sampling, Bins: 1, Joint: null)
        );
    }

    private bool IsAudited => _sampling.Dt is null && !_accuracy.ChecksStep && !_rare.Model.IsExact;

    public double EstimateSteps(Situation at) => _planner.EstimateSteps(at);

    public async Task<Growth> Run(Situation at, Effort effort, Rounds rounds)
    {
        var plan = await _planner.Plan(at, rounds);
        if (plan.Obstacle is not null)
            return plan.Pilot.Tally.Failure is { } early ? Failed(early) : Growth.None(_invader, plan.Obstacle);

        var (run, rate) = await Sample(plan.Setup, plan, effort, rounds);
        if (IsAudited && rate.StepError > rate.StdError)
            (run, rate) = await Sample(plan.Setup.Finer(2), plan, effort, rounds);
        if (run.Tally.Failure is { } failure)
            return Failed(failure);
        if (!run.Variable(0).AreFinite)
            return Growth.NotFinite(_invader);

        if (IsAudited)
            rate = StepAudit.Include(rate, size: Math.Abs(rate.Value) + run.Variable(0).Sd.Value, run.Setup.Paths.Dt);
        var residence = ResidenceOf(run);
        return new Growth(rate.With(Judge(run, plan, residence.Lost)), residence) { Run = run };
    }

    private static bool IsLost(SpeciesTally fate, long paths)
    {
        double errors = Intervals.Student(paths, Settling.Certain);
        bool isFalling = -fate.LogChange.Value > FatalFall + (errors * fate.LogChange.StdError);
        return fate.Extinct == paths || (isFalling && fate.LogChangeWhenRare.Value <= 0);
    }

    private static bool IsWeak(Samples growth) =>
        growth.Sd.Value > growth.Resolution && growth.Mean.StdError < WeakNoise * growth.Sd.Value;

    private int PathsFor(StationarySetup setup)
    {
        if (!_accuracy.IsAuto)
            return _accuracy.Paths;
        double batches = Math.Floor(UsualWork / (StepPilot.Paths * _planner.Simulator.PathCost(setup)));
        return (int)Math.Clamp(StepPilot.Paths * batches, StepPilot.Paths, _accuracy.Paths);
    }

    private Growth Failed(PathFailure failure) =>
        Growth.AfterBreakdown(_invader, Steps.Explain(failure), isUnbounded: failure.Kind == FailureKind.Overgrown);

    private async Task<(Sampling Run, Estimate Rate)> Sample(
        StationarySetup setup,
        StationaryPlan plan,
        Effort effort,
        Rounds rounds
    )
    {
        int paths = effort == Effort.Rough ? StepPilot.Paths : PathsFor(setup);
        var run = new Sampling(
            setup,
            plan.Pilot.Initial,
            await rounds.Run(Round(new PathRange(0, paths), isHalved: false))
        );
        if (effort.PrecisionOf is not { } precisionOf || run.Tally.Failure is not null)
            return (run, RateOf(run));

        var shortfall = await _accuracy.Reach(
            run.Tally,
            more => rounds.Run(Round(more, isHalved: false)),
            () => precisionOf(RateOf(run))
        );
        Estimate[] rate = [RateOf(run).With(shortfall)];
        if (run.Tally.Failure is null && _accuracy.ChecksStep)
            rate = await StepCheck.Apply(rate, (int)run.Tally.Paths, setup.Paths.Dt, rounds, Round, Estimates);
        else if (run.Tally.Failure is null && IsAudited && IsWeak(run.Variable(0)))
            rate = await StepAudit.Measure(rate, rounds, Round, Estimates);
        return (run, rate[0]);

        PathRound<StationaryTally> Round(PathRange range, bool isHalved) =>
            _planner.Round(isHalved ? setup.Halved() : setup, range, share: 0);

        IEnumerable<Estimate> Estimates(StationaryTally tally) => [RateOf(run with { Tally = tally })];
    }

    /// <summary>Paths that all come to the same state agree more closely than they have settled.</summary>
    private Estimate RateOf(Sampling run)
    {
        if (run.Tally.Failure is not null)
            return new Estimate(_invader, Quantity.InvasionRate);
        var samples = run.Variable(0);
        var mean = samples.Mean with { StdError = Math.Max(samples.Mean.StdError, samples.Resolution) };
        return Estimate.Of(_invader, Quantity.InvasionRate, mean, run.Tally.Paths) with
        {
            Samples = run.Tally.Paths,
            StepError = _rare.Model.IsExact ? 0 : double.NaN,
        };
    }

    private Residence ResidenceOf(Sampling run)
    {
        var residents = run.Variables[1..];
        var last = run.Tally.Visited[^1][.._rare.Model.Species.Count];
        double[] typical = [.. residents.Select(one => one.Quantile(0.5)), .. last[residents.Length..]];
        var extent = new Extent(
            Array.ConvertAll(residents, one => one.Tally.Sketch.Min),
            Array.ConvertAll(residents, one => one.Tally.Sketch.Max)
        );
        var lost = _rare.Residents.Where(
            (_, i) => !Survival.IsAbsent(run, i) && IsLost(run.Tally.Species[i], run.Tally.Paths)
        );
        return new Residence(typical, extent, [.. lost]);
    }

    private Verdict Judge(Sampling run, StationaryPlan plan, string[] lost)
    {
        var incidents = new IncidentNotes(_rare.Model, run.Setup.Paths, run.Tally.Incidents);
        return incidents
            .OnAll()
            .And(Steps.JudgePaths(run.Tally.Paths))
            .And(_accuracy.ChecksStep ? null : _planner.JudgeStep(run))
            .And(_planner.JudgeRareEvents(run))
            .And(JudgeTail(run))
            .And(JudgeLosses(run, lost) ?? JudgeSettling(run, plan, lost));
    }

    private Verdict? JudgeTail(Sampling run)
    {
        if (!Tails.IsHeavy(run.Variable(0), Quantity.Mean))
            return null;
        return Verdict.Warning(
            $"The growth of {_invader} rests on a few extreme values (a heavy tail), so the rate may be far off, "
                + "and so may its error."
        );
    }

    private Verdict? JudgeLosses(Sampling run, string[] lost)
    {
        foreach (var (i, name) in _rare.Residents.Index())
        {
            long extinct = run.Tally.Species[i].Extinct;
            if (extinct == 0 || lost.Contains(name) || Survival.IsAbsent(run, i))
                continue;
            return Verdict.Warning(
                $"The resident {name} died out on {Numbers.Count(extinct)} of {Numbers.Count(run.Tally.Paths)} paths, "
                    + "so this is a mixture of the rates with it and without it."
            );
        }

        return null;
    }

    private Verdict? JudgeSettling(Sampling run, StationaryPlan plan, string[] lost)
    {
        var ofResidents = _rare.Residents.Select(
            (name, i) => lost.Contains(name) ? null : Settling.Judge($"the resident {name}", run.Variable(i + 1), plan)
        );
        return Settling.Judge($"the growth of {_invader}", run.Variable(0), plan)
            ?? ofResidents.OfType<Verdict>().FirstOrDefault();
    }
}
