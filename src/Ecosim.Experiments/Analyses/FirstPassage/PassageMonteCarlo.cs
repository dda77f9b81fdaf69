using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>Runs the paths that count, as many as the accuracy asks for.</summary>
internal sealed class PassageMonteCarlo(Model model, long seed, PassageOptions options)
{
    /// <summary>The times that the wait is cut back because a path that will never arrive overflowed.</summary>
    private const int MostRetries = 4;

    /// <summary>A step is warned of if a typical passage has fewer than about this many.</summary>
    private const int FewestStepsPerPassage = PassagePlanner.StepsPerPassage / 20;

    /// <summary>For an estimate of the work, where no max_time is given.</summary>
    private const double TypicalStepsPerPath = 50_000;

    /// <summary>The step is audited if the mean's error is below this share of it, which is about its bias.</summary>
    private const double WeakNoise = 3e-3;

    // With a precision: the shares of the job that the first round and each later one are shown as.
    private const double FirstShare = 0.05;
    private const double LaterShare = 0.5;

    private static readonly Verdict RestsJustShort = Verdict.Warning(
        "Some paths came to rest just short of the condition. Steps beside zero do not quite conserve a total, "
            + "so write the condition on the species that is lost, as in y <= 0."
    );

    private readonly PassagePlanner _planner = new(model, seed, options);
    private readonly Accuracy _accuracy = options.Accuracy.For(model);

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var plan = await _planner.Plan(at, rounds);
        if (plan.Pilot.Failure is { } early)
            return Steps.Failed(early);
        double expectedTime = PassagePlanner.ExpectedTime(plan.Pilot);
        if (Steps.JudgeLength(plan.Setup.Paths.Dt, Math.Min(plan.Setup.MaxTime, expectedTime)) is { } tooLong)
            return tooLong;

        var run = await Sample(plan.Setup, expectedTime, rounds);
        if (run.Tally.Failure is null && IsAudited(run))
            run = await FitStepToError(run, rounds);
        if (run.Tally.Failure is { } failure)
            return Steps.Failed(failure);

