using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Scales;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The setup for the paths that count, and what the pilots found on the way to it.</summary>
/// <param name="Pilot">The last pilot run.</param>
/// <param name="StuckWindow">That run's window, if in it each path still kept to its own values. Otherwise 0.</param>
/// <param name="Obstacle">Why the paths cannot be run, if so.</param>
internal sealed record StationaryPlan(
    StationarySetup Setup,
    Sampling Pilot,
    bool IsAutonomous,
    double StuckWindow,
    Verdict? Obstacle = null
);

/// <summary>
/// Finds the step, the burn-in and the bins. Pilot runs sample from time T to 2T, for a longer and longer window T,
/// until the paths have forgotten their start within it.
/// </summary>
internal sealed class StationaryPlanner(Model model, long seed, StationaryOptions options)
{
    // The window grows from the first number of steps, by the factor, to at most the last number.
    private const int FirstWindowSteps = 250;
    private const double WindowGrowth = 2.5;
    private const int LongestWindowSteps = 1 << 19;
    private const int MostPilots = 24;

    /// <summary>Where steps are dear the longest window is shorter, but has at least this many of the first.</summary>
    private const int LeastLongestWindowSteps = 1 << 12;

    // The samples of a pilot's path. One that is the user's whole run only judges the step and the bins.
    private const int PilotSamples = 128;
    private const int WholeRunSamples = 16;

    /// <summary>If the user's whole run is at most this many windows, the pilot is that run itself.</summary>
    private const double WindowsInWholeRun = 4;

    // The burn-in and the duration after a pilot that settled, in windows. After one that did not, each is one.
    private const double BurnInWindows = 2;
    private const double DurationWindows = 5;

    /// <summary>The burn-in is at least this many times as long as the forcing needs.</summary>
    private const double BurnInForcingTimes = 2;

    /// <summary>The steps between samples: a prime, so that they seldom fall in step with a cycle.</summary>
    private const int UsualStride = 11;

    /// <summary>A run too short for this many samples at the usual stride is sampled at every step.</summary>
    private const int FewestStridedSamples = 16;

    /// <summary>A duration that the user gave has at least this many steps.</summary>
    private const int FewestSteps = 100;

    // For an estimate of the work: a typical model's steps, and the runs that checking the step comes to.
    private const double TypicalBurnInSteps = 10_000;
    private const double TypicalDurationSteps = 25_000;
    private const int RunsWithStepCheck = 4;

    private readonly SamplingOptions _given = options.Sampling;
    private readonly Lazy<EventPace> _pace = new(() => new EventPace(model));
    private readonly Evaluator _noise = new(model.Symbols, [.. model.NoiseTerms]);
    private readonly Evaluator _observe = new(model.Symbols, options.Observables);

    public StationarySimulator Simulator { get; } =
        new(model, options.Observables, options.Joint ?? (0, 0), Processor.Widest);

    private TimeScales Scales => Simulator.Scales;

    /// <summary>The observed variables at some values of the species, at time 0.</summary>
    public double[] Observe(double[] inputs, double[] species) =>
        _observe.Evaluate([.. inputs, .. Scales.InitialState(species)]);

    public async Task<StationaryPlan> Plan(Situation at, Rounds rounds)
    {
        var found = await Explore(at, rounds);
        double period = Scales.Period(at.Inputs, at.Start);
        double burnIn = _given.BurnIn ?? FitBurnIn(found.HasSettled ? BurnInWindows * found.Window : found.Window, at);
        double duration = FitDuration(found.HasSettled ? DurationWindows * found.Window : found.Window, period);
        var pilot = found.Pilot;
        var obstacle = pilot.Tally.Failure is { } failure
            ? Steps.Failed(failure)
            : Steps.JudgeLength(found.Dt, burnIn + duration);
        if (obstacle is not null)
            return new StationaryPlan(pilot.Setup, pilot, Scales.IsAutonomous, StuckWindow: 0, obstacle);

        long steps = Steps.In(duration, found.Dt);
        long stride = ChooseStride(steps, found.Dt, period);
        var setup = new StationarySetup(
            at.Paths(seed, PathFamily.Stationary, found.Dt),
            Steps.In(burnIn, found.Dt),
            stride,
            Samples: steps / stride,
            options.Bins,
            HasJoint: options.Joint is not null,
            Binning.Fit(options, pilot)
        )
        {
            Kinds = pilot.Setup.Kinds,
        };
        if (_given.SampleEvery is null)
            setup = Seasons.Spread(setup, duration, period, keepsStep: _given.Dt is not null);
        if (Lockstep.NeedsParting(model, pilot))
            setup = Lockstep.Part(model, setup, Scales.IsAutonomous);
        return new StationaryPlan(setup, pilot, Scales.IsAutonomous, found.StuckWindow);
    }

