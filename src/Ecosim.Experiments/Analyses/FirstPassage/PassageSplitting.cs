using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Splitting;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>
/// A pilot places the levels. Then independent repeats are run until their mean rate is precise enough.
/// </summary>
internal sealed class PassageSplitting(Study study, PassageOptions options)
{
    /// <summary>For an estimate of the work.</summary>
    public const double TypicalSteps = 2e9;

    private const double UsualPrecision = 0.05;
    private const int FirstRepeats = 32;

    /// <summary>The share of the job that each round is shown as.</summary>
    private const double SharePerRound = 0.3;

    /// <summary>With fewer repeats than this carrying the mean, their spread says little of its error.</summary>
    private const int FewestEffective = 16;

    private static readonly Verdict NoneArrived = Verdict.Unavailable(
        "No repeat met the condition from the core of the distribution. Give a better 'progress', or use monte-carlo."
    );

    private static readonly Verdict SomeStuck = Verdict.Warning(
        "Some trials neither went on nor fell back: there may be another stable state on the way, "
            + "whose time is not counted. Check it with another method."
    );

    private static readonly Verdict FewCarryAll = Verdict.Warning(
        "A few repeats carry the whole estimate, so the time and its error may both be far off. "
            + "Give a 'progress' that grows steadily toward the condition."
    );

    private readonly SplittingSimulator _simulator = new(
        study.Model,
        options.Boundary,
        options.Progress,
        Processor.Widest
    );

    /// <summary>Its "paths" are repeats.</summary>
    private readonly Accuracy _accuracy = new(
        FirstRepeats,
        options.Accuracy.Precision ?? UsualPrecision,
        Math.Max(options.Accuracy.MaxPaths / SplittingSimulator.Trials, FirstRepeats),
        options.Accuracy.For(study.Model).ChecksStep
    );

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        double firstStep = options.Dt ?? _simulator.Scales.FirstGuess(at.Inputs, at.Start);
        var settings = at.Paths(study.Seed, PathFamily.SplittingPilot, firstStep);
        if (_simulator.StartsBeyond(settings))
        {
            var ofZero = new Estimate(options.Name, Quantity.Log10Mfpt, double.NegativeInfinity);
            rows.AddEstimates(Method.Splitting, MeanTime.FromNaturalLogarithm(ofZero));
            return null;
        }

        var plan = RunPilot(settings, rounds);
        if (plan.Obstacle.Length > 0)
            return Verdict.Unavailable(Remedies.Explain(plan.Obstacle, plan.Remedy));

        var tally = await Sample(new PathRange(0, FirstRepeats));
        var shortfall = await _accuracy.Reach(tally, Sample, () => PrecisionOf(LogTime(plan, tally)));
        if (tally.Failure is { } failure)
            return Steps.Failed(failure);
        var logTime = LogTime(plan, tally);
        if (!double.IsFinite(logTime.Value))
            return NoneArrived;

        if (_accuracy.ChecksStep)
            logTime = await CheckStep(logTime, at, plan, (int)tally.Repeats.Count, rounds);
        logTime = logTime.With(shortfall).With(Judge(tally));
        if (!study.Model.IsExact)
            logTime = logTime.With(Steps.Judge(plan.Dt, plan.LongestStep));

        logTime = logTime.With(new IncidentNotes(study.Model, settings, tally.Incidents).OnAll());
        rows.AddEstimates(Method.Splitting, MeanTime.FromNaturalLogarithm(logTime));
        rows.AddSettings(
            Method.Splitting,
            [
                (Setting.Repeats, tally.Repeats.Count),
                (Setting.Levels, plan.Levels.Length),
                .. Simulations.StepSetting(study.Model, plan.Dt),
            ]
        );
        return null;

        Task<SplittingTally> Sample(PathRange repeats) => rounds.Run(Round(at, plan, PathFamily.Splitting, repeats));
    }

    /// <summary>The half-width of the time's interval, as a share of the time.</summary>
    private static double PrecisionOf(Estimate log) =>
        (PortableMath.Exp(log.High - log.Value) - PortableMath.Exp(log.Low - log.Value)) / 2;

    private static Verdict? Judge(SplittingTally tally)
    {
        if (tally.Mean(RepeatOutcome.Stuck) > 0)
            return SomeStuck;

        // The effective number of repeats is (Σ r)² / Σ r².
        double rate = tally.Mean(RepeatOutcome.Rate);
        bool areTooFew = tally.Repeats.Count * rate * rate < FewestEffective * tally.Mean(RepeatOutcome.SquaredRate);
        return areTooFew ? FewCarryAll : null;
    }

    private SplittingPlan RunPilot(PathSettings settings, Rounds rounds)
    {
        bool isStepGiven = options.Dt is not null;
        byte[] kept = rounds.Once(() => Wire.Encode(_simulator.Plan(settings, isStepGiven, rounds.Cancellation).Write));
        return Wire.Decode(kept, SplittingPlan.Read);
    }

    /// <summary>
    /// Trials branch at random, so the run at half the step cannot share the noise, and is independent.
    /// </summary>
    private async Task<Estimate> CheckStep(
        Estimate logTime,
        Situation at,
        SplittingPlan plan,
        int repeats,
        Rounds rounds
    )
    {
        var round = Round(at, plan with { Dt = plan.Dt / 2 }, PathFamily.SplittingHalved, new PathRange(0, repeats));
        var halved = LogTime(plan, await rounds.Run(round));
        double error = Math.Sqrt((logTime.StdError * logTime.StdError) + (halved.StdError * halved.StdError));
        return StepCheck.Judge(logTime, new Mean(logTime.Value - halved.Value, error), plan.Dt, isLogarithm: true);
    }

    private PathRound<SplittingTally> Round(Situation at, SplittingPlan plan, PathFamily family, PathRange repeats)
    {
        return new PathRound<SplittingTally>(
            repeats,
            _simulator.RepeatCost(plan, at.Paths(study.Seed, family, plan.Dt)),
            SharePerRound,
            RunRepeats,
            leastPaths: 1
        );

        Slice RunRepeats(PathRange range, byte[]? resume, double budget, CancellationToken cancellation) =>
            _simulator.Run(at.Paths(study.Seed, family, plan.Dt), plan, range, resume, budget, cancellation);
    }

    /// <summary>ln T, by Hill's relation: T = (the share of starts that settle) / (the rate from the core).</summary>
    private Estimate LogTime(SplittingPlan plan, SplittingTally tally)
    {
        double rate = tally.Mean(RepeatOutcome.Rate);
        double settled = tally.Mean(RepeatOutcome.Settled);
        var linearised = tally.Repeats.Combine(
            ((int)RepeatOutcome.Rate, -1 / rate),
            ((int)RepeatOutcome.Settled, 1 / settled)
        );
        var logTime = new Mean(PortableMath.Log(settled / rate) - plan.LogRate, linearised.StdError);
        long repeats = tally.Repeats.Count;
        return Estimate.Of(options.Name, Quantity.Log10Mfpt, logTime, repeats) with { Samples = repeats };
    }
}
