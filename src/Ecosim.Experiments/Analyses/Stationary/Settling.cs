using Ecosim.Core;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>
/// Judges whether paths were sampled from a stationary state. They were not if their early samples differ from their
/// late ones (drift), or if each path kept to values of its own (slow mixing).
/// </summary>
internal static class Settling
{
    /// <summary>The confidence for a warning: four standard errors of a normal.</summary>
    public const double Certain = 0.99997;

    /// <summary>The confidence for making a pilot longer: three.</summary>
    public const double Likely = 0.9987;

    /// <summary>Squares are skewed, so they are asked for this many times as many standard errors.</summary>
    private const double SkewAllowance = 1.25;

    // A drift counts if it moves the run's mean or sd by this many sd's. A forcing leaves a little more.
    private const double MaterialDrift = 0.002;
    private const double MaterialForcedDrift = 0.005;

    // Shares of the variance between paths: a window of 16 correlation times has the first, a warning needs the
    // second, and paths that are stuck have the third.
    private const double MixedShare = 1.0 / 8;
    private const double DoubtfulShare = 0.2;
    private const double StuckShare = 0.7;

    /// <summary>Fewer paths say too little of the variance between them.</summary>
    private const int FewestPathsToJudgeMixing = 8;

    /// <summary>A burn-in should last this many times share × duration, which is three correlation times.</summary>
    private const double BurnInPerMemory = 1.5;

    /// <summary>A burn-in should last this many times a window in which a pilot's paths were stuck.</summary>
    private const double BurnInPerStuckWindow = 12;

    // The time spent between the guesses at the 5% and 95% quantiles says something only if it is in this range.
    private const double LeastInside = 0.5;
    private const double MostInside = 0.98;

    /// <summary>
    /// The comparisons of the first half of each path's samples with the rest, and of the first eighth.
    /// </summary>
    private static readonly Contrast[] Contrasts =
    [
        new(PathAverage.HalfValue, PathAverage.HalfSquare, Weight: 0.5),
        new(PathAverage.EarlyValue, PathAverage.EarlySquare, Weight: 0.125),
    ];

    /// <summary>Whether a pilot shows no drift, and its window spans enough correlation times.</summary>
    /// <param name="mixedShare">The most of the variance that may lie between the paths.</param>
    public static bool IsDone(Sampling pilot, double mixedShare = MixedShare) =>
        pilot
            .Variables.Where(samples => samples.AreFinite)
            .All(samples =>
                FindDrift(samples, Likely, MaterialDrift) is null && ShareBetweenPaths(samples) <= mixedShare
            );

    /// <summary>Whether each path of a pilot kept to its own values for the whole window.</summary>
    public static bool IsStuck(Sampling pilot) =>
        pilot.Variables.Any(samples => samples.AreFinite && ShareBetweenPaths(samples) > StuckShare);

    /// <summary>The doubt about one variable, if there is one.</summary>
    public static Verdict? Judge(string name, Samples samples, StationaryPlan plan, Basins? basins = null)
    {
        var setup = plan.Setup;
        if (setup.Samples < StationarySetup.FewestToCompare)
        {
            return Verdict.Warning(
                $"With under {StationarySetup.FewestToCompare} samples a path, it cannot be checked that the run "
                    + "has settled. Raise duration or lower sample_every."
            );
        }

        if (FindDrift(samples, Certain, plan.IsAutonomous ? MaterialDrift : MaterialForcedDrift) is string what)
            return StillChanging($"the {what} of {name}", plan);

        double share = ShareBetweenPaths(samples);
        double neededBurnIn = Math.Max(
            BurnInPerMemory * share * setup.Duration,
            BurnInPerStuckWindow * plan.StuckWindow
        );
        bool mixesSlowly = samples.Paths >= FewestPathsToJudgeMixing && share > DoubtfulShare;
        return mixesSlowly && setup.BurnIn < neededBurnIn ? KeepApart(name, basins?.AreSeveral()) : null;
    }

    private static Verdict StillChanging(string what, StationaryPlan plan)
    {
        string advice = plan.IsAutonomous
            ? "Raise burn_in and duration; if this stays, there may be no stationary state."
            : "The equations or the events depend on time, so this is an average over the sampled period; "
                + "raise burn_in and duration.";
        string burnIn = Numbers.Brief(plan.Setup.BurnIn);
        return Verdict.Warning($"Not settled: {what} was still changing after a burn-in of {burnIn}. {advice}");
    }

    private static Verdict KeepApart(string name, bool? hasSeveralBasins)
    {
        string cause = hasSeveralBasins switch
        {
            true => "The model has several stable states (basins), and paths seldom move between them",
            false => "The run is too short for the model to mix",
            null => "The model may be slow to mix, or have more than one basin",
        };
        return Verdict.Warning(
            $"Not settled: paths keep to different values of {name} for much of the run, so the result may depend on "
                + $"where they started. {cause}; raise burn_in and duration."
        );
    }

    /// <summary>"mean" or "spread" if that changed significantly, and by enough to matter. Otherwise null.</summary>
    /// <param name="material">The least effect on the whole run's mean or sd that counts, in sd's.</param>
    private static string? FindDrift(Samples samples, double confidence, double material)
    {
        if (samples.Paths < 2)
            return null;

        double sd = samples.Sd.Value;
        double scale = samples.Axis.Scale;
        double errors = Intervals.Student(samples.Paths, confidence);
        double leastEffect = Math.Max(material * sd, samples.Resolution);
        foreach (var (value, square, weight) in Contrasts)
        {
            if (Matters(samples.MeanOf(value), errors, weight * scale))
                return "mean";

            // A change in a variance moves the sd by that over twice the sd.
            double toSd = weight * scale * (scale / (2 * sd));
            bool hasSpread = sd > samples.Resolution && samples.Kind != VariableKind.Rate;
            if (hasSpread && Matters(samples.AboutMean(square, value), SkewAllowance * errors, toSd))
                return "spread";
        }

        return null;

        bool Matters(Mean change, double standardErrors, double toEffect)
        {
            double size = Math.Abs(change.Value);
            return size > standardErrors * change.StdError && size * toEffect > leastEffect;
        }
    }

    /// <summary>
    /// The share of the variance that lies between the paths' own averages: 2τ/T for a correlation time τ in a window
    /// T. The time spent in the tails is looked at too, since an oscillation forgets its amplitude more slowly than
    /// its mean shows.
    /// </summary>
    public static double ShareBetweenPaths(Samples samples)
    {
        if (!(samples.Sd.Value > samples.Resolution) || samples.Paths < 2)
            return 0;

        double meanError = samples.Mean.StdError / samples.Sd.Value;
        var (inside, insideError) = samples.Tally.Averages.Combine(
            ((int)PathAverage.BelowUpper, 1),
            ((int)PathAverage.BelowLower, -1)
        );
        double ofTails = inside is > LeastInside and < MostInside
            ? insideError * insideError / (inside * (1 - inside))
            : 0;
        return samples.Paths * samples.PathsPerAverage * Math.Max(meanError * meanError, ofTails);
    }

    /// <param name="Weight">The share of the run that the early part is.</param>
    private readonly record struct Contrast(PathAverage Value, PathAverage Square, double Weight);
}