    /// <summary>The doubt if a run's step was too long for the states that it visited.</summary>
    public Verdict? JudgeStep(Sampling run) => Steps.Judge(run.Setup.Paths.Dt, LimitsOf(run).Needed);

    /// <summary>The doubt if a run was too short to meet an event that would change it greatly.</summary>
    public Verdict? JudgeRareEvents(Sampling run)
    {
        double[][] points = [.. run.Tally.Visited.Select(state => Rates.Point(run.Setup.Paths.Inputs, state))];
        if (_pace.Value.FindUnseenShock(points, run.Setup.BurnIn + run.Setup.Duration) is not var (name, wait))
            return null;

        return Verdict.Warning(
            $"The event {name} comes about once in {Numbers.Brief(wait, 2)} units of time, which is longer than the "
                + "run. So this is the state before it, and may not be the long-run one. Raise burn_in and duration."
        );
    }

    /// <summary>Where the times are left unset, takes them to be those of a typical model.</summary>
    public double EstimateSteps(Situation at)
    {
        double dt = FirstStep(at);
        double burnIn = _given.BurnIn / dt ?? TypicalBurnInSteps;
        double duration = _given.Duration / dt ?? TypicalDurationSteps;
        double effort = Simulator.Process.EffortOf(at.Paths(seed, PathFamily.Stationary, dt), burnIn + duration);
        int runs = _given.Accuracy.For(model).ChecksStep ? RunsWithStepCheck : 1;
        return _given.Accuracy.Paths * effort * runs;
    }

    /// <param name="share">The share of its job that the round is, for showing progress.</param>
    public PathRound<StationaryTally> Round(StationarySetup setup, PathRange paths, double share)
    {
        return new PathRound<StationaryTally>(paths, Simulator.PathCost(setup), share, Run);

        Slice Run(PathRange range, byte[]? resume, double budget, CancellationToken cancellation) =>
            Simulator.Run(setup, range, resume, budget, cancellation);
    }

    /// <summary>The stride is odd, so as not to fall in step with a cycle.</summary>
    private static StationarySetup PilotSetup(
        PathSettings paths,
        double burnIn,
        double duration,
        int samples,
        Axis[] axes
    )
    {
        long steps = Steps.In(duration, paths.Dt);
        long stride = (steps / samples) | 1;
        return new StationarySetup(
            paths,
            Steps.In(burnIn, paths.Dt),
            stride,
            steps / stride,
            Bins: 1,
            HasJoint: false,
            axes
        );
    }

    private async Task<Exploration> Explore(Situation at, Rounds rounds)
    {
        var step = new StepPilot(FirstStep(at), isGiven: _given.Dt is not null, Fit) { MostRetreats = 4 };
        double forcingTime = Scales.ForcingTime(at.Inputs, at.Start);
        double[] initial = Observe(at.Inputs, at.Start);
        var axes = Binning.Blind(initial);
        var kinds = KindsAt(at);
        double window = 0;
        double stuckWindow = 0;
        bool needsParting = false;
        for (int attempt = 0; ; attempt++)
        {
            double dt = step.Dt;
            double leastWindow = Math.Max(FirstWindowSteps * dt, forcingTime);
            double longestWindow = LongestWindow(at, dt);
            window = Math.Min(Numbers.RoundUp(Math.Max(window, leastWindow)), longestWindow);
            var setup = SetupFor(window, at, dt, axes) with { Kinds = kinds };
            if (needsParting)
                setup = Lockstep.Part(model, setup, Scales.IsAutonomous);
            var tally = await rounds.Run(Round(setup, new PathRange(0, StepPilot.Paths), share: 0));
            var pilot = new Sampling(setup, initial, tally);

            if (step.RetreatsAfter(tally.Failure, () => LimitsOf(pilot).Affordable))
            {
                // The window is cut back with the step, unless a failure lies beyond it.
                if (tally.Failure is null)
                    window = window * step.Dt / dt;
                continue;
            }

            if (tally.Failure is not null)
                return new Exploration(pilot, dt, window, HasSettled: false, StuckWindow: 0);

            step.AdoptProposal();
            if (!IsWholeRun(window))
                stuckWindow = Settling.IsStuck(pilot) ? window : 0;

            // The first pilot that stands had blind axes, on which settling cannot be judged.
            // Nor can it on paths that all take the same course.
            needsParting = Lockstep.NeedsParting(model, pilot);
            bool canJudge = attempt > step.Retreats && needsParting == Lockstep.AreParted(setup);
            bool hasSettled = canJudge && Settling.IsDone(pilot);
            if (hasSettled || IsWholeRun(window) || window >= longestWindow || attempt >= MostPilots)
            { // An exact path's step may outgrow a window that its events have made too dear to lengthen.
                double last =
                    model.IsExact && _given.Dt is null ? Math.Min(step.Dt, Fit(window / FirstWindowSteps)) : step.Dt;
                return new Exploration(pilot, last, window, hasSettled, stuckWindow);
            }
            window *= WindowGrowth;
            axes = Binning.Fit(options, pilot);
        }
    }

