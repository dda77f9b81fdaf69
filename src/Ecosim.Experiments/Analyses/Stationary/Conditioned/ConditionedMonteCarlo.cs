using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>Finds the law under a condition from populations of paths, as many as the accuracy asks for.</summary>
internal sealed class ConditionedMonteCarlo : ILawSimulation
{
    // The shares of the job that the first populations and each later set are shown as.
    private const double OnlyShare = 0.65;
    private const double FirstShare = 0.1;
    private const double LaterShare = 0.35;

    private const string NeverLost = "No path lost the condition, so this is the ordinary stationary law.";

    private readonly Study _study;
    private readonly Model _model;
    private readonly StationaryOptions _options;
    private readonly Given _given;
    private readonly Accuracy _accuracy;
    private readonly StationaryMonteCarlo _ordinary;
    private readonly ConditionedPlanner _planner;

    public ConditionedMonteCarlo(Study study, Model model, StationaryOptions options, Given given)
    {
        _study = study;
        _model = model;
        _options = options;
        _given = given;
        _accuracy = options.Sampling.Accuracy.For(model);
        _ordinary = new StationaryMonteCarlo(study, model, options);
        _planner = new ConditionedPlanner(model, study.Seed, options, given, _ordinary.Planner);
    }

    public double EstimateSteps(Situation at) => _planner.EstimateSteps(at);

    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var plan = await _planner.Plan(at, rounds);
        if (plan.Obstacle is not null)
            return plan.Obstacle;

        var sample = new PopulationSample(_planner, _options, _given, plan.Pilot.Initial, rounds);
        double share = _accuracy.Precision is null ? OnlyShare : FirstShare;
        await sample.Begin(_ordinary.WithBinsOf(rows, plan.Setup), _accuracy.Paths, share);
        if (Obstacles.Of(_model, _given, sample.Large) is { } obstacle)
            return obstacle;

        bool isInStep = Lockstep.NeedsParting(_model, plan.Pilot.Law);
        if (isInStep && sample.Large.Tally.Losses == 0)
            return await RunOrdinary(sample.Large, at, rounds, rows);

        if (Binning.MissesTooMuch(_options, sample.Large.Law))
        {
            await sample.Begin(
                plan.Setup with
                {
                    Axes = Binning.Fit(_options, sample.Large.Law),
                },
                _accuracy.Paths,
                share
            );
        }

        Verdict? shortfall = null;
        if (sample.Large.Tally.Failure is null)
        {
            shortfall = await _accuracy.Reach(
                more => sample.GrowTo(more.First + more.Count, LaterShare),
                () => PrecisionOf(sample)
            );
        }
        if (Obstacles.Of(_model, _given, sample.Large) is { } later)
            return later;

