using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>Finds the core of the distribution, the step and the times, and then places each level where about a third of the trials reach it.</summary>
internal sealed class SplittingPilot(SplittingSimulator simulator, PathSettings settings, CancellationToken cancellation)
{
    private const int Trials = 512;
    private const int MostLevels = 700;
    private const int LongestLooks = 1 << 16;
    private const double Passing = 0.3;

    /// <summary>In operations: a few seconds. The repeats cost a hundred times the pilot.</summary>
    private const double MostWork = 1.5e11;

    private readonly int _moving = simulator.Steps.Model.StateNames.Count - 1;
    private PathSettings _settings = settings;
    private long _streams;

    public SplittingPlan Run(bool isStepGiven)
    {
        try
        {
            var (states, looks) = Settle(isStepGiven);
            return Climb(states, looks, isStepGiven);
        }
        catch (PathFailedException failed)
        {
            return Refuse(failed.Message);
        }
    }

    private static SplittingPlan Refuse(string cause) => new(0, 0, 0, [], [], [], 0) { Obstacle = cause };

    private static double Quantile(IEnumerable<double> values, double share) => values.Order().ToArray() is var sorted ? sorted[(int)(share * (sorted.Length - 1))] : 0;

    private Swarm Launch(double[] core, double[] scales) => simulator.Launch(_settings, core, scales, _streams++, cancellation);

    /// <summary>Runs for longer and longer, until the second half of each lane is as varied as all lanes together, and like the rest.</summary>
    /// <returns>States by moment and then by lane, and the looks that it takes to forget the start.</returns>
    private (List<double[]> States, long Looks) Settle(bool isStepGiven)
    {
        const int Moments = 64;
        for (long looks = 256, retreats = 0; ;)
        {
            var states = new List<double[]>();
            using var swarm = Launch(new double[(2 * _moving) + 2], new double[simulator.Steps.Boundary?.Count ?? 0]);
            long spacing = (looks / Moments) | 1, burnIn = looks;
            swarm.Recycle(burnIn + (spacing * Moments), (look, arrived) =>
            {
                for (int lane = 0; look >= burnIn && (look - burnIn) % spacing == 0 && lane < LaneRows.Lanes; lane++)
                    states.Add((arrived >> lane & 1) == 0 ? swarm.StateOf(lane) : simulator.Scales.InitialState(_settings.Start));
            });
            double longest = isStepGiven ? _settings.Dt : Numbers.RoundDown(Math.Min(simulator.Scales.LongestStep(_settings.Inputs, states[^LaneRows.Lanes..]), 10 * _settings.Dt));
            if (longest != _settings.Dt && retreats++ < 3)
                _settings = _settings with { Dt = longest };
            else if (looks >= LongestLooks || Enumerable.Range(0, _moving).All(i => HasForgotten(states, i)))
                return (states, looks);
            else
                looks *= 2;
        }
    }

    private static bool HasForgotten(List<double[]> states, int i)
    {
        double mean = states.Average(state => state[i]), variance = states.Average(state => (state[i] - mean) * (state[i] - mean));
        double[] sizes = [.. states.Select(state => Math.Abs(state[i] - mean))];
        double size = sizes.Average(), spread = sizes.Average(value => (value - size) * (value - size));
        return variance <= 1e-18 * mean * mean || (Between(k => states[k][i] - mean) <= variance / 8 && Between(k => sizes[k] - size) <= spread / 8);

        double Between(Func<int, double> deviation) => Enumerable.Range(0, LaneRows.Lanes)
            .Select(lane => Enumerable.Range(0, states.Count / LaneRows.Lanes).Average(moment => deviation((moment * LaneRows.Lanes) + lane))).Average(own => own * own);
    }

