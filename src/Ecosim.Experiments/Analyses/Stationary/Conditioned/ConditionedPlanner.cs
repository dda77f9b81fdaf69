using Ecosim.Core;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Conditioned;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>The setup for the populations that count, and what the pilots found on the way to it.</summary>
/// <param name="Pilot">The last pilot run.</param>
/// <param name="Obstacle">Why the populations cannot be run, if so.</param>
internal sealed record ConditionedPlan(
    StationarySetup Setup,
    PopulationRound Pilot,
    bool HasSettled,
    Verdict? Obstacle = null
);

/// <summary>
/// Finds the step, the burn-in and the bins for a law under a condition. Small populations are sampled from time T to
/// 2T, for a longer and longer window T, until they have forgotten their start within it.
/// </summary>
/// <param name="ordinary">The planner of the same run without the condition.</param>
internal sealed class ConditionedPlanner(
    Model model,
    long seed,
    StationaryOptions options,
    Given given,
    StationaryPlanner ordinary
)
{
    // The window doubles from the first number of steps to at most the second.
    private const int FirstWindowSteps = 128;
    private const int LongestWindowSteps = 1 << 16;
    private const int MostPilots = 24;

    /// <summary>Where steps are dear the longest window is shorter, but has at least this many.</summary>
    private const int LeastLongestWindowSteps = 1 << 11;

    // The burn-in and the duration after a pilot that settled, in windows. After one that did not, each is one.
    private const double BurnInWindows = 1.5;
    private const double DurationWindows = 1.5;

    /// <summary>
    /// A window must span eight correlation times, where an ordinary pilot's spans sixteen. Shared ancestors make those
    /// of a population longer than the time in which it forgets its start.
    /// </summary>
    private const double MixedShare = 1.0 / 4;

    /// <summary>
    /// The share of the paths that one step may lose. So no step spans the whole of the condition's region.
    /// </summary>
    private const double MostLossPerStep = 0.03;

    /// <summary>A population that is lost whole within so many steps may only need shorter ones.</summary>
    private const int EarlySteps = 128;

    /// <summary>The steps are then divided by this.</summary>
    private const double CutAfterWipeOut = 20;

    /// <summary>A duration that the user gave has at least this many steps.</summary>
    private const int FewestSteps = 128;

    /// <summary>
    /// For an estimate of the work: the steps of a typical run, with those of its smaller populations.
    /// </summary>
    private const double TypicalSteps = 5000;

    /// <summary>In operations: a few seconds.</summary>
    private const double DearPilot = 1e11;

    private const int Block = PopulationSetup.LongBlock;

    private readonly SamplingOptions _asked = options.Sampling;
    private readonly ConditionedSimulator _simulator = new(
        model,
        given.Loss,
        options.Observables,
        options.Joint ?? (0, 0),
        Processor.Widest
    );

    public TimeScales Scales => _simulator.Scales;

    /// <summary>
    /// Its paths are never lost, as in effect a population's are not. So it tells how many events they have.
    /// </summary>
    private IProcess Unbounded => ordinary.Simulator.Process;

    public async Task<ConditionedPlan> Plan(Situation at, Rounds rounds)
    {
        var (pilot, dt, window, hasSettled) = await Explore(at, rounds);
        double period = Scales.Period(at.Inputs, at.Start);
        double burnIn = _asked.BurnIn ?? ordinary.FitBurnIn(hasSettled ? BurnInWindows * window : window, at);
        double duration = ordinary.FitDuration(hasSettled ? DurationWindows * window : window, period);
        var obstacle = Obstacles.Of(model, given, pilot) ?? Steps.JudgeLength(dt, burnIn + duration);
        if (obstacle is not null)
            return new ConditionedPlan(pilot.Setup.Sampling, pilot, HasSettled: false, obstacle);

        var paths = at.Paths(seed, PathFamily.Stationary, dt);
        var setup = LayOut(paths, burnIn, duration, _asked.SampleEvery, Binning.Fit(options, pilot.Law)) with
        {
            Bins = options.Bins,
            HasJoint = options.Joint is not null,
            Kinds = pilot.Setup.Sampling.Kinds,
        };
        return new ConditionedPlan(setup, pilot, hasSettled);
    }

    /// <summary>Where the times are left unset, takes them to be those of a typical model.</summary>
    public double EstimateSteps(Situation at)
    {
        double dt = FirstStep(at);
        double steps = (_asked.BurnIn + _asked.Duration) / dt ?? TypicalSteps;
        return _asked.Accuracy.Paths * Unbounded.EffortOf(at.Paths(seed, PathFamily.Stationary, dt), steps);
    }

    /// <param name="share">The share of its job that the round is, for showing progress.</param>
    public PathRound<PopulationTally> Round(PopulationSetup setup, PathRange populations, double share)
    {
        double effort = Unbounded.EffortOf(setup.Sampling.Paths, setup.Sampling.Steps);
        return new PathRound<PopulationTally>(
            populations,
            _simulator.PopulationCost(setup, effort),
            share,
            (range, resume, budget, cancellation) => _simulator.Run(setup, range, resume, budget, cancellation),
            leastPaths: 1
        );
    }

    /// <summary>The longest step that resolves a run's states, and the loss of its paths.</summary>
    public StepLimits LimitsOf(PopulationRound run)
    {
        var paths = run.Setup.Sampling.Paths;
        var limits = Scales.Limits(paths.Inputs, run.Tally.Law.Visited);
        double forLosses = MostLossPerStep / run.Tally.DecayRate.Value;
        double needed = model.HasEventsAlone ? limits.Needed : Math.Min(limits.Needed, forLosses);
        return new StepLimits(needed, Math.Min(limits.Affordable, forLosses));
    }

    private static long InWholeBlocks(long steps, int block) => (steps + block - 1) / block * block;

    private async Task<Exploration> Explore(Situation at, Rounds rounds)
    {
        double dt = FirstStep(at);
        var step = PilotFrom(dt);
        double[] initial = ordinary.Observe(at.Inputs, at.Start);
        var kinds = ordinary.KindsAt(at);
        Axis[]? axes = null;
        int size = Census.FullLanes;
        double window = 0;
        for (int attempt = 0; ; attempt++)
        {
            dt = step.Dt;
            double longestWindow = LongestWindow(at, dt);
            double leastWindow = Math.Max(FirstWindowSteps * dt, Scales.ForcingTime(at.Inputs, at.Start));
            window = Math.Min(Math.Max(window, leastWindow), longestWindow);

            var setup = new PopulationSetup(
                PilotSetup(at, dt, window, axes ?? Binning.Blind(initial)) with
                {
                    Kinds = kinds,
                },
                size
            );
            var tally = await RunPilot(setup, rounds);
            var pilot = new PopulationRound(setup, initial, tally);
            bool mayGoOn = attempt < MostPilots;
            if (tally is { IsWipedOut: true, Failure.Time: > 0 and var time } && mayGoOn)
            {
                int fullSize = Census.Of(_asked.Accuracy.Paths).Size;
                if (_asked.Dt is null && time < EarlySteps * dt)
                {
                    step = PilotFrom(Fit(dt / CutAfterWipeOut));
                    window = 0;
                    continue;
                }

                if (size < fullSize)
                {
                    size = fullSize;
                    continue;
                }
            }

            if (step.RetreatsAfter(tally.Failure, () => LimitsOf(pilot).Affordable))
            {
                window = tally.Failure is null ? window * step.Dt / dt : window;
                continue;
            }

            if (tally.Failure is not null)
                return new Exploration(pilot, dt, window, HasSettled: false);

            // Settling cannot be judged on blind axes.
            bool hasSettled = axes is not null && HasSettled(pilot);
            step.AdoptProposal();
            if (hasSettled || IsWholeRun(window) || window >= longestWindow || !mayGoOn)
            {
                return new Exploration(
                    pilot,
                    _asked.Dt ?? Math.Min(step.Dt, Fit(window / FirstWindowSteps)),
                    window,
                    hasSettled
                );
            }

            window *= 2;
            axes = Binning.Fit(options, pilot.Law);
        }
    }

    /// <summary>
    /// A species that is falling toward a level of the condition has not settled, however small it is.
    /// </summary>
    private bool HasSettled(PopulationRound pilot) =>
        Settling.IsDone(pilot.Law, MixedShare)
        && !DecayRow.IsDrifting(pilot, Settling.Likely)
        && !Obstacles.IsFallingToLevel(model, given, pilot)
        && Obstacles.FindRising(model, pilot) is null;

    /// <summary>A dear pilot first runs one population, so that one which explodes does so only once.</summary>
    private async Task<PopulationTally> RunPilot(PopulationSetup setup, Rounds rounds)
    {
        var whole = Round(setup, new PathRange(0, Census.UsualPopulations), share: 0);
        if (whole.Cost < DearPilot)
            return await rounds.Run(whole);

        var tally = await rounds.Run(Round(setup, new PathRange(0, 1), share: 0));
        if (tally.Failure is null)
            tally.Merge(await rounds.Run(Round(setup, new PathRange(1, Census.UsualPopulations - 1), share: 0)));

        return tally;
    }

    private StepPilot PilotFrom(double dt) => new(dt, isGiven: _asked.Dt is not null, Fit) { MostRetreats = 4 };

    /// <summary>Whether the user's whole run is no longer than the next pilot would be.</summary>
    private bool IsWholeRun(double window) => 4 * window >= _asked.BurnIn + _asked.Duration;

    private double LongestWindow(Situation at, double dt)
    {
        double dearness = Unbounded.Dearness(at.Paths(seed, PathFamily.StationaryPilot, dt), LongestWindowSteps);
        return Math.Max(LongestWindowSteps / dearness, LeastLongestWindowSteps) * dt;
    }

    /// <summary>A pilot is not staggered, so that its populations differ by chance alone.</summary>
    private StationarySetup PilotSetup(Situation at, double dt, double window, Axis[] axes)
    {
        double burnIn = window;
        double duration = Seasons.Whole(window, Scales.Period(at.Inputs, at.Start));
        if (IsWholeRun(window) && _asked is { BurnIn: double askedBurnIn, Duration: double askedDuration })
            (burnIn, duration) = (askedBurnIn, askedDuration);

        var setup = LayOut(at.Paths(seed, PathFamily.StationaryPilot, dt), burnIn, duration, sampleEvery: null, axes);
        return setup with { Paths = setup.Paths with { Stagger = 0 } };
    }

    /// <summary>Paths are sampled between blocks, where the losses have just been replaced.</summary>
    private StationarySetup LayOut(PathSettings paths, double burnIn, double duration, double? sampleEvery, Axis[] axes)
    {
        double period = Scales.Period(paths.Inputs, paths.Start);
        long stride = period > 0 ? PathBatch.ShortestBlock : Block;
        if (sampleEvery is double every)
        {
            stride = InWholeBlocks(Steps.In(every, paths.Dt), PathBatch.ShortestBlock);
            paths = paths with { Dt = every / stride };
        }

        long samples = Math.Max(Steps.In(duration, paths.Dt) / stride, 1);
        var setup = new StationarySetup(
            paths,
            Steps.In(burnIn, paths.Dt),
            stride,
            samples,
            Bins: 1,
            HasJoint: false,
            axes
        );
        if (sampleEvery is null)
            setup = Seasons.Spread(setup, duration, period, keepsStep: _asked.Dt is not null);

        int block = stride % Block == 0 ? Block : PathBatch.ShortestBlock;
        return setup with { BurnInSteps = InWholeBlocks(setup.BurnInSteps, block) };
    }

    private double FirstStep(Situation at) => _asked.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start));

    /// <summary>A round step, no longer than the given one, that fits the duration the user gave.</summary>
    private double Fit(double longest) =>
        Numbers.RoundDown(Math.Min(longest, _asked.Duration / FewestSteps ?? longest));

    /// <summary>The last pilot run, and the step and the window that the series of them came to.</summary>
    private sealed record Exploration(PopulationRound Pilot, double Dt, double Window, bool HasSettled);
}
