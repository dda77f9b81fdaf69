using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>Runs the paths that count, as many as the accuracy asks for.</summary>
internal sealed class PassageMonteCarlo(Study study, PassageOptions options)
{
    /// <summary>The times that the wait is cut back because a path that will never arrive overflowed.</summary>
    private const int MostRetries = 4;

    /// <summary>A step is warned of if a typical passage has fewer than about this many.</summary>
    private const int FewestStepsPerPassage = PassagePlanner.StepsPerPassage / 20;

    /// <summary>For an estimate of the work, where no max_time is given.</summary>
    private const double TypicalStepsPerPath = 50_000;

    // With a precision: the shares of the job that the first round and each later one are shown as.
    private const double FirstShare = 0.05;
    private const double LaterShare = 0.5;

    private static readonly Verdict RestsJustShort = Verdict.Warning(
        "Some paths came to rest just short of the condition. Steps beside zero do not quite conserve a total, "
            + "so write the condition on the species that is lost, as in y <= 0."
    );

    private readonly PassagePlanner _planner = new(study, options);
    private readonly Accuracy _accuracy = options.Accuracy;

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var plan = await _planner.Plan(at, rounds);
        if (plan.Pilot.Failure is { } early)
            return Steps.Failed(early);
        double expectedTime = PassagePlanner.ExpectedTime(plan.Pilot);
        if (Steps.JudgeLength(plan.Setup.Paths.Dt, Math.Min(plan.Setup.MaxTime, expectedTime)) is { } tooLong)
            return tooLong;

        var (setup, tally) = await SampleFirst(plan.Setup, expectedTime, rounds);
        var result = new PassageRows(options, setup, tally);
        var shortfall = await _accuracy.Reach(
            tally,
            more => rounds.Run(_planner.Round(setup, more, PassagePlanner.ExpectedTime(tally), LaterShare)),
            () => result.Precision
        );
        if (tally.Failure is { } failure)
            return Steps.Failed(failure);

        var estimates = result.Values();
        var doubts = Verdict.Ok.And(Steps.JudgePaths(tally.Paths)).And(shortfall);
        if (_planner.Simulator.RestsJustShort(at.Inputs, tally.Visited))
            doubts = doubts.And(RestsJustShort);
        if (_accuracy.ChecksStep)
            estimates = await CheckStep(estimates, setup, tally, rounds);
        else
            doubts = doubts.And(Steps.Judge(setup.Paths.Dt, NeededStep(at, tally)));
        result.AddTo(rows, estimates, doubts);
        return null;
    }

    /// <summary>At most this, where max_time is given; otherwise for a typical wait.</summary>
    public double EstimateSteps(Situation at)
    {
        // Exponential times have an sd equal to their mean, and an interval reaches about two standard errors.
        double paths = _accuracy.Paths;
        if (_accuracy.Precision is double precision)
            paths = Math.Max(paths, Math.Min(4 / precision / precision, _accuracy.MaxPaths));
        if (options.MaxTime is not double maxTime)
            return paths * TypicalStepsPerPath;
        double dt = options.Dt ?? _planner.Simulator.Scales.FirstGuess(at.Inputs, at.Start);
        return paths * (maxTime / dt);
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
            if (!mayRetry || tally.Failure is not { Kind: FailureKind.Overgrown } escape)
                return (setup, tally);
            setup = setup with { MaxTime = PassagePlanner.TimeBefore(escape) };
        }
    }

    private Task<Estimate[]> CheckStep(Estimate[] estimates, PassageSetup setup, PassageTally tally, Rounds rounds)
    {
        return StepCheck.Apply<PassageTally>(estimates, (int)tally.Paths, setup.Paths.Dt, rounds, Round, ValuesOf);

        PathRound<PassageTally> Round(PathRange paths, bool isHalved)
        {
            var chosen = isHalved ? setup with { Paths = setup.Paths.Halved() } : setup;
            return _planner.Round(chosen, paths, PassagePlanner.ExpectedTime(tally), share: 0);
        }

        Estimate[] ValuesOf(PassageTally part) => new PassageRows(options, setup, part).Values();
    }
}
