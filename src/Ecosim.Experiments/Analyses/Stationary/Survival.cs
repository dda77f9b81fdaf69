using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Judges whether every species lasted through a long run.</summary>
internal static class Survival
{
    /// <summary>A species may be dying out once its logarithm has fallen by this much on average.</summary>
    private const double NotableFall = 1;

    /// <summary>After a fall like this it is dying out, even if it happened to be growing at the end.</summary>
    private const double EndlessFall = 20;

    /// <summary>Keeps the note about a large community readable.</summary>
    private const int MostNamed = 3;

    private const string Advice = "Use [first_passage] for the time that takes.";

    /// <summary>The doubt that a vanishing species casts on every variable, if one vanishes.</summary>
    public static Verdict? Judge(Model model, Sampling run)
    {
        var doubts = model.SpeciesNames.Select((name, i) => DoubtAbout(name, i, run)).OfType<string>();
        string note = string.Join(" ", doubts.Take(MostNamed));
        return note.Length > 0 ? Verdict.Warning(note) : null;
    }

    /// <summary>Whether a species started at zero and never left it.</summary>
    public static bool IsAbsent(Sampling run, int species) =>
        run.Setup.Paths.Start[species] == 0 && run.Tally.Species[species].Extinct == run.Tally.Paths;

    /// <summary>The first few species that died out on some paths, or are dying out.</summary>
    public static IEnumerable<int> Doomed(Sampling run) =>
        Enumerable
            .Range(0, run.Tally.Species.Count)
            .Where(species => HasDied(species, run) || Fades(species, run))
            .Take(MostNamed);

    /// <summary>Whether a species is falling toward zero.</summary>
    public static bool Fades(int species, Sampling run)
    {
        var fate = run.Tally.Species[species];
        bool growsWhenRare = fate.LogChangeWhenRare.Value > ErrorsOf(run) * fate.LogChangeWhenRare.StdError;
        bool levelsOff = growsWhenRare && -fate.LogChange.Value < EndlessFall;
        return IsFalling(species, run) && !levelsOff;
    }

    /// <summary>Whether a species is falling toward zero, or toward a far lower level.</summary>
    public static bool IsFalling(int species, Sampling run) => IsMoving(species, run, sign: -1);

    /// <summary>
    /// Whether a species is growing by factors. Its values may then spread too widely for a drift in its mean to show.
    /// </summary>
    public static bool IsRising(int species, Sampling run) => IsMoving(species, run, sign: 1);

    private static bool IsMoving(int species, Sampling run, int sign)
    {
        // Paths that are in step may all start on the crest of a cycle and end in its trough, but their peaks stay.
        var fate = run.Tally.Species[species];
        double change = sign * fate.LogChange.Value;
        bool mayBeChance = change < ErrorsOf(run) * fate.LogChange.StdError;
        return change > NotableFall && sign * fate.LogChangeOfPeaks > NotableFall / 2 && !mayBeChance;
    }

    private static double ErrorsOf(Sampling run) => Intervals.Student(run.Tally.Paths, Settling.Certain);

    private static bool HasDied(int species, Sampling run) =>
        run.Tally.Species[species].Extinct > 0 && !IsAbsent(run, species);

    private static string? DoubtAbout(string name, int species, Sampling run)
    {
        var fate = run.Tally.Species[species];
        if (HasDied(species, run))
        {
            return $"{name} died out (went extinct) on {Numbers.Count(fate.Extinct)} of "
                + $"{Numbers.Count(run.Tally.Paths)} paths, which are all counted here. {Advice}";
        }

        if (!IsFalling(species, run))
            return null;
        if (!Fades(species, run))
            return $"Not settled: {name} was still falling toward a far lower level. Raise burn_in, or start it lower.";

        return $"{name} is dying out (going extinct): its logarithm fell by "
            + $"{Numbers.Brief(-fate.LogChange.Value, 2)} on average while it was sampled. {Advice}";
    }
}
