using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>
/// The setup for the paths that count, and the last pilot run. If that failed, the setup means nothing.
/// </summary>
internal sealed record PassagePlan(PassageSetup Setup, PassageTally Pilot);

/// <summary>Pilot runs of growing length find the step and the time to wait.</summary>
internal sealed class PassagePlanner(Model model, long seed, PassageOptions options)
{
    /// <summary>The steps that a typical passage is resolved by.</summary>
    public const int StepsPerPassage = 200;

    // The pilots' steps a path grow from the first number, by the factor, to at most the last.
    public const int FirstPilotSteps = 1 << 12;
    private const int PilotGrowth = 16;
    private const int LongestPilotSteps = 1 << 20;

    /// <summary>Once max_time is given, a pilot only gauges the cost, and this many arrivals are enough.</summary>
    private const int ArrivalsToGaugeCost = 4;

    /// <summary>The least wait, in steps: it costs little where most paths arrive, and catches stragglers.</summary>
    private const int LeastWait = 1 << 18;

    // If all of the pilot's paths arrived, the wait is this many times the longest of them. If they were still
    // arriving, it is this many mean times, after which e⁻²⁰ of the paths are left.
    private const double WaitInLongestTimes = 10;
    private const double WaitInMeanTimes = 20;

    // If arrivals ended within the first share of the pilot, the wait is only the second share of it.
    private const double EarlyPart = 40;
    private const double ShortWaitPart = 4;

    /// <summary>The step may be at most this many times the longest that resolves the start.</summary>
    private const double MostOverStart = 10;

    // A step's bias is about ¼ (λh)² ln(λT) for a rate λ. The usual step, with λh = 1/20, makes that 0.7% at
    // ln(λT) = 11. A passage that is less rare allows a longer step at the same bias, by up to the last factor.
    private const double StepsPerRate = 20;
    private const double UsualRarity = 11;
    private const double MostSlack = 1.5;

    // Paths end at different times, so a unit needs many of them to keep its lanes full to near its end. It aims at
    // a sixteenth of the round, within these bounds.
    private const int FewestUnits = 16;
    private const int FewestPathsPerUnit = 1024;
    private const int EnoughPathsPerUnit = 2048;

    /// <summary>Paths end together, at the time limit, if the mean time is this many times that limit.</summary>
    private const double MostlyCensored = 4;

    public PassageSimulator Simulator { get; } = new(model, options.Boundary, Processor.Widest);

    private TimeScales Scales => Simulator.Scales;

    /// <summary>The mean time if passages come at a steady rate. Infinite if there were none.</summary>
    public static double ExpectedTime(PassageTally tally) =>
        tally.Arrived > 0 ? tally.Mean(PathOutcome.Time) * tally.Paths / tally.Arrived : double.PositiveInfinity;

    /// <summary>A time limit that ends the paths well before one that escaped overflowed.</summary>
    public static double TimeBefore(PathFailure escape) => Numbers.RoundDown(escape.Time / 2);

    public async Task<PassagePlan> Plan(Situation at, Rounds rounds)
    {
        double firstStep = options.Dt ?? Fit(Scales.FirstGuess(at.Inputs, at.Start));
        var step = new StepPilot(firstStep, isGiven: options.Dt is not null, Fit) { MostRetreats = 6 };
        double longestWait = options.MaxTime ?? double.PositiveInfinity;
        long steps = FirstPilotSteps;
        while (true)
        {
            double wait = Math.Min(steps * step.Dt, longestWait);
            var paths = at.Paths(seed, PathFamily.FirstPassagePilot, step.Dt);
            var setup = new PassageSetup(paths, wait, Bins: 1, Origin: 0);
            var pilot = await rounds.Run(
                Round(setup, new PathRange(0, StepPilot.Paths), double.PositiveInfinity, share: 0)
            );
            if (pilot.Failure is { IsEscape: true } escape && options.MaxTime is null && step.TryRetreat())
            {
                longestWait = TimeBefore(escape);
                continue;
            }

            if (step.RetreatsAfter(pilot.Failure, () => LimitsAt(at, pilot, StepsPerPassage).Affordable))
                continue;
            if (pilot.Failure is not null)
                return new PassagePlan(setup, pilot);

            step.AdoptProposal();
            if (wait >= longestWait || HasSeenEnough(pilot, steps * Simulator.Process.Dearness(paths, steps)))
            {
                double maxTime = options.MaxTime ?? Math.Min(ChooseWait(pilot, wait, step.Dt), longestWait);
                var counted = at.Paths(seed, PathFamily.FirstPassage, step.Dt);
                return new PassagePlan(new PassageSetup(counted, maxTime, options.Bins, OriginFor(pilot)), pilot);
            }

            steps = Math.Min(steps * PilotGrowth, LongestPilot(paths, steps));
        }
    }