        var (setup, tally, estimates, shortfall) = run;
        var doubts = JudgeIncidents(setup, tally).And(Steps.JudgePaths(tally.Paths)).And(shortfall);
        if (_planner.Simulator.RestsJustShort(at.Inputs, tally.Visited))
            doubts = doubts.And(RestsJustShort);
        if (_accuracy.ChecksStep)
            estimates = await CheckStep(run, rounds);
        else if (!model.IsExact)
            doubts = doubts.And(Steps.Judge(setup.Paths.Dt, NeededStep(at, tally)));
        new PassageRows(options, setup, tally).AddTo(rows, model, estimates, doubts);
        return null;
    }

    /// <summary>At most this, where max_time is given; otherwise for a typical wait.</summary>
    public double EstimateSteps(Situation at)
    {
        // Exponential times have an sd equal to their mean, and an interval reaches about two standard errors.
        double paths = _accuracy.Paths;
        if (_accuracy.Precision is double precision)
            paths = Math.Max(paths, Math.Min(4 / precision / precision, _accuracy.MaxPaths));
        double dt = options.Dt ?? _planner.Simulator.Scales.FirstGuess(at.Inputs, at.Start);
        var settings = at.Paths(seed, PathFamily.FirstPassage, dt);
        var process = _planner.Simulator.Process;
        if (options.MaxTime is double maxTime)
            return paths * process.EffortOf(settings, maxTime / dt);

        // An automatic wait is cut short where events are many, but never below the first pilot's.
        double leastWait = PassagePlanner.FirstPilotSteps * process.EffortOf(settings, steps: 1);
        return paths
            * Math.Min(process.EffortOf(settings, TypicalStepsPerPath), Math.Max(TypicalStepsPerPath, leastWait));
    }

    private double NeededStep(Situation at, PassageTally tally) =>
        _planner.LimitsAt(at, tally, FewestStepsPerPassage).Needed;

    private async Task<(PassageSetup Setup, PassageTally Tally)> SampleFirst(
        PassageSetup setup,
        double expectedTime,
        Rounds rounds
    )
    {
        double share = _accuracy.Precision is null ? 1 : FirstShare;
        for (int retries = 0; ; retries++)
        {
            var tally = await rounds.Run(_planner.Round(setup, new PathRange(0, _accuracy.Paths), expectedTime, share));
            bool mayRetry = options.MaxTime is null && retries < MostRetries;
            if (!mayRetry || tally.Failure is not { IsEscape: true } escape)
                return (setup, tally);
            setup = setup with { MaxTime = PassagePlanner.TimeBefore(escape) };
        }
    }

    private async Task<Passages> Sample(PassageSetup planned, double expectedTime, Rounds rounds)
    {
        var (setup, tally) = await SampleFirst(planned, expectedTime, rounds);
        var result = new PassageRows(options, setup, tally);
        var shortfall = await _accuracy.Reach(
            tally,
            more => rounds.Run(_planner.Round(setup, more, PassagePlanner.ExpectedTime(tally), LaterShare)),
            () => result.Precision
        );
        return new Passages(setup, tally, tally.Failure is null ? result.Values() : [], shortfall);
    }

    private Task<Estimate[]> CheckStep(Passages run, Rounds rounds) =>
        StepCheck.Apply(
            run.Estimates,
            (int)run.Tally.Paths,
            run.Setup.Paths.Dt,
            rounds,
            RoundsOf(run),
            EstimatorOf(run)
        );

    private bool IsAudited(Passages run)
    {
        var time = run.Tally.Outcomes.Combine(((int)PathOutcome.Time, 1));
        bool isWeak = !(time.StdError >= WeakNoise * time.Value) && run.Tally.Arrived > run.Tally.StartedBeyond;
        return isWeak && options.Dt is null && !_accuracy.ChecksStep && !model.IsExact;
    }

    private async Task<Passages> FitStepToError(Passages run, Rounds rounds)
    {
        var measured = await Audit(run, rounds);
        double cost = RoundsOf(run)(new PathRange(0, (int)run.Tally.Paths), isHalved: false).Cost;
        int shortening = StepAudit.Shortening(measured.Where(one => one.Quantity == Quantity.RestrictedMean), cost);
        if (shortening > 1)
        {
            var paths = run.Setup.Paths with { Dt = Numbers.Round(run.Setup.Paths.Dt / shortening, digits: 2) };
            run = await Sample(run.Setup with { Paths = paths }, PassagePlanner.ExpectedTime(run.Tally), rounds);
            if (run.Tally.Failure is not null)
                return run;
            measured = await Audit(run, rounds);
        }

        return run with
        {
            Estimates = Array.ConvertAll(measured, one => StepAudit.Include(one, one.Value, run.Setup.Paths.Dt)),
        };
    }

    /// <summary>
    /// A few paths cannot repeat the extrapolation from censored ones, so that mean is left as it is.
    /// </summary>
    private async Task<Estimate[]> Audit(Passages run, Rounds rounds)
    {
        var measured = await StepAudit.Measure(run.Estimates, rounds, RoundsOf(run), EstimatorOf(run));
        bool isCensored = run.Tally.Arrived < run.Tally.Paths;

        return
        [
            .. run.Estimates.Zip(measured, (plain, audited) =>
                isCensored && plain.Quantity == Quantity.Mfpt ? plain : audited
            ),
        ];
    }

    /// <summary>A species at the floor matters only if it may be why no path arrived.</summary>
    private Verdict JudgeIncidents(PassageSetup setup, PassageTally tally)
    {
        var incidents = new IncidentNotes(model, setup.Paths, tally.Incidents);
        var verdict = incidents.OnAll();
        return tally.Arrived == 0
            ? verdict.And(incidents.OnFloor(Expr.Sum(options.Boundary.Margins), double.NaN))
            : verdict;
    }

    private RoundMaker<PassageTally> RoundsOf(Passages run) =>
        (paths, isHalved) =>
        {
            var setup = isHalved ? run.Setup with { Paths = run.Setup.Paths.Halved() } : run.Setup;
            return _planner.Round(setup, paths, PassagePlanner.ExpectedTime(run.Tally), share: 0);
        };

    private Func<PassageTally, IEnumerable<Estimate>> EstimatorOf(Passages run) =>
        tally => new PassageRows(options, run.Setup, tally).Values();

    /// <summary>The paths that count, and what they give.</summary>
    /// <param name="Shortfall">The warning if they did not reach the precision.</param>
    private sealed record Passages(PassageSetup Setup, PassageTally Tally, Estimate[] Estimates, Verdict? Shortfall);
}
