using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Pilot runs of growing length find the step, the burn-in and the bins; then the paths that count are run.</summary>
internal sealed class StationaryMonteCarlo(Study study, StationaryOptions options)
{
    private const int FirstWindowSteps = 250;
    private const int LongestWindowSteps = 1 << 19;
    private const int PilotSamples = 128;
    private const int MostPilots = 24;

    /// <summary>A prime, so that samples seldom fall in step with a forcing.</summary>
    private const int UsualStride = 11;

    private readonly StationarySimulator _simulator = new(study.Model, [.. options.Variables.Select(variable => variable.Value)], options.Joint ?? (0, 0), Processor.Widest);
    private readonly Evaluator _observe = new([.. study.Model.Inputs, .. study.Model.StateNames], [.. options.Variables.Select(variable => variable.Value)]);

    private TimeScales Scales => _simulator.Scales;

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        double[] initial = _observe.Evaluate([.. at.Inputs, .. Scales.InitialState(at.Start)]);
        var (pilot, dt, window, hasSettled) = await Explore(at, initial, rounds);
        if (pilot.Tally.Failure is { } failure)
            return Verdict.Failed(failure.Cause);

        double burnIn = options.BurnIn ?? Math.Max(hasSettled ? 2 * window : window, 2 * Scales.ForcingTime(at.Inputs, at.Start));
        double duration = options.Duration ?? Math.Max(hasSettled ? 5 * window : window, StationarySetup.FewestToCompare * options.SampleEvery ?? 0);
        if (Steps.JudgeLength(dt, burnIn + duration) is { } tooLong)
            return tooLong;
        long steps = Steps.In(duration, dt);
        long stride = options.SampleEvery is double every ? Math.Clamp((long)Math.Round(every / dt), 1, steps) : steps >= 16 * UsualStride ? UsualStride : 1;
        var setup = new StationarySetup(
            new(at.Inputs, at.Start, study.Seed, PathFamily.Stationary, dt), Steps.In(burnIn, dt), stride, steps / stride, options.Bins, options.Joint is not null,
            Binning.Fit(options, pilot));
        var run = await Sample(setup, options.Paths, initial, 1, rounds);
        if (run.Tally.Failure is null && Binning.MissesTooMuch(options, run))
            run = await Sample(setup with { Axes = Binning.Fit(options, run) }, options.Paths, initial, 1, rounds);
        if (run.Tally.Failure is { } late)
            return Verdict.Failed(late.Cause);

        var doubts = Verdict.Ok.And(Steps.Judge(dt, Scales.LongestStep(at.Inputs, run.Tally.Visited))).And(Steps.JudgePaths(options.Paths));
        new StationaryRows(study.Model, options, run, Scales.IsAutonomous).AddTo(rows, doubts);
        return null;
    }

    /// <summary>Where the times are left unset, takes them to be those of a typical model.</summary>
    public double EstimateSteps(Situation at)
    {
        double dt = options.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start));
        return options.Paths * ((options.BurnIn / dt ?? 10_000) + (options.Duration / dt ?? 25_000));
    }

    /// <summary>Samples from T to 2T, for longer and longer T, until the paths have forgotten their start within that window.</summary>
    private async Task<(Sampling Pilot, double Dt, double Window, bool HasSettled)> Explore(Situation at, double[] initial, Rounds rounds)
    {
        double dt = options.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start)), forcing = Scales.ForcingTime(at.Inputs, at.Start), window = 0;
        var axes = Binning.Blind(initial);
        for (int attempt = 0, retreats = 0; ; attempt++)
        {
            window = Math.Min(Numbers.RoundUp(Math.Max(window, Math.Max(FirstWindowSteps * dt, forcing))), LongestWindowSteps * dt);
            bool isWholeRun = 4 * window >= options.BurnIn + options.Duration;
            var (burnIn, duration) = isWholeRun ? (options.BurnIn.GetValueOrDefault(), options.Duration.GetValueOrDefault()) : (window, window);
            long steps = Steps.In(duration, dt), stride = (steps / (isWholeRun ? PilotSamples / 8 : PilotSamples)) | 1;
            var setup = new StationarySetup(new(at.Inputs, at.Start, study.Seed, PathFamily.StationaryPilot, dt), Steps.In(burnIn, dt), stride, steps / stride, 1, false, axes);
            var pilot = await Sample(setup, Steps.PilotPaths, initial, 0, rounds);

            var failure = pilot.Tally.Failure;
            double longest = failure is not null ? (Steps.MayBeTooLong(failure) && retreats < 2 ? dt / 20 : dt)
                : options.Dt is null ? Scales.LongestStep(at.Inputs, pilot.Tally.Visited) : dt;
            double next = options.Dt ?? Fit(Math.Min(longest, 10 * dt));
            if (next < dt / 4 && retreats++ < 4)
            {
                // The window is cut back with the step, unless a failure lies beyond it.
                (dt, window) = (next, failure is null ? window * next / dt : window);
                continue;
            }

            if (failure is not null)
                return (pilot, dt, window, false);
            bool hasSettled = attempt > retreats && Settling.IsDone(pilot);
            if (hasSettled || isWholeRun || window >= LongestWindowSteps * dt || attempt >= MostPilots)
                return (pilot, next, window, hasSettled);
            (dt, window, axes) = (next, 2.5 * window, Binning.Fit(options, pilot));
        }
    }

    /// <summary>A round step, no longer than the given one, that fits the times the user gave.</summary>
    private double Fit(double longest)
    {
        double dt = Numbers.RoundDown(Math.Min(longest, options.Duration / 100 ?? longest));
        return options.SampleEvery is double every ? every / Steps.In(every, dt) : dt;
    }

    private async Task<Sampling> Sample(StationarySetup setup, int paths, double[] initial, double share, Rounds rounds) => new(setup, initial, await rounds.Run(
        new PathRound<StationaryTally>(new(0, paths), _simulator.PathCost(setup), share, (range, resume, budget, cancellation) => _simulator.Run(setup, range, resume, budget, cancellation))));
}
