using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>Proposes a <c>given</c> where species die out.</summary>
internal static class GivenAdvice
{
    /// <summary>A species that never reaches zero is proposed a level of about this share of its start.</summary>
    private const double ShareOfStart = 0.01;

    /// <summary>A solver's refusal, with a condition to try if the cause is that a species dies out.</summary>
    public static string Explain(NotApplicableException refusal, Model model, Situation at, Given? given)
    {
        string cause = Remedies.Explain(refusal);
        int? species = refusal.Extinct ?? (refusal is { Limit: [0], Remedy: Remedy.AskForPassageTime } ? 0 : null);
        if (species is not int lost)
            return cause;
        if (refusal.Remedy != Remedy.AskForLevel)
            return $"{cause} {For([lost], model, at, given)}".TrimEnd();

        string level = Numbers.Exact(LevelBelow(at.Start[lost]));
        return $"{cause} For example, given = \"{model.SpeciesNames[lost]} > {level}\".";
    }

    /// <summary>
    /// A sentence with the condition that some species are present. Empty if they are absent at the start.
    /// </summary>
    /// <param name="given">The condition so far, which is kept.</param>
    public static string For(IEnumerable<int> species, Model model, Situation at, Given? given)
    {
        if (!model.IsRandomAt(at.Inputs))
            return "";
        var present = SetsOf([.. species], model, at).Where(set => set.Sum(one => at.Start[one]) > 0);
        string[] parts = [.. present.Select(Present).Distinct().Where(part => part != given?.Name)];
        if (parts.Length == 0)
            return "";

        string condition = string.Join(" and ", parts);
        if (given is not null)
        {
            condition =
                given.Condition.Op == Op.Or ? $"({given.Name}) and {condition}" : $"{given.Name} and {condition}";
        }

        return $"For the law among the paths that survive, set given = \"{condition}\".";

        string Present(int[] set)
        {
            bool reachesZero = Array.TrueForAll(set, one => ReachesZero(one, model, at));
            double level = reachesZero ? 0 : LevelBelow(set.Sum(one => at.Start[one]));
            return $"{string.Join(" + ", set.Select(one => model.SpeciesNames[one]))} > {Numbers.Exact(level)}";
        }
    }

    /// <summary>
    /// Each doomed species with those that must go with it: an empty stage or patch is not yet extinction. One that
    /// only follows the others, as the recovered do, is left out.
    /// </summary>
    private static IEnumerable<int[]> SetsOf(int[] doomed, Model model, Situation at)
    {
        if (doomed.Length == 0)
            return [];
        var unfed = new InvaderFinder(new LastingTerms(model), at.Inputs)
            .FindAll()
            .Where(one => one.Feeders.Length == 0);
        int[][] sets = [.. unfed.Select(one => Array.ConvertAll(one.Species, model.Layout.PositionOf))];
        int[][] chosen =
        [
            .. doomed.Select(one => sets.Where(set => set.Contains(one)).MinBy(Survivors)).OfType<int[]>(),
        ];
        return chosen.Length > 0 ? chosen : doomed.Select(one => new[] { one });

        int Survivors(int[] set) => set.Except(doomed).Count(one => at.Start[one] > 0);
    }

    private static double LevelBelow(double start) => Numbers.RoundDown(ShareOfStart * start);

    /// <summary>
    /// A count does, and so does a species whose noise is a square root. Any other may only tend to zero.
    /// </summary>
    public static bool ReachesZero(int species, Model model, Situation at) =>
        new WholeNumbers(model, at.Inputs, at.Start).Include(model.SpeciesNames[species])
        || IncidentNotes.HasRootNoise(model, species);
}