    private SplittingPlan Climb(List<double[]> states, long looks, bool isStepGiven)
    {
        double[] core = [.. Enumerable.Range(0, _moving).SelectMany(i => states.Average(state => state[i]) is var mean && Math.Sqrt(states.Average(state => (state[i] - mean) * (state[i] - mean))) is var sd
            && sd > 1e-9 * Math.Abs(mean) && sd > 1e-100 ? new[] { mean, 1 / sd } : [0, 0]), 0, 0];
        double[][] margins = [.. states.Select(state => simulator.Margins.Evaluate([.. _settings.Inputs, .. state]))];
        double[] scales = [.. margins[0].Select((_, k) => 1 / Math.Max(Math.Abs(Quantile(margins.Select(row => row[k]), 0.5)), 1e-100))];
        var progress = new List<double>();
        using (var probe = Launch(core, scales))
            probe.Recycle(2 * looks, (look, arrived) => progress.AddRange(look >= looks && look % ((looks / 64) | 1) == 0 ? Enumerable.Range(0, LaneRows.Lanes).Select(probe.Progress).Where(double.IsFinite) : []));
        if (progress.Count == 0 || !(Quantile(progress, 0.9) > Quantile(progress, 0.5)) || Array.TrueForAll(core, value => value == 0))
            return Refuse("The paths do not vary in their progress toward the condition, so no levels can be placed: they may die out or rest first. Use monte-carlo if the passage is not rare, or give a 'progress' that varies.");
        core[^2] = Quantile(states.Select(state => Enumerable.Range(0, _moving).Sum(i => (state[i] - core[2 * i]) * core[(2 * i) + 1] * (state[i] - core[2 * i]) * core[(2 * i) + 1])), 0.4);
        core[^1] = Quantile(progress, 0.7);

        List<double> levels = [Math.Max(Quantile(progress, 0.93), Math.BitIncrement(core[^1]))];
        using var swarm = Launch(core, scales);
        var flux = swarm.MeasureFlux(levels[0], looks, looks, Trials);
        if (flux.Count < 8 || !Enumerable.Range(0, _moving).All(i => HasForgotten(states, i)))
            return Refuse("Paths do not keep returning to one place on their way, as splitting needs. Use monte-carlo.");
        double time = looks * Swarm.StepsBetweenLooks * _settings.Dt, cycle = time * LaneRows.Lanes / flux.Count, rarity = 0;
        IReadOnlyList<Waypoint> reached = flux.Crossings;
        List<double[]> visited = [];
        while (true)
        {
            var starts = SplittingSimulator.Resample(reached, Trials, 0.5);
            var (ends, isStuck) = swarm.Try(starts, double.PositiveInfinity, 16 * looks);
            if (isStuck && swarm.Work > MostWork)
                return Refuse("Paths neither meet the condition nor come back. They may be dying out, or held by another stable state. Use monte-carlo.");
            double arrived = (double)ends.Count(end => end.HasArrived) / Trials, level = Quantile(ends.Select(end => end.Progress), 1 - Passing);
            if (arrived > Passing / 2)
            {
                rarity -= PortableMath.Log(arrived);
                break;
            }
            level = level > levels[^1] ? level : ends.Select(end => end.Progress).Where(peak => peak > levels[^1]).DefaultIfEmpty(double.NaN).Min();
            reached = Array.FindAll(swarm.Try(starts, level, 16 * looks).Ends, end => end.Progress >= level);
            if (reached.Count == 0 || levels.Count == MostLevels || swarm.Work > MostWork)
                return Refuse($"The levels did not reach the condition, at a rarity of 1e-{(int)(rarity / 2.303)}. It may be out of reach, or need a better 'progress'.");
            levels.Add(level);
            visited.AddRange(reached.Where(end => !end.HasArrived).Take(4).Select(end => end.State));
            rarity -= PortableMath.Log((double)reached.Count / Trials);
        }

        // The step's error is one in the exponent, so a rarer passage needs a shorter step.
        double longest = Math.Min(1, Math.Sqrt(6 / rarity)) * new[] { states[^LaneRows.Lanes..], visited }.Where(some => some.Count > 0)
            .Select(some => simulator.Scales.LongestStep(_settings.Inputs, some)).Append(10 * _settings.Dt).Min();

        // Where passages are common, all lanes may go round in step, which only a long window averages out. That leaves so
        // little sampling error that the step's would show.
        bool isCommon = rarity < 1.5;
        double dt = isStepGiven ? _settings.Dt : Numbers.Round(isCommon ? Math.Clamp(cycle / 200, longest / 10, longest) : longest, 2);
        return new(dt, time, (isCommon ? 200 : 16) * cycle, core, scales, [.. levels], -rarity - PortableMath.Log(cycle)) { LongestStep = longest };
    }
}
