using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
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
        string[] parts = [.. species.Where(one => at.Start[one] > 0).Select(Present)];
        if (parts.Length == 0)
            return "";

        string condition = string.Join(" and ", parts);
        if (given is not null)
        {
            condition =
                given.Condition.Op == Op.Or ? $"({given.Name}) and {condition}" : $"{given.Name} and {condition}";
        }

        return $"For the law among the paths that survive, set given = \"{condition}\".";

        string Present(int one)
        {
            double level = ReachesZero(one, model, at) ? 0 : LevelBelow(at.Start[one]);
            return $"{model.SpeciesNames[one]} > {Numbers.Exact(level)}";
        }
    }

    private static double LevelBelow(double start) => Numbers.RoundDown(ShareOfStart * start);

    /// <summary>
    /// A count does, and so does a species whose noise is a square root. Any other may only tend to zero.
    /// </summary>
    public static bool ReachesZero(int species, Model model, Situation at) =>
        new WholeNumbers(model, at.Inputs, at.Start).Include(model.SpeciesNames[species])
        || IncidentNotes.HasRootNoise(model, species);
}
