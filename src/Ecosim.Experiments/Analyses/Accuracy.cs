using Ecosim.Core;
using Ecosim.Core.Models;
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
    private const double FinestPrecision = 1e-6;

    // While the precision cannot be told, the paths grow by this factor, until there are so many.
    private const double BlindGrowth = 4;
    private const int MostBlindPaths = 4096;

    /// <summary>A round aims this far past the estimated need, so that it is seldom followed by a tiny one.</summary>
    private const double Overshoot = 1.04;

    // From few paths the need is known only roughly. So if it is over the first factor times the paths so far, a
    // round goes only the second's share of the way, and at most to the third times the paths.
    private const double LongJump = 8;
    private const double ShareOfLongJump = 0.6;
    private const double LongestJump = 64;

    /// <summary>Numbers of paths are multiples of this, which fills whole vectors.</summary>
    private const int Grain = 16;

    /// <summary>Whether a method may take fewer than <see cref="Paths"/> where they are dear.</summary>
    public bool IsAuto { get; private init; }

    /// <param name="usual">The paths when no precision is given.</param>
    /// <param name="first">The paths to begin with when one is.</param>
    /// <param name="hasOwnPrecision">Whether a method aims at a precision even if none is given.</param>
    /// <param name="mayBeAuto">Whether the paths, if nothing sets them, are left to be chosen at each point.</param>
    public static Accuracy Read(
        Section section,
        Study study,
        int usual,
        int first,
        bool hasOwnPrecision = false,
        bool mayBeAuto = false
    )
    {
        double? precision = section.Number("precision");
        if (precision is double given and not (>= FinestPrecision and < 1))
        {
            throw section.Error(
                "precision",
                $"is a share of the estimate, from 1e-6 to below 1: write 0.01 for 1%, not {Numbers.Exact(given)}."
            );
        }

        bool hasMaxPaths = section["max_paths"] is not null;
        int maxPaths = precision is null && !hasMaxPaths ? UsualMaxPaths : ReadMaxPaths(section);
        int unsetPaths = precision is null ? usual : Math.Min(first, maxPaths);
        bool isAuto = mayBeAuto && precision is null && section.IsAuto("paths");
        int paths = isAuto ? usual : (int)section.Integer("paths", unsetPaths, 1, Limits.Paths);
        if (precision is not null && paths > maxPaths)
            throw section.Error("paths", $"is above max_paths ({Numbers.Count(maxPaths)}).");
        if (precision is null && hasMaxPaths && !hasOwnPrecision)
            study.Warnings.Add(section.Where("max_paths"), "max_paths has no effect without a precision.");
        return new Accuracy(paths, precision, maxPaths, section.Flag("check_step", false)) { IsAuto = isAuto };
    }

    /// <summary>
    /// The same for one form of a model. Leaps are always checked, and an exact path has no step to check.
    /// </summary>
    public Accuracy For(Model model) => this with { ChecksStep = model.IsLeaping || (ChecksStep && !model.IsExact) };

    /// <summary>The widest half-width of the intervals, relative to its estimate. NaN if any has no interval.</summary>
    public static double Reached(params IEnumerable<Estimate> estimates)
    {
        double widest = 0;
        foreach (var estimate in estimates.Where(estimate => estimate.High != estimate.Low))
            widest = Math.Max(widest, (estimate.High - estimate.Low) / 2 / Math.Abs(estimate.Value));
        return widest;
    }

    /// <summary>Merges more paths into a tally until the precision is reached, or one of them fails.</summary>
    /// <param name="reached">The tally's precision so far; NaN if it cannot be told.</param>
    /// <returns>A warning if it was not reached.</returns>
    public async Task<Verdict?> Reach<T>(T tally, Func<PathRange, Task<T>> sample, Func<double> reached)
        where T : ITally<T>
    {
        return tally.Failure is null ? await Reach(Add, reached) : null;

        async Task<bool> Add(PathRange paths)
        {
            tally.Merge(await sample(paths));
            return tally.Failure is null;
        }
    }

    /// <summary>Adds paths until the precision is reached. The need is estimated again after each round.</summary>
    /// <param name="add">Runs more paths and merges them. False if one of them failed.</param>
    /// <param name="reached">The precision so far; NaN if it cannot be told.</param>
    /// <returns>A warning if it was not reached.</returns>
    public async Task<Verdict?> Reach(Func<PathRange, Task<bool>> add, Func<double> reached)
    {
        if (Precision is not double target)
            return null;

        int paths = Paths;
        for (double now = reached(); !(now <= target); now = reached())
        {
            bool isKnown = double.IsFinite(now);
            if (!isKnown && paths >= Math.Min(MaxPaths, MostBlindPaths))
                return NoInterval(target);

            // An error falls as the square root of the number of paths.
            double needed = isKnown ? paths * (now / target) * (now / target) : BlindGrowth * paths;
            if (paths >= MaxPaths)
                return Shortfall(now, target, needed / paths);

            int next = NextTotal(paths, needed);
            if (!await add(new PathRange(paths, next - paths)))
                return null;
            paths = next;
        }

        return null;
    }

    private static int ReadMaxPaths(Section section)
    {
        double paths = section["paths"] is TomlNumber given ? given.Value : 0;
        long unset = Math.Max(UsualMaxPaths, (long)Math.Min(paths, Limits.Paths));
        return (int)section.Integer("max_paths", unset, 2, Limits.Paths);
    }

    private static Verdict NoInterval(double target) =>
        Verdict.Warning(
            $"A precision of {Numbers.Exact(target)} was not reached: the estimate is zero, or has no interval."
        );

    private static Verdict Shortfall(double reached, double target, double factor) =>
        Verdict.Warning(
            $"The precision reached is {Numbers.Brief(reached, 2)}, not {Numbers.Exact(target)}, "
                + $"when max_paths ran out. It needs about {Numbers.Brief(factor, 2)} times as many."
        );

    private int NextTotal(int paths, double needed)
    {
        double aim =
            needed > LongJump * paths ? Math.Min(ShareOfLongJump * needed, LongestJump * paths) : Overshoot * needed;
        aim = Math.Max(aim, Overshoot * paths);
        return (int)Math.Min(Math.Ceiling(aim / Grain) * Grain, MaxPaths);
    }
}
