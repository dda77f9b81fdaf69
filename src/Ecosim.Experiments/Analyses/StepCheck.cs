using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Makes the round that runs some paths, at the step or at half of it.</summary>
internal delegate PathRound<T> RoundMaker<T>(PathRange paths, bool isHalved)
    where T : ITally<T>;

/// <summary>
/// Measures the step's error by running the same Brownian paths at the step and at half of it. They are run in groups,
/// so that the shift between the two has an error of its own.
/// </summary>
internal static class StepCheck
{
    private const int Groups = 16;

    /// <summary>Student's t with fifteen degrees of freedom exceeds this once in 200 times.</summary>
    private const double Significant = 3.3;

    /// <summary>An error below this share of its estimate matters to no one.</summary>
    private const double Negligible = 1e-6;

    /// <summary>Cuts paths into groups that are as even as they can be.</summary>
    public static PathRange[] Split(PathRange paths)
    {
        int groups = Math.Min(Groups, paths.Count);
        return
        [
            .. Enumerable
                .Range(0, groups)
                .Select(g => new PathRange(paths.First + Before(g), Before(g + 1) - Before(g))),
        ];

        int Before(int group) => (int)((long)paths.Count * group / groups);
    }

    /// <summary>Gives each estimate its step error, and a warning if that is the greater error.</summary>
    /// <param name="estimate">
    /// Gives the same quantities, in the same order, as <paramref name="estimates"/> has.
    /// </param>
    public static async Task<Estimate[]> Apply<T>(
        Estimate[] estimates,
        int paths,
        double dt,
        Rounds rounds,
        RoundMaker<T> round,
        Func<T, IEnumerable<Estimate>> estimate
    )
        where T : ITally<T>
    {
        var (shifts, failure) = await MeasureShifts(Split(new PathRange(0, paths)), rounds, round, estimate);
        if (failure is null)
            return [.. estimates.Zip(shifts, (one, shift) => Judge(one, shift, dt))];
        var broken = Verdict.Warning($"The run at half the step broke down. {Steps.Explain(failure)}");
        return Array.ConvertAll(estimates, one => one.With(broken));
    }

    /// <summary>Each quantity at the step less that at half of it, unless a path fails.</summary>
    public static async Task<(Mean[] Shifts, PathFailure? Failure)> MeasureShifts<T>(
        PathRange[] groups,
        Rounds rounds,
        RoundMaker<T> round,
        Func<T, IEnumerable<Estimate>> estimate
    )
        where T : ITally<T>
    {
        var wholeRounds = groups.Select(group => round(group, isHalved: false));
        var halvedRounds = groups.Select(group => round(group, isHalved: true));
        T[] tallies = await rounds.RunAll([.. wholeRounds, .. halvedRounds]);
        if (tallies.Select(tally => tally.Failure).OfType<PathFailure>().FirstOrDefault() is { } failure)
            return ([], failure);

        T[] whole = tallies[..groups.Length];
        T[] halved = tallies[groups.Length..];
        double[][] shiftsByGroup = [.. whole.Zip(halved, Shifts)];
        double[] shifts = Shifts(MergeIntoFirst(whole), MergeIntoFirst(halved));
        return ([.. shifts.Select((shift, k) => new Mean(shift, SpreadOf(k)))], null);

        double[] Shifts(T atStep, T atHalf) => [.. estimate(atStep).Zip(estimate(atHalf), (a, b) => a.Value - b.Value)];

        double SpreadOf(int k) => StdErrorOf(shiftsByGroup.Select(group => group[k]));
    }

    /// <summary>An error in the square of the step is 4/3 of the shift that halving makes.</summary>
    public static double ErrorOf(Mean shift) => Math.Abs(shift.Value) * 4 / 3;

    /// <param name="shift">The estimate at the step less that at half of it.</param>
    /// <param name="isLogarithm">Whether the estimate is a logarithm, so that its errors are shares.</param>
    public static Estimate Judge(Estimate estimate, Mean shift, double dt, bool isLogarithm = false)
    {
        double error = ErrorOf(shift);
        var judged = estimate with { StepError = error };
        bool matters = error > estimate.StdError && error > Negligible * Math.Abs(estimate.Value);
        bool mayBeChance = Math.Abs(shift.Value) <= Significant * shift.StdError;
        if (!matters || mayBeChance)
            return judged;

        string note =
            $"The step dt = {Numbers.Brief(dt)} biases this by about {Size(error)}, "
            + $"more than its sampling error of {Size(estimate.StdError)}. Use a smaller dt.";
        return judged.With(Verdict.Warning(note));

        string Size(double value) => isLogarithm ? $"{Numbers.Brief(100 * value, 2)}%" : Numbers.Brief(value, 2);
    }

    private static T MergeIntoFirst<T>(T[] tallies)
        where T : ITally<T>
    {
        foreach (var later in tallies.Skip(1))
            tallies[0].Merge(later);
        return tallies[0];
    }

    public static double StdErrorOf(IEnumerable<double> values)
    {
        var moments = new Moments(size: 1);
        foreach (double value in values.Where(double.IsFinite))
            moments.Add([value]);
        return moments.Combine((0, 1)).StdError;
    }
}
