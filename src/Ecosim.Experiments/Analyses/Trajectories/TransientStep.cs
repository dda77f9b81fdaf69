using Ecosim.Core;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>Finds the step for paths that are followed from their start for a given time, by pilot runs.</summary>
internal sealed class TransientStep(TrajectorySimulator simulator, long seed, double duration)
{
    /// <summary>The step is audited if a mean's sampling error is below this share of it.</summary>
    private const double WeakNoise = 3e-3;

    // A pilot has this many intervals, each of at most so many steps.
    private const int PilotIntervals = 32;
    private const int LongestPilotStride = 1 << 16;

    // The fewest steps in the duration, for the pilot and for the paths that count.
    private const int FewestPilotSteps = 200;
    private const int FewestSteps = 500;

    /// <summary>The step that a pilot proposes is believed up to this many times its own.</summary>
    private const double MostGrowth = 4;

    /// <summary>A transient's errors add up and are not averaged out, so its step is half a stationary run's.</summary>
    private const double TransientShortening = 2;

    /// <summary>A unit's tally is large, so it should hold at least this many paths.</summary>
    private const int FewestPathsPerUnit = 256;

    /// <summary>The step divides an interval, and is shown without the dust of that division.</summary>
    private const int StepDigits = 12;

    /// <summary>Whether the automatic step's bias could show beside an estimate's sampling error.</summary>
    public static bool IsWorthAuditing(Estimate estimate) =>
        !(estimate.StdError >= WeakNoise * Math.Abs(estimate.Value));

    public static double Shown(double dt) => Numbers.Round(dt, StepDigits);

    public async Task<double> Choose(Situation at, Rounds rounds)
    {
        var scales = simulator.Scales;
        double firstStep = Math.Min(scales.FirstGuess(at.Inputs, at.Start), duration / FewestPilotSteps);
        var step = new StepPilot(firstStep, isGiven: false, fit: longest => longest) { MostRetreats = 4 };
        TrajectoryTally pilot;
        do
        {
            pilot = await rounds.Run(Round(PilotSetup(at, step.Dt), StepPilot.Paths, share: 0));
        } while (step.RetreatsAfter(pilot.Failure, () => scales.LongestStep(at.Inputs, pilot.Visited)));

        double believed = Math.Min(step.Proposed, MostGrowth * step.Dt);
        return Numbers.RoundDown(Math.Min(believed / TransientShortening, duration / FewestSteps));
    }

    /// <summary>The steps of one path, as far as can be told without running any.</summary>
    /// <param name="given">The user's step, if there is one.</param>
    public double EstimateSteps(Situation at, double? given, double longest)
    {
        double dt = given ?? simulator.Scales.FirstGuess(at.Inputs, at.Start);
        var settings = at.Paths(seed, PathFamily.Trajectories, Math.Min(dt, longest));
        return simulator.Process.EffortOf(settings, duration / settings.Dt);
    }

    public PathRound<TrajectoryTally> Round(TrajectorySetup setup, int paths, double share)
    {
        return new(new PathRange(0, paths), simulator.PathCost(setup), share, RunPaths, FewestPathsPerUnit);

        Slice RunPaths(PathRange range, byte[]? resume, double budget, CancellationToken cancellation) =>
            simulator.Run(setup, range, resume, budget, cancellation);
    }

    /// <summary>A pilot that would be too long at this step covers only the first part of the duration.</summary>
    private TrajectorySetup PilotSetup(Situation at, double dt)
    {
        double interval = duration / PilotIntervals;
        long stride = Math.Min(Steps.In(interval, dt), LongestPilotStride);
        var paths = at.Paths(seed, PathFamily.TrajectoriesPilot, Math.Min(dt, interval / stride));
        return new TrajectorySetup(paths, stride, Times: PilotIntervals + 1, Keep: 0);
    }
}
