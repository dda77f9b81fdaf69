using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// Makes a <see cref="SplittingPlan"/>. It lets paths settle, finds the core of their distribution, measures the flux
/// out of it, has a <see cref="LevelLadder"/> place the levels, and last chooses the step and the times.
/// </summary>
/// <param name="isStepGiven">Whether the settings' step is the user's, and not a first guess.</param>
internal sealed class SplittingPilot(
    SplittingSimulator simulator,
    PathSettings settings,
    bool isStepGiven,
    CancellationToken cancellation
)
{
    // The burn-in doubles from the first of these numbers of looks to at most the second.
    private const int FirstLooks = 256;
    private const int MostLooks = 1 << 16;

    /// <summary>The moments at which the settled paths are sampled.</summary>
    private const int Moments = 64;

    // The core holds the states below these quantiles of distance and of progress. The first level is at the third.
    // Paths then return to the core often, and cross the level seldom enough for crossings to be nearly independent.
    private const double CoreDistanceShare = 0.4;
    private const double CoreProgressShare = 0.7;
    private const double FirstLevelShare = 0.93;

    /// <summary>Levels can be placed only if this quantile of progress is above its median.</summary>
    private const double VaryingShare = 0.9;

    /// <summary>Keeps the inverse of a margin's size finite.</summary>
    private const double LeastMarginSize = 1e-100;

    /// <summary>
    /// With fewer crossings of the first level, paths cannot be said to keep coming back to the core.
    /// </summary>
    private const int FewestCrossings = 8;

    /// <summary>A trial is given up after this many burn-ins.</summary>
    private const int TrialPatience = 4;

    /// <summary>
    /// The step's error in ln(rate) grows with the rarity, so beyond this one the step shrinks as 1/√rarity.
    /// </summary>
    private const double RarityForFullStep = 6;

    /// <summary>The final step is at most this many times the pilot's.</summary>
    private const double MostStepGrowth = 10;

    /// <summary>Below this rarity, passages are common, and all lanes may go round in step.</summary>
    private const double CommonRarity = 1.5;

    // The crossings that each lane should make in the window. Only many of them average out lanes that go in step.
    private const int CyclesPerWindow = 16;
    private const int CyclesPerCommonWindow = 200;

    // A long window has little sampling error, which exposes the step's bias. So a cycle gets 200 steps, if that is
    // at most ten times the usual work.
    private const int StepsPerCommonCycle = 200;
    private const int MostCommonShortening = 10;

    private readonly StepPilot _step = new(settings.Dt, isStepGiven, Numbers.RoundDown)
    {
        MostRetreats = 3,
        IsExacting = true,
    };
    private long _swarms;

    /// <summary>The value with this share of the others below it.</summary>
    public static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Order()];
        return sorted[(int)(share * (sorted.Length - 1))];
    }

    public SplittingPlan Run()
    {
        try
        {
            return Plan(Settle());
        }
        catch (PathFailedException failed)
        {
            return SplittingPlan.Refusal(failed.Failure.Cause, failed.Failure.Remedy);
        }
    }

    /// <summary>The looks from one moment to the next. It is odd, so as not to fall in step with a cycle.</summary>
    private static long Spacing(long looks) => (looks / Moments) | 1;

    private static SplittingPlan NoProgress() =>
        SplittingPlan.Refusal(
            "The paths do not vary in their progress toward the condition, so no levels can be placed: "
                + "they may die out or rest first.",
            Remedy.SimulateOrVaryProgress
        );

    private static SplittingPlan NoCore() =>
        SplittingPlan.Refusal(
            "Paths do not keep returning to one place on their way, as splitting needs.",
            Remedy.Simulate
        );

    private Swarm Launch(CoreRegion core, double[] scales)
    {
        var swarm = simulator.Launch(settings with { Dt = _step.Dt }, core.ToArray(), scales, _swarms, cancellation);
        _swarms++;
        return swarm;
    }

    private double LongestStepAmong(List<double[]> states) => simulator.Scales.LongestStep(settings.Inputs, states);

    /// <summary>Runs for longer and longer, until the paths have forgotten their start.</summary>
    private SettledStates Settle()
    {
        long looks = FirstLooks;
        while (true)
        {
            var settled = SampleAfter(looks);
            if (_step.RetreatsAfter(failure: null, () => LongestStepAmong(settled.AtLastMoment)))
                continue;
            if (looks >= MostLooks || settled.HaveMixed)
                return settled;
            looks *= 2;
        }
    }

    private SettledStates SampleAfter(long burnInLooks)
    {
        int components = simulator.Layout.RandomCount;

        // No reading is used yet, so the core and the scales can be zero.
        var unknownCore = new CoreRegion(new Spread[components], 0, 0);
        using var swarm = Launch(unknownCore, new double[simulator.MarginCount]);
        double[] initial = simulator.Scales.InitialState(settings.Start);
        long spacing = Spacing(burnInLooks);
        List<double[]> states = [];
        swarm.Recycle(burnInLooks + (spacing * Moments), (look, arrived) =>
        {
            if (look < burnInLooks || (look - burnInLooks) % spacing != 0)
                return;
            for (int lane = 0; lane < LaneRows.Lanes; lane++)
                states.Add(arrived.Contains(lane) ? initial : swarm.Batch.StateOf(lane));
        });
        return new SettledStates(states, burnInLooks, components);
    }

    private SplittingPlan Plan(SettledStates settled)
    {
        long looks = settled.Looks;
        double[] scales = MarginScales(settled.States);
        var core = new CoreRegion(settled.Spreads, SquaredRadius: 0, MostProgress: 0);
        var progress = SampleProgress(core, scales, looks);
        bool progressVaries = progress.Count > 0 && Quantile(progress, VaryingShare) > Quantile(progress, 0.5);
        if (!progressVaries || Array.TrueForAll(core.Spreads, spread => spread == default))
            return NoProgress();

        core = core with
        {
            SquaredRadius = Quantile(settled.States.Select(core.SquaredDistanceTo), CoreDistanceShare),
            MostProgress = Quantile(progress, CoreProgressShare),
        };
        double firstLevel = Math.Max(Quantile(progress, FirstLevelShare), Math.BitIncrement(core.MostProgress));
        using var swarm = Launch(core, scales);
        var flux = Flux.Measure(swarm, firstLevel, burnIn: looks, window: looks, LevelLadder.Trials);
        if (flux.Count < FewestCrossings || !settled.HaveMixed)
            return NoCore();

        var ladder = new LevelLadder(swarm, firstLevel, TrialPatience * Swarm.StepsBetweenLooks * looks);
        if (ladder.Climb(flux.Crossings) is { } refusal)
            return refusal;

        // A cycle is the mean time from one crossing of the first level to the next, on one path.
        double burnIn = looks * Swarm.StepsBetweenLooks * _step.Dt;
        double cycle = burnIn * LaneRows.Lanes / flux.Count;
        bool isCommon = ladder.Rarity < CommonRarity;
        double window = (isCommon ? CyclesPerCommonWindow : CyclesPerWindow) * cycle;
        double longest = LongestStep(settled, ladder);
        double dt = ChooseStep(longest, cycle, isCommon);
        double logRate = -ladder.Rarity - PortableMath.Log(cycle);
        return new SplittingPlan(dt, burnIn, window, core.ToArray(), scales, [.. ladder.Levels], logRate)
        {
            LongestStep = longest,
        };
    }

    /// <summary>The inverse of each margin's median size, which puts margins of different units on one scale.</summary>
    private double[] MarginScales(List<double[]> states)
    {
        double[][] margins = [.. states.Select(state => simulator.MarginsAt(settings.Inputs, state))];
        var scales = new double[simulator.MarginCount];
        for (int k = 0; k < scales.Length; k++)
        {
            double median = Quantile(margins.Select(row => row[k]), 0.5);
            scales[k] = 1 / Math.Max(Math.Abs(median), LeastMarginSize);
        }

        return scales;
    }

    private List<double> SampleProgress(CoreRegion core, double[] scales, long burnInLooks)
    {
        using var swarm = Launch(core, scales);
        List<double> progress = [];
        swarm.Recycle(2 * burnInLooks, (look, _) =>
        {
            if (look >= burnInLooks && look % Spacing(burnInLooks) == 0)
                progress.AddRange(Enumerable.Range(0, LaneRows.Lanes).Select(swarm.Progress).Where(double.IsFinite));
        });
        return progress;
    }

    /// <summary>The longest step that resolves the model, both in the core and on the way out of it.</summary>
    private double LongestStep(SettledStates settled, LevelLadder ladder)
    {
        double longest = Math.Min(MostStepGrowth * _step.Dt, LongestStepAmong(settled.AtLastMoment));
        if (ladder.Visited.Count > 0)
            longest = Math.Min(longest, LongestStepAmong(ladder.Visited));
        return Math.Min(1, Math.Sqrt(RarityForFullStep / ladder.Rarity)) * longest;
    }

    private double ChooseStep(double longest, double cycle, bool isCommon)
    {
        if (isStepGiven)
            return _step.Dt;
        double dt = isCommon
            ? Math.Clamp(cycle / StepsPerCommonCycle, longest / MostCommonShortening, longest)
            : longest;
        return Numbers.Round(dt, digits: 2);
    }
}
