using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>Pilot runs of growing length find the step and the time to wait; then the paths that count are run.</summary>
internal sealed class PassageMonteCarlo(Study study, PassageOptions options)
{
    private const int FirstPilotSteps = 1 << 12;
    private const int LongestPilotSteps = 1 << 20;

    /// <summary>The least wait, in steps: it costs little where most paths arrive, and catches the stragglers.</summary>
    private const int LeastWait = 1 << 18;

    /// <summary>The steps that a typical passage is resolved by.</summary>
    private const int StepsPerPassage = 200;

    private readonly PassageSimulator _simulator = new(study.Model, options.Boundary, Processor.Widest);

    private TimeScales Scales => _simulator.Scales;

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        var (explored, pilot, dt, ceiling) = await Explore(at, rounds);
        if (pilot.Failure is { } failure)
            return Verdict.Failed(failure.Cause);
        double maxTime = options.MaxTime ?? Math.Min(ChooseWait(pilot, explored.MaxTime, dt), ceiling);
        if (Steps.JudgeLength(dt, Math.Min(maxTime, pilot.Arrived > 0 ? ExpectedTime(pilot) : maxTime)) is { } tooLong)
            return tooLong;

        var arrivals = pilot.Arrivals;
        double origin = pilot.Arrived > 0 ? QuantileSketch.OriginFor(arrivals.Min, arrivals.Quantile(0.5), arrivals.Max) : 0;
        var setup = new PassageSetup(new(at.Inputs, at.Start, study.Seed, PathFamily.FirstPassage, dt), maxTime, options.Bins, origin);
        var tally = await Sample(setup, options.Accuracy.Paths, ExpectedTime(pilot), options.Accuracy.Precision is null ? 1 : 0.05, rounds);
        for (int retries = 0; retries < 4 && tally.Failure is { Kind: FailureKind.Overgrown } escape && options.MaxTime is null; retries++)
            tally = await Sample(setup = setup with { MaxTime = Numbers.RoundDown(escape.Time / 2) }, options.Accuracy.Paths, ExpectedTime(pilot), options.Accuracy.Precision is null ? 1 : 0.05, rounds);
        var shortfall = tally.Failure is not null ? null : await options.Accuracy.Reach(
            async more =>
            {
                tally.Merge(await rounds.Run(Round(setup, more, ExpectedTime(tally), 0.5)));
                return tally.Failure is null;
            },
            () => new PassageRows(options, setup, tally).Precision);
        if (tally.Failure is { } late)
            return Verdict.Failed(late.Cause);