    /// <summary>The longest steps that resolve the model where the paths ended, and a typical passage.</summary>
    public StepLimits LimitsAt(Situation at, PassageTally tally, int stepsPerPassage)
    {
        if (tally.Visited.Count == 0)
            return StepLimits.None;

        double meanTime = tally.Mean(PathOutcome.Time);
        double typical = 2 * tally.Arrived > tally.Paths && meanTime > 0 ? meanTime : double.PositiveInfinity;
        double usualStep = Scales.Limits(at.Inputs, tally.Visited, at.Start).Affordable;
        double rarity = PortableMath.Log(Math.Max(typical / (StepsPerRate * usualStep), 1));
        double slack = double.IsNaN(rarity) ? 1 : Math.Clamp(Math.Sqrt(UsualRarity / rarity), 1, MostSlack);
        var limits = Scales.Limits(at.Inputs, tally.Visited, at.Start, slack);

        double atStart = Scales.LongestStep(at.Inputs, [Scales.InitialState(at.Start)]);
        double cap = Math.Min(MostOverStart * atStart, typical / stepsPerPassage);
        return new StepLimits(Capped(limits.Needed), Capped(limits.Affordable));

        double Capped(double step) => Math.Max(Math.Min(step, cap), StepLimits.Shortest);
    }

    /// <param name="share">The share of its job that the round is, for showing progress.</param>
    public PathRound<PassageTally> Round(PassageSetup setup, PathRange paths, double expectedTime, double share)
    {
        double steps = Math.Min(expectedTime, setup.MaxTime) / setup.Paths.Dt;
        double pathCost = Simulator.PathCost(Simulator.Process.EffortOf(setup.Paths, steps));
        bool endTogether = expectedTime > MostlyCensored * setup.MaxTime;
        int leastPaths = endTogether
            ? LaneRows.Lanes
            : Math.Clamp(paths.Count / FewestUnits, FewestPathsPerUnit, EnoughPathsPerUnit);
        return new PathRound<PassageTally>(paths, pathCost, share, Run, leastPaths);

        Slice Run(PathRange range, byte[]? resume, double budget, CancellationToken cancellation) =>
            Simulator.Run(setup, range, resume, budget, cancellation);
    }

    /// <summary>Long enough for every path to arrive, if that costs no more than about the longest pilot.</summary>
    private static double ChooseWait(PassageTally pilot, double waited, double dt)
    {
        if (pilot.Arrived == pilot.Paths)
            return Numbers.RoundUp(Math.Max(WaitInLongestTimes * pilot.Arrivals.Max, LeastWait * dt));

        bool keepsArriving =
            pilot.Mean(PathOutcome.ThirdQuarterArrival) + pilot.Mean(PathOutcome.LastQuarterArrival) > 0;
        if (keepsArriving && ExpectedTime(pilot) <= waited)
            return Numbers.RoundUp(WaitInMeanTimes * ExpectedTime(pilot));

        bool anyArrivedLate = pilot.Arrived > 0 && pilot.Arrivals.Max > waited / EarlyPart;
        return Numbers.RoundUp(anyArrivedLate ? waited : waited / ShortWaitPart);
    }

    private static double OriginFor(PassageTally pilot)
    {
        var times = pilot.Arrivals;
        return pilot.Arrived > 0 ? QuantileSketch.OriginFor(times.Min, times.Quantile(0.5), times.Max) : 0;
    }

    /// <summary>Where steps are dear, a pilot has fewer of them. It is still longer than the one before.</summary>
    private long LongestPilot(PathSettings paths, long steps) =>
        Math.Max((long)Math.Ceiling(LongestPilotSteps / Simulator.Process.Dearness(paths, steps)), 2 * steps);

    /// <param name="steps">Those of the pilot, weighted by what they cost.</param>
    private bool HasSeenEnough(PassageTally pilot, double steps)
    {
        if (pilot.Arrived == pilot.Paths)
            return true;
        if (options.MaxTime is null)
            return steps >= LongestPilotSteps;
        return steps >= LongestPilotSteps / PilotGrowth || pilot.Arrived >= ArrivalsToGaugeCost;
    }

    /// <summary>A round step, at most a fifth below the longest.</summary>
    private double Fit(double longest)
    {
        double step = options.MaxTime is double maxTime ? Math.Min(longest, maxTime / StepsPerPassage) : longest;
        double unit = Numbers.RoundDown(step / 5);
        return Math.Max(Numbers.RoundDown(step), Numbers.Round(Math.Floor(step / unit) * unit, digits: 2));
    }
}
