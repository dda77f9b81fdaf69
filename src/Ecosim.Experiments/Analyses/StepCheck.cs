using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Runs the same Brownian paths at the step and at half of it, in groups, so that the difference has an error of its own.</summary>
internal static class StepCheck
{
    public const int Groups = 16;

    /// <summary>Fifteen degrees of freedom exceed this once in 200 times.</summary>
    private const double Significant = 3.3;

    public static PathRange[] Split(PathRange paths) => [.. Enumerable.Range(0, Math.Min(Groups, paths.Count))
        .Select(g => (From: (int)((long)paths.Count * g / Math.Min(Groups, paths.Count)), To: (int)((long)paths.Count * (g + 1) / Math.Min(Groups, paths.Count))))
        .Select(group => new PathRange(paths.First + group.From, group.To - group.From))];

    /// <param name="round">Some paths, at half the step if so told.</param>
    /// <param name="estimate">Gives the same quantities, in the same order, as <paramref name="estimates"/> has.</param>
    public static async Task<Estimate[]> Apply<T>(Estimate[] estimates, int paths, double dt, Rounds rounds, Func<PathRange, bool, PathRound<T>> round, Func<T, IEnumerable<Estimate>> estimate)
        where T : ITally<T>
    {
        var groups = Split(new(0, paths));
        var tallies = await rounds.RunAll([.. groups.Select(group => round(group, false)), .. groups.Select(group => round(group, true))]);
        if (tallies.Select(tally => tally.Failure).OfType<PathFailure>().FirstOrDefault() is { } failure)
            return Array.ConvertAll(estimates, one => one.With(Verdict.Warning($"The run at half the step broke down. {failure.Cause}")));

        double[][] shifts = [.. groups.Select((_, g) => Shifts(tallies[g], tallies[groups.Length + g]))];
        for (int g = 1; g < groups.Length; g++)
        {
            tallies[0].Merge(tallies[g]);
            tallies[groups.Length].Merge(tallies[groups.Length + g]);
        }
        return [.. Shifts(tallies[0], tallies[groups.Length]).Select((shift, k) =>
        {
            var spread = new Moments(1);
            Array.ForEach([.. shifts.Select(group => group[k]).Where(double.IsFinite)], value => spread.Add([value]));
            return Judge(estimates[k], shift, spread.Combine((0, 1)).StdError, dt);
        })];

        double[] Shifts(T whole, T halved) => [.. estimate(whole).Zip(estimate(halved), (a, b) => a.Value - b.Value)];
    }

    /// <summary>An error in the square of the step is 4/3 of the shift that halving makes.</summary>
    /// <param name="noise">The shift's own standard error.</param>
    public static Estimate Judge(Estimate estimate, double shift, double noise, double dt, bool isLogarithm = false)
    {
        double error = Math.Abs(shift) * 4 / 3;
        return (estimate with { StepError = error }).With(error > estimate.StdError && error > 1e-6 * Math.Abs(estimate.Value) && !(Math.Abs(shift) <= Significant * noise)
            ? Verdict.Warning($"The step dt = {Numbers.Brief(dt)} biases this by about {Size(error)}, more than its sampling error of {Size(estimate.StdError)}. Use a smaller dt.")
            : null);

        string Size(double value) => isLogarithm ? $"{Numbers.Brief(100 * value, 2)}%" : Numbers.Brief(value, 2);
    }
}