        var result = new PassageRows(options, setup, tally);
        var estimates = result.Values();
        if (options.Accuracy.ChecksStep)
        {
            estimates = await StepCheck.Apply(
                estimates, (int)tally.Paths, dt, rounds,
                (paths, isHalved) => Round(isHalved ? setup with { Paths = setup.Paths.Halved() } : setup, paths, ExpectedTime(tally), 0),
                part => new PassageRows(options, setup, part).Values());
        }
        result.AddTo(rows, estimates, Verdict.Ok.And(Steps.JudgePaths(tally.Paths)).And(shortfall)
            .And(_simulator.RestsJustShort(at.Inputs, tally.Visited) ? Verdict.Warning(
                "Some paths came to rest just short of the condition. Steps beside zero do not quite conserve a total, so write the condition on the species that is lost, as in y <= 0.") : null)
            .And(options.Accuracy.ChecksStep ? null : Steps.Judge(dt, StepLimitsAt(at, tally, StepsPerPassage / 20).Needed)));
        return null;
    }

    /// <summary>At most this, where max_time is given; otherwise for a typical wait.</summary>
    public double EstimateSteps(Situation at) =>
        Math.Max(options.Accuracy.Paths, Math.Min(4 / options.Accuracy.Precision / options.Accuracy.Precision ?? 0, options.Accuracy.MaxPaths)) * (options.MaxTime / (options.Dt ?? Scales.FirstGuess(at.Inputs, at.Start)) ?? 50_000);

    /// <summary>The mean if passages come at a steady rate; infinite if there were none.</summary>
    private static double ExpectedTime(PassageTally tally) => tally.Arrived > 0 ? tally.Mean(PathOutcome.Time) * tally.Paths / tally.Arrived : double.PositiveInfinity;

    /// <summary>Long enough for every path to arrive, if that costs no more than about the longest pilot's steps a path.</summary>
    private static double ChooseWait(PassageTally pilot, double waited, double dt)
    {
        if (pilot.Arrived == pilot.Paths)
            return Numbers.RoundUp(Math.Max(10 * pilot.Arrivals.Max, LeastWait * dt));
        bool keepsArriving = pilot.Mean(PathOutcome.ThirdQuarterArrival) + pilot.Mean(PathOutcome.LastQuarterArrival) > 0;
        return keepsArriving && ExpectedTime(pilot) <= waited ? Numbers.RoundUp(20 * ExpectedTime(pilot))
            : Numbers.RoundUp(pilot.Arrived > 0 && pilot.Arrivals.Max > waited / 40 ? waited : waited / 4);
    }

    /// <returns>The last pilot, the step to use, and the time beyond which a path that escapes would overflow.</returns>
    private async Task<(PassageSetup Setup, PassageTally Pilot, double Dt, double Ceiling)> Explore(Situation at, Rounds rounds)
    {
        double dt = options.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start)), ceiling = options.MaxTime ?? double.PositiveInfinity;
        long steps = FirstPilotSteps;
        for (int retreats = 0; ;)
        {
            var setup = new PassageSetup(new(at.Inputs, at.Start, study.Seed, PathFamily.FirstPassagePilot, dt), Math.Min(steps * dt, ceiling), 1, 0);
            var pilot = await Sample(setup, Steps.PilotPaths, double.PositiveInfinity, 0, rounds);
            var failure = pilot.Failure;
            if (failure is { Kind: FailureKind.Overgrown } && options.MaxTime is null && retreats++ < 6)
            {
                ceiling = Numbers.RoundDown(failure.Time / 2);
                continue;
            }

            double longest = failure is null ? StepLimitsAt(at, pilot, StepsPerPassage).Affordable : Steps.MayBeTooLong(failure) && retreats < 2 ? dt / 20 : dt;
            double next = options.Dt ?? Fit(Math.Min(longest, 10 * dt));
            if (next < dt / 4 && retreats++ < 6)
            {
                dt = next;
                continue;
            }

            // Once max_time is given, the pilot only gauges the cost, and need not outweigh the run.
            long most = options.MaxTime is null ? LongestPilotSteps : LongestPilotSteps / 16;
            if (failure is not null || pilot.Arrived == pilot.Paths || setup.MaxTime >= ceiling || steps >= most || (options.MaxTime is not null && pilot.Arrived >= 4))
                return (setup, pilot, next, ceiling);
            (dt, steps) = (next, steps * 16);
        }
    }

    private StepLimits StepLimitsAt(Situation at, PassageTally tally, int stepsPerPassage)
    {
        if (tally.Visited.Count == 0)
            return new(double.PositiveInfinity, double.PositiveInfinity);
        double typical = 2 * tally.Arrived > tally.Paths && tally.Mean(PathOutcome.Time) > 0 ? tally.Mean(PathOutcome.Time) : double.PositiveInfinity;
        double atStart = Scales.LongestStep(at.Inputs, [Scales.InitialState(at.Start)]), cap = Math.Min(10 * atStart, typical / stepsPerPassage);

        // A step's bias is about ¼ (λh)² ln(λT) for a rate λ, so a passage that is not rare allows a longer one at the same 0.7%.
        double rarity = PortableMath.Log(Math.Max(typical / (20 * Scales.Limits(at.Inputs, tally.Visited, at.Start).Affordable), 1));
        var limits = Scales.Limits(at.Inputs, tally.Visited, at.Start, double.IsNaN(rarity) ? 1 : Math.Clamp(Math.Sqrt(11 / rarity), 1, 1.5));
        return new(Math.Max(Math.Min(limits.Needed, cap), 1e-100), Math.Max(Math.Min(limits.Affordable, cap), 1e-100));
    }

    /// <summary>A round step, at most a fifth below the longest.</summary>
    private double Fit(double longest)
    {
        double step = Math.Min(longest, options.MaxTime / StepsPerPassage ?? longest), unit = Numbers.RoundDown(step / 5);
        return Math.Max(Numbers.RoundDown(step), Numbers.Round(Math.Floor(step / unit) * unit, 2));
    }

    private Task<PassageTally> Sample(PassageSetup setup, int paths, double expectedTime, double share, Rounds rounds) => rounds.Run(Round(setup, new(0, paths), expectedTime, share));

    private PathRound<PassageTally> Round(PassageSetup setup, PathRange paths, double expectedTime, double share)
    {
        // Paths end at different times, so a unit needs many of them to keep its lanes full to near its end.
        bool endTogether = expectedTime > 4 * setup.MaxTime;
        return new(
            paths, _simulator.PathCost(Math.Min(expectedTime, setup.MaxTime) / setup.Paths.Dt), share,
            (range, resume, budget, cancellation) => _simulator.Run(setup, range, resume, budget, cancellation), endTogether ? 64 : Math.Clamp(paths.Count / 16, 1024, 2048));
    }
}
