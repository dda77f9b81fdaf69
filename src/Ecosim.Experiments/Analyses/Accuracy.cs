using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>The keys that say how exact a Monte-Carlo result must be, and the rounds that they lead to.</summary>
/// <param name="Paths">All the paths, or with a precision, those of the first round.</param>
/// <param name="Precision">The half-width of the 95% interval that is wanted, relative to the estimate.</param>
internal sealed record Accuracy(int Paths, double? Precision, int MaxPaths, bool ChecksStep)
{
    public static readonly string[] Keys = ["paths", "precision", "max_paths", "check_step"];

    private const int UsualMaxPaths = 1_000_000;

    /// <param name="first">The paths to begin with when a precision is given.</param>
    /// <param name="hasOwnPrecision">Whether a method aims at a precision even if none is given.</param>
    public static Accuracy Read(Section section, Study study, int usual, int first, bool hasOwnPrecision = false)
    {
        double? precision = section.Number("precision");
        if (precision is not (null or (>= 1e-6 and < 1)))
            throw section.Error("precision", $"is a share of the estimate, from 1e-6 to below 1: write 0.01 for 1%, not {Numbers.Exact(precision.GetValueOrDefault())}.");
        int most = precision is null && section["max_paths"] is null ? UsualMaxPaths
            : (int)section.Integer("max_paths", Math.Max(UsualMaxPaths, (long)Math.Min((section["paths"] as TomlNumber)?.Value ?? 0, Limits.Paths)), 2, Limits.Paths);
        int paths = (int)section.Integer("paths", precision is null ? usual : Math.Min(first, most), 1, Limits.Paths);
        if (precision is not null && paths > most)
            throw section.Error("paths", $"is above max_paths ({Numbers.Count(most)}).");
        if (precision is null && section["max_paths"] is not null && !hasOwnPrecision)
            study.Warnings.Add(section.Where("max_paths"), "max_paths has no effect without a precision.");
        return new(paths, precision, most, section.Flag("check_step", false));
    }

    /// <summary>The widest of the intervals, relative to its estimate.</summary>
    public static double Reached(params IEnumerable<Estimate> estimates) =>
        estimates.Where(estimate => estimate.High != estimate.Low).Select(estimate => (estimate.High - estimate.Low) / 2 / Math.Abs(estimate.Value)).DefaultIfEmpty().Aggregate(Math.Max);

    /// <summary>Adds paths until the precision is reached. The number that it needs is estimated again after each round.</summary>
    /// <param name="add">Runs more paths and merges them; false if one of them failed.</param>
    /// <param name="reached">The precision so far; NaN if it cannot be told.</param>
    /// <returns>A warning if it was not reached.</returns>
    public async Task<Verdict?> Reach(Func<PathRange, Task<bool>> add, Func<double> reached)
    {
        for (int paths = Paths; Precision is double target && !(reached() <= target);)
        {
            double now = reached(), needed = double.IsFinite(now) ? paths * (now / target) * (now / target) : 4.0 * paths;
            if (paths >= MaxPaths || (!double.IsFinite(now) && paths >= 4096))
            {
                return Verdict.Warning(double.IsFinite(now)
                    ? $"The precision reached is {Numbers.Brief(now, 2)}, not {Numbers.Exact(target)}, when max_paths ran out. It needs about {Numbers.Brief(needed / paths, 2)} times as many."
                    : $"A precision of {Numbers.Exact(target)} was not reached: the estimate is zero, or has no interval.");
            }

            // From few paths the need is known only roughly, so a long jump stops short of it.
            int next = (int)Math.Min(Math.Ceiling(Math.Max(needed > 8.0 * paths ? Math.Min(0.6 * needed, 64.0 * paths) : 1.04 * needed, 1.04 * paths) / 16) * 16, MaxPaths);
            if (!await add(new(paths, next - paths)))
                return null;
            paths = next;
        }
        return null;
    }
}
