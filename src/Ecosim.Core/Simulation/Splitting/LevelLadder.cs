using Ecosim.Core.Expressions;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// Places the levels one above another. Trials from each level show how far paths get, and the next level goes where
/// about a third of them reach it, which gives the least error for the work.
/// </summary>
/// <param name="mostSteps">The steps after which a trial is given up.</param>
internal sealed class LevelLadder(Swarm swarm, double firstLevel, long mostSteps)
{
    /// <summary>
    /// The trials from each level: half those of a repeat, since the levels need only be roughly right.
    /// </summary>
    public const int Trials = SplittingSimulator.Trials / 2;

    /// <summary>The share of trials that should reach the next level.</summary>
    private const double Passing = 0.3;

    /// <summary>This many levels reach a chance of about 1e-366, past all numbers.</summary>
    private const int MostLevels = 700;

    /// <summary>In operations: a few seconds. The repeats cost a hundred times the pilot.</summary>
    private const double MostWork = 1.5e11;

    /// <summary>The states kept at each level, from which the step is judged.</summary>
    private const int StatesPerLevel = 4;

    /// <summary>ln 10, as exactly as a message needs it.</summary>
    private const double PerDecade = 2.303;

    public List<double> Levels { get; } = [firstLevel];

    /// <summary>Minus the logarithm of the chance of getting from the first level as far as the ladder goes.</summary>
    public double Rarity { get; private set; }

    /// <summary>A few states at each level.</summary>
    public List<double[]> Visited { get; } = [];

    private bool IsOverBudget => swarm.Batch.Work > MostWork;

    /// <summary>
    /// Adds levels until enough trials meet the condition itself. Returns a refusal if they never do.
    /// </summary>
    /// <param name="reached">The paths at the first level.</param>
    public SplittingPlan? Climb(IReadOnlyList<Waypoint> reached)
    {
        while (true)
        {
            var starts = Waypoint.Resample(reached, Trials, offset: 0.5);
            var scouts = TrialSet.Run(swarm, starts, level: double.PositiveInfinity, mostSteps);
            if (scouts.AnyStuck && IsOverBudget)
                return NoReturn();

            double arrived = (double)scouts.Ends.Count(end => end.HasArrived) / Trials;
            if (arrived > Passing / 2)
            {
                Rarity -= PortableMath.Log(arrived);
                return null;
            }

            double level = NextLevel([.. scouts.Ends.Select(end => end.Progress)]);
            reached = TrialSet.Run(swarm, starts, level, mostSteps).Successes;
            if (reached.Count == 0 || Levels.Count == MostLevels || IsOverBudget)
                return OutOfReach();

            Levels.Add(level);
            var paths = reached.Select(end => end.Path).OfType<PathClone>();
            Visited.AddRange(paths.Take(StatesPerLevel).Select(path => path.State));
            Rarity -= PortableMath.Log((double)reached.Count / Trials);
        }
    }

    private static SplittingPlan NoReturn() =>
        SplittingPlan.Refusal(
            "Paths neither meet the condition nor come back. They may be dying out, or held by another stable state.",
            Remedy.Simulate
        );

    private SplittingPlan OutOfReach() =>
        SplittingPlan.Refusal(
            $"The levels did not reach the condition, at a rarity of 1e-{(int)(Rarity / PerDecade)}.",
            Remedy.ImproveProgress
        );

    /// <summary>NaN, which no trial reaches, if no scout got past the last level.</summary>
    private double NextLevel(double[] peaks)
    {
        double last = Levels[^1];
        double level = SplittingPilot.Quantile(peaks, 1 - Passing);
        return level > last ? level : peaks.Where(peak => peak > last).DefaultIfEmpty(double.NaN).Min();
    }
}
