using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <param name="Stuck">The last pilot's window, if in it each path still kept to its own values; otherwise 0.</param>
internal sealed record StationaryPlan(StationarySetup Setup, Sampling Pilot, double Stuck, Verdict? Obstacle);

/// <summary>Pilot runs of growing length find the step, the burn-in and the bins.</summary>
internal sealed class StationaryPlanner(Model model, long seed, StationaryOptions options)
{
    private const int FirstWindowSteps = 250;
    private const int LongestWindowSteps = 1 << 19;
    private const int PilotSamples = 128;
    private const int MostPilots = 24;

    /// <summary>A prime, so that samples seldom fall in step with a cycle.</summary>
    private const int UsualStride = 11;

    private readonly SamplingOptions _given = options.Sampling;
    private readonly Evaluator _observe = new([.. model.Inputs, .. model.StateNames], options.Observables);

    public StationarySimulator Simulator { get; } = new(model, options.Observables, options.Joint ?? (0, 0), Processor.Widest);

    public TimeScales Scales => Simulator.Scales;

    /// <summary>The observed variables at a state, at time 0.</summary>
    public double[] Observe(double[] inputs, double[] state) => _observe.Evaluate([.. inputs, .. Scales.InitialState(state)]);

    public async Task<StationaryPlan> Plan(Situation at, Rounds rounds)
    {
        var (pilot, dt, window, hasSettled, stuck) = await Explore(at, rounds);
        double burnIn = _given.BurnIn ?? Math.Max(hasSettled ? 2 * window : window, 2 * Scales.ForcingTime(at.Inputs, at.Start));
        double duration = _given.Duration ?? Math.Max(hasSettled ? 5 * window : window, StationarySetup.FewestToCompare * _given.SampleEvery ?? 0);
        double period = Scales.Period(at.Inputs, at.Start);
        duration = _given.Duration ?? Seasons.Whole(duration, period);
        if ((pilot.Tally.Failure is { } failure ? Verdict.Failed(failure.Cause) : Steps.JudgeLength(dt, burnIn + duration)) is { } obstacle)
            return new(pilot.Setup, pilot, 0, obstacle);

        long steps = Steps.In(duration, dt);
        long stride = _given.SampleEvery is double every ? Math.Clamp((long)Math.Round(every / dt), 1, steps)
            : steps >= 16 * UsualStride && !(period > 0 && _given.Dt is not null) ? UsualStride : 1;
        var setup = new StationarySetup(
            new(at.Inputs, at.Start, seed, PathFamily.Stationary, dt), Steps.In(burnIn, dt), stride, steps / stride, options.Bins, options.Joint is not null, Binning.Fit(options, pilot));
        return new(_given.SampleEvery is null ? Seasons.Spread(setup, duration, period, keepsStep: _given.Dt is not null) : setup, pilot, stuck, null);
    }

    /// <summary>Where the times are left unset, takes them to be those of a typical model.</summary>
    public double EstimateSteps(Situation at)
    {
        double dt = _given.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start));
        return _given.Accuracy.Paths * ((_given.BurnIn / dt ?? 10_000) + (_given.Duration / dt ?? 25_000)) * (_given.Accuracy.ChecksStep ? 4 : 1);
    }

    public PathRound<StationaryTally> Round(StationarySetup setup, PathRange paths, double share) =>
        new(paths, Simulator.PathCost(setup), share, (range, resume, budget, cancellation) => Simulator.Run(setup, range, resume, budget, cancellation));

    /// <summary>Samples from T to 2T, for longer and longer T, until the paths have forgotten their start within that window.</summary>
    private async Task<(Sampling Pilot, double Dt, double Window, bool HasSettled, double Stuck)> Explore(Situation at, Rounds rounds)
    {
        double dt = _given.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start)), forcing = Scales.ForcingTime(at.Inputs, at.Start), window = 0, stuck = 0;
        double period = Scales.Period(at.Inputs, at.Start);
        double[] initial = Observe(at.Inputs, at.Start);
        var axes = Binning.Blind(initial);
        for (int attempt = 0, retreats = 0; ; attempt++)
        {
            window = Math.Min(Numbers.RoundUp(Math.Max(window, Math.Max(FirstWindowSteps * dt, forcing))), LongestWindowSteps * dt);
            bool isWholeRun = 4 * window >= _given.BurnIn + _given.Duration;
            var (burnIn, duration) = isWholeRun ? (_given.BurnIn.GetValueOrDefault(), _given.Duration.GetValueOrDefault()) : (window, Seasons.Whole(window, period));
            long steps = Steps.In(duration, dt), stride = (steps / (isWholeRun ? PilotSamples / 8 : PilotSamples)) | 1;
            var setup = new StationarySetup(new(at.Inputs, at.Start, seed, PathFamily.StationaryPilot, dt), Steps.In(burnIn, dt), stride, steps / stride, 1, false, axes);
            setup = isWholeRun ? setup : Seasons.Spread(setup, duration, period, keepsStep: false);
            var pilot = new Sampling(setup, initial, await rounds.Run(Round(setup, new(0, Steps.PilotPaths), 0)));

            var failure = pilot.Tally.Failure;
            double longest = failure is not null ? (Steps.MayBeTooLong(failure) && retreats < 2 ? dt / 20 : dt) : _given.Dt is null ? Scales.LongestStep(at.Inputs, pilot.Tally.Visited) : dt;
            double next = _given.Dt ?? Fit(Math.Min(longest, 10 * dt));
            if (next < dt / 4 && retreats++ < 4)
            {
                // The window is cut back with the step, unless a failure lies beyond it.
                (dt, window) = (next, failure is null ? window * next / dt : window);
                continue;
            }
            if (failure is not null)
                return (pilot, dt, window, false, 0);

            stuck = isWholeRun ? stuck : Settling.IsStuck(pilot) ? window : 0;
            bool hasSettled = attempt > retreats && Settling.IsDone(pilot);
            if (hasSettled || isWholeRun || window >= LongestWindowSteps * dt || attempt >= MostPilots)
                return (pilot, next, window, hasSettled, stuck);
            (dt, window, axes) = (next, 2.5 * window, Binning.Fit(options, pilot));
        }
    }

    /// <summary>A round step, no longer than the given one, that fits the times the user gave.</summary>
    private double Fit(double longest)
    {
        double dt = Numbers.RoundDown(Math.Min(longest, _given.Duration / 100 ?? longest));
        return _given.SampleEvery is double every ? every / Steps.In(every, dt) : dt;
    }
}
