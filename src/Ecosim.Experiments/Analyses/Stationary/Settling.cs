using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Judges whether paths were sampled from a stationary state.</summary>
internal static class Settling
{
    /// <summary>Four standard errors of a normal. Squares are skewed, so they are asked for a quarter more.</summary>
    private const double Certain = 0.99997;
    private const double Likely = 0.9987;

    /// <summary>Whether a pilot shows no drift, and its window spans at least 16 correlation times.</summary>
    public static bool IsDone(Sampling pilot) =>
        pilot.Variables.All(samples => !samples.AreFinite || (FindDrift(samples, Likely, 0.002) is null && ShareBetweenPaths(samples) <= 1.0 / 8));

    /// <summary>Whether each path of a pilot kept to its own values for the whole window.</summary>
    public static bool IsStuck(Sampling pilot) => pilot.Variables.Any(samples => samples.AreFinite && ShareBetweenPaths(samples) > 0.7);

    /// <summary>The doubt about one variable, if there is one.</summary>
    /// <param name="stuck">The window over which a pilot's paths were stuck, or 0.</param>
    public static Verdict? Judge(string name, Samples samples, StationarySetup setup, bool isAutonomous, double stuck)
    {
        if (setup.Samples < StationarySetup.FewestToCompare)
            return Verdict.Warning($"With under {StationarySetup.FewestToCompare} samples a path, it cannot be checked that the run has settled. Raise duration or lower sample_every.");
        if (FindDrift(samples, Certain, isAutonomous ? 0.002 : 0.005) is string what)
        {
            return Verdict.Warning($"Not settled: the {what} of {name} was still changing after a burn-in of {Numbers.Brief(setup.BurnIn)}. " + (isAutonomous
                ? "Raise burn_in and duration; if this stays, there may be no stationary state."
                : "The equations depend on time, so this is an average over the sampled period; raise burn_in and duration."));
        }

        double share = ShareBetweenPaths(samples);
        return samples.Paths >= 8 && share > 0.2 && setup.BurnIn < Math.Max(1.5 * share * setup.Duration, 12 * stuck) ? Verdict.Warning(
            $"Not settled: paths keep to different values of {name} for much of the run, so the result may depend on where they started. "
            + "The model may have several stable states (basins) or be slow to mix; raise burn_in and duration.") : null;
    }

    /// <summary>The doubt that a vanishing species casts on every variable, if one vanishes.</summary>
    public static Verdict? JudgeSurvival(Model model, Sampling run) => model.Species.Index().Select(species =>
    {
        var (name, fate, paths) = (species.Item.Name, run.Tally.Species[species.Index], run.Tally.Paths);
        if (fate.Extinct > 0 && !IsAbsent(run, species.Index))
        {
            return Verdict.Warning($"{name} died out (went extinct) on {Numbers.Count(fate.Extinct)} of {Numbers.Count(paths)} paths, which are all counted here. "
                + "Use [first_passage] for the time that takes.");
        }

        return fate.LogChange.Value < -1 && !(fate.LogChange.Value > -Intervals.Student(paths, Certain) * fate.LogChange.StdError) ? Verdict.Warning(
            $"{name} is dying out (going extinct): its logarithm fell by {Numbers.Brief(-fate.LogChange.Value, 2)} on average while it was sampled. "
            + "Use [first_passage] for the time that takes.") : null;
    }).OfType<Verdict>().Take(3).Aggregate((Verdict?)null, (all, next) => all?.And(next) ?? next);

    /// <summary>Whether a species started at zero and never left it.</summary>
    public static bool IsAbsent(Sampling run, int species) => run.Setup.Paths.Start[species] == 0 && run.Tally.Species[species].Extinct == run.Tally.Paths;

    /// <summary>Compares the first eighth of each path's samples with the rest, and the first half with the second.</summary>
    /// <param name="material">The least effect on the whole run's mean or sd that counts, in sd's.</param>
    private static string? FindDrift(Samples samples, double certainty, double material)
    {
        double sd = samples.Sd.Value, scale = samples.Axis.Scale, errors = samples.Paths > 1 ? Intervals.Student(samples.Paths, certainty) : 0;
        foreach (var (value, square, weight) in new[] { (PathAverage.HalfValue, PathAverage.HalfSquare, 0.5), (PathAverage.EarlyValue, PathAverage.EarlySquare, 0.125) })
        {
            if (Matters(samples.Tally.Averages.Combine(((int)value, 1)), errors, weight * scale))
                return "mean";
            if (sd > samples.Resolution && Matters(samples.AboutMean(square, value), 1.25 * errors, weight * scale * (scale / (2 * sd))))
                return "spread";
        }

        return null;

        bool Matters(Mean contrast, double standardErrors, double toEffect) => samples.Paths > 1
            && Math.Abs(contrast.Value) > standardErrors * contrast.StdError && Math.Abs(contrast.Value) * toEffect > Math.Max(material * sd, samples.Resolution);
    }

    /// <summary>
    /// The share of the variance that lies between the paths' own averages: 2τ/T for a correlation time τ in a window T.
    /// The time spent in the tails is looked at too, since an oscillation forgets its amplitude more slowly than its mean shows.
    /// </summary>
    private static double ShareBetweenPaths(Samples samples)
    {
        if (!(samples.Sd.Value > samples.Resolution) || samples.Paths < 2)
            return 0;
        var inside = samples.Tally.Averages.Combine(((int)PathAverage.BelowUpper, 1), ((int)PathAverage.BelowLower, -1));
        double ofMean = samples.Mean.StdError / samples.Sd.Value;
        double ofTails = inside.Value is > 0.5 and < 0.98 ? inside.StdError * inside.StdError / (inside.Value * (1 - inside.Value)) : 0;
        return samples.Paths * Math.Max(ofMean * ofMean, ofTails);
    }
}