        var estimates = _accuracy.ChecksStep ? await CheckStep(sample, rounds) : sample.Estimates();
        var doubts = Verdict.Ok.And(shortfall).And(sample.JudgeBias()).And(JudgeLockstep(isInStep));
        AddRows(rows, plan, sample.Large, estimates, doubts, at, rounds.Cancellation);
        return null;
    }

    /// <summary>
    /// Paths that have hardly any noise must be parted, which an ordinary run does. Without losses it has the same law.
    /// </summary>
    private async Task<Verdict?> RunOrdinary(PopulationRound lossless, Situation at, Rounds rounds, Rows rows)
    {
        if (await _ordinary.Run(at, rounds, rows) is { } obstacle)
            return obstacle;

        rows.Judge(_model.SimulationMethod(), new Verdict(Status.Ok, NeverLost));
        rows.AddEstimates(_model.SimulationMethod(), [DecayRow.Of(_given, lossless)]);
        return null;
    }

    /// <summary>
    /// That of the means and sd's, and of the decay rate unless losses are too rare for it to be reached.
    /// </summary>
    private double PrecisionOf(PopulationSample sample)
    {
        var estimates = sample.Estimates();
        double ofMoments = StationaryMonteCarlo.PrecisionOf(estimates, sample.Large.Law);
        double ofDecay = Accuracy.Reached(estimates[^1]);
        double bestOfDecay = ofDecay * Math.Sqrt((double)sample.Large.Paths / _accuracy.MaxPaths);
        return bestOfDecay < _accuracy.Precision ? Math.Max(ofMoments, ofDecay) : ofMoments;
    }

    private async Task<Estimate[]> CheckStep(PopulationSample sample, Rounds rounds)
    {
        var run = sample.Large;
        var setup = run.Setup with { Sampling = run.Setup.Sampling with { HasJoint = false } };
        return await StepCheck.Apply(
            sample.Estimates(),
            run.Populations,
            setup.Sampling.Paths.Dt,
            rounds,
            (populations, isHalved) => _planner.Round(isHalved ? setup.Halved() : setup, populations, share: 0),
            tally => sample.EstimatesOf(run with { Tally = tally })
        );
    }

    /// <param name="doubts">Those that concern every row.</param>
    private void AddRows(
        Rows rows,
        ConditionedPlan plan,
        PopulationRound run,
        Estimate[] estimates,
        Verdict doubts,
        Situation at,
        CancellationToken cancellation
    )
    {
        var basins = new Basins(_study, _ordinary.Planner, at, cancellation) { Given = _given };
        var law = run.Law;
        if (!_accuracy.ChecksStep)
            doubts = doubts.And(Steps.Judge(law.Setup.Paths.Dt, _planner.LimitsOf(run).Needed));

        doubts = doubts
            .And(basins.Judge(law))
            .And(_ordinary.Planner.JudgeRareEvents(law))
            .And(JudgeSettling(plan, run));
        var never = run.Tally.Losses == 0 && doubts.Status == Status.Ok ? new Verdict(Status.Ok, NeverLost) : null;
        var asOrdinary = new StationaryPlan(law.Setup, plan.Pilot.Law, _planner.Scales.IsAutonomous, StuckWindow: 0);
        var writer = new StationaryRows(_model, _options, asOrdinary, law);
        writer.AddTo(rows, estimates[..^1], doubts.And(never), basins);

        // The rate is that of the law, so what is doubtful about any variable is doubtful about it too.
        var decay = estimates[^1].With(doubts).With(writer.JudgeWhole(basins)).With(JudgePrecision(estimates[^1]));
        rows.AddEstimates(_model.SimulationMethod(), [decay]);
    }

    private Verdict? JudgeSettling(ConditionedPlan plan, PopulationRound run)
    {
        const string Advice = "Raise burn_in and duration; if this stays, there may be no quasi-stationary law.";
        string burnIn = Numbers.Brief(run.Setup.Sampling.BurnIn);
        if (Obstacles.FindRising(_model, run) is string name)
            return Verdict.Warning($"Not settled: {name} was still growing after a burn-in of {burnIn}. {Advice}");
        if (DecayRow.IsDrifting(run, Settling.Certain))
        {
            return Verdict.Warning(
                $"Not settled: the decay rate was still changing after a burn-in of {burnIn}. {Advice}"
            );
        }
        if (plan.HasSettled || _options.Sampling.BurnIn is not null)
            return null;

        return Verdict.Warning(
            $"Not settled: the paths that keep the condition had not forgotten their start by t = {burnIn}. {Advice}"
        );
    }

    private Verdict? JudgeLockstep(bool isInStep) =>
        isInStep && _planner.Scales.IsAutonomous
            ? Verdict.Warning(
                "The paths swing in step, so this depends on where in a swing the run ends, "
                    + "by more than its error. Raise duration."
            )
            : null;

    private Verdict? JudgePrecision(Estimate decay)
    {
        double reached = Accuracy.Reached(decay);
        if (!(reached > _accuracy.Precision))
            return null;

        return Verdict.Warning(
            $"The decay rate has a precision of only {Numbers.Brief(reached, 2)}: max_paths allows too few losses."
        );
    }
}
