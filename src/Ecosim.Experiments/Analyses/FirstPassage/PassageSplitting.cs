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

/// <summary>A pilot places the levels; then independent repeats are run until their mean rate is precise enough.</summary>
internal sealed class PassageSplitting(Study study, PassageOptions options)
{
    public const double TypicalSteps = 2e9;

    private const double UsualPrecision = 0.05;
    private const int FirstRepeats = 32;

    /// <summary>With fewer repeats than this carrying the mean, their spread says little of its error.</summary>
    private const int FewestEffective = 16;

    private readonly SplittingSimulator _simulator = new(study.Model, options.Boundary, options.Progress, Processor.Widest);

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        if (!_simulator.Scales.IsAutonomous)
            return Verdict.Unavailable("The method splitting needs equations that do not depend on time. Use monte-carlo.");
        var settings = new PathSettings(at.Inputs, at.Start, study.Seed, PathFamily.SplittingPilot, options.Dt ?? _simulator.Scales.FirstGuess(at.Inputs, at.Start));
        if (_simulator.StartsBeyond(settings))
        {
            rows.AddEstimates(Method.Splitting, PassageRows.FromLogarithm(new(options.Name, Quantity.Log10Mfpt, double.NegativeInfinity)));
            return null;
        }
        var plan = Wire.Decode(rounds.Once(() => Wire.Encode(_simulator.Plan(settings, options.Dt is not null, rounds.Cancellation).Write)), SplittingPlan.Read);
        if (plan.Obstacle.Length > 0)
            return Verdict.Unavailable(plan.Obstacle);

        var accuracy = new Accuracy(FirstRepeats, options.Accuracy.Precision ?? UsualPrecision, Math.Max(options.Accuracy.MaxPaths / SplittingSimulator.Trials, FirstRepeats), false);
        var tally = await Repeat(plan, PathFamily.Splitting, new(0, FirstRepeats));
        var shortfall = tally.Failure is not null ? null : await accuracy.Reach(
            async more =>
            {
                tally.Merge(await Repeat(plan, PathFamily.Splitting, more));
                return tally.Failure is null;
            },
            () => Logarithm(plan, tally) is var log ? (PortableMath.Exp(log.High - log.Value) - PortableMath.Exp(log.Low - log.Value)) / 2 : 0);
        if (tally.Failure is { } failure)
            return Verdict.Failed(failure.Cause);
        var time = Logarithm(plan, tally);
        if (!double.IsFinite(time.Value))
            return Verdict.Unavailable("No repeat met the condition from the core of the distribution. Give a better 'progress', or use monte-carlo.");

        if (options.Accuracy.ChecksStep)
        {
            var halved = Logarithm(plan, await Repeat(plan with { Dt = plan.Dt / 2 }, PathFamily.SplittingHalved, new(0, (int)tally.Repeats.Count)));
            time = StepCheck.Judge(time, time.Value - halved.Value, Math.Sqrt((time.StdError * time.StdError) + (halved.StdError * halved.StdError)), plan.Dt, isLogarithm: true);
        }
        rows.AddEstimates(Method.Splitting, PassageRows.FromLogarithm(time.With(shortfall).With(Judge(tally.Repeats)).With(Steps.Judge(plan.Dt, plan.LongestStep))));
        rows.AddSettings(Method.Splitting, (Setting.Repeats, tally.Repeats.Count), (Setting.Levels, plan.Levels.Length), (Setting.Dt, plan.Dt));
        return null;

        Task<SplittingTally> Repeat(SplittingPlan chosen, PathFamily family, PathRange repeats) => rounds.Run(new PathRound<SplittingTally>(
            repeats, _simulator.RepeatCost(chosen), 0.3, (range, resume, budget, cancellation) => _simulator.Run(settings with { Family = family }, chosen, range, resume, budget, cancellation), leastPaths: 1));
    }

    private static Verdict? Judge(Moments repeats) =>
        repeats.Mean((int)RepeatOutcome.Stuck) > 0
            ? Verdict.Warning("Some trials neither went on nor fell back: there may be another stable state on the way, whose time is not counted. Check it with another method.")
        : repeats.Count * repeats.Mean((int)RepeatOutcome.Rate) * repeats.Mean((int)RepeatOutcome.Rate) < FewestEffective * repeats.Mean((int)RepeatOutcome.SquaredRate)
            ? Verdict.Warning("A few repeats carry the whole estimate, so the time and its error may both be far off. Give a 'progress' that grows steadily toward the condition.")
        : null;

    /// <summary>ln T, where T = (the share of starts that settle) / (the rate of passage from the core). That is Hill's relation.</summary>
    private Estimate Logarithm(SplittingPlan plan, SplittingTally tally)
    {
        double rate = tally.Repeats.Mean((int)RepeatOutcome.Rate), settled = tally.Repeats.Mean((int)RepeatOutcome.Settled);
        double error = tally.Repeats.Combine(((int)RepeatOutcome.Rate, -1 / rate), ((int)RepeatOutcome.Settled, 1 / settled)).StdError;
        return Estimate.Of(options.Name, Quantity.Log10Mfpt, new(PortableMath.Log(settled / rate) - plan.LogRate, error), tally.Repeats.Count) with { Samples = tally.Repeats.Count };
    }
}