    /// <summary>
    /// Paths that have come to rest where the noise vanishes say nothing of the step that decided where they rest. The
    /// start then sets a limit too.
    /// </summary>
    private StepLimits LimitsOf(Sampling run)
    {
        var paths = run.Setup.Paths;
        var visited = run.Tally.Visited;
        var limits = Scales.Limits(paths.Inputs, visited);
        double[] start = Scales.InitialState(paths.Start);
        if (model.HasEventsAlone || !IsNoisy(start) || 2 * visited.Count(IsNoisy) > visited.Count)
            return limits;

        var atStart = Scales.Limits(paths.Inputs, [start]);
        return new StepLimits(Math.Min(limits.Needed, atStart.Needed), Math.Min(limits.Affordable, atStart.Affordable));

        bool IsNoisy(double[] state) => _noise.Evaluate([.. paths.Inputs, .. state]).Any(term => Math.Abs(term) > 0);
    }

    private double LongestWindow(Situation at, double dt)
    {
        double dearness = Simulator.Process.Dearness(
            at.Paths(seed, PathFamily.StationaryPilot, dt),
            LongestWindowSteps
        );
        return Math.Max(LongestWindowSteps / dearness * dt, LeastLongestWindowSteps * Math.Min(dt, FirstStep(at)));
    }

    public VariableKind[] KindsAt(Situation at)
    {
        var whole = new WholeNumbers(model, at.Inputs, at.Start);
        return Array.ConvertAll(options.Observables, KindOf);

        VariableKind KindOf(Expr variable)
        {
            if (variable.Mentions(model.TallyNames))
                return VariableKind.Rate;

            return whole.Include(variable) ? VariableKind.Whole : VariableKind.Plain;
        }
    }

    private bool IsWholeRun(double window) => WindowsInWholeRun * window >= _given.BurnIn + _given.Duration;

    private StationarySetup SetupFor(double window, Situation at, double dt, Axis[] axes)
    {
        var paths = at.Paths(seed, PathFamily.StationaryPilot, dt);
        if (IsWholeRun(window) && _given is { BurnIn: double burnIn, Duration: double whole })
            return PilotSetup(paths, burnIn, whole, WholeRunSamples, axes);

        double period = Scales.Period(at.Inputs, at.Start);
        double duration = Seasons.Whole(window, period);
        return Seasons.Spread(
            PilotSetup(paths, window, duration, PilotSamples, axes),
            duration,
            period,
            keepsStep: false
        );
    }

    /// <summary>A burn-in that also outlasts the start of any forcing.</summary>
    /// <param name="toForget">The time in which paths forget their start.</param>
    public double FitBurnIn(double toForget, Situation at)
    {
        double burnIn = Math.Max(toForget, BurnInForcingTimes * Scales.ForcingTime(at.Inputs, at.Start));

        // Samples at the user's interval then keep their place among timed events.
        bool isStrobed = model.HasTimedEvents;
        return isStrobed && _given.SampleEvery is double every ? Steps.In(burnIn, every) * every : burnIn;
    }

    /// <summary>The user's duration, or else the one that is wanted, in whole periods.</summary>
    public double FitDuration(double wanted, double period)
    {
        if (_given.Duration is not double given)
            return Seasons.Whole(Math.Max(wanted, StationarySetup.FewestToCompare * (_given.SampleEvery ?? 0)), period);

        // A part of a period would count some timed events too often.
        return model.Events.Any(one => one.Occasion == Occasion.Periodic) ? Steps.In(given, period) * period : given;
    }

    private long ChooseStride(long steps, double dt, double period)
    {
        if (_given.SampleEvery is double every)
            return Math.Clamp((long)Math.Round(every / dt), 1, steps);

        // The user's step cannot be fitted to a period, so only every step of it covers the phases evenly.
        bool mustSeeEveryStep = period > 0 && _given.Dt is not null;
        return steps >= FewestStridedSamples * UsualStride && !mustSeeEveryStep ? UsualStride : 1;
    }

    private double FirstStep(Situation at) => _given.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start));

    /// <summary>A round step, no longer than the given one, that fits the times the user gave.</summary>
    private double Fit(double longest)
    {
        if (_given.Duration is double duration)
            longest = Math.Min(longest, duration / FewestSteps);
        double dt = Numbers.RoundDown(longest);
        return _given.SampleEvery is double every ? every / Steps.In(every, dt) : dt;
    }

    /// <summary>The last pilot run, and the step and the window that the series of them came to.</summary>
    private sealed record Exploration(Sampling Pilot, double Dt, double Window, bool HasSettled, double StuckWindow);
}
