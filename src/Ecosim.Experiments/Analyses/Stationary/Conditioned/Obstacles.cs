using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>
/// Tells from a round of populations that there is no law under the condition, or that they cannot find it.
/// </summary>
internal static class Obstacles
{
    /// <summary>Stands for a species that is as rare as can be, and yet present.</summary>
    private const double Trace = 1e-300;

    /// <summary>
    /// A species that only tends to zero falls at much the same rate however rare it is: within this factor.
    /// </summary>
    private const double MostSteepening = 10;

    public static Verdict? Of(Model model, Given given, PopulationRound run)
    {
        if (run.Tally.Failure is not { } failure)
            return JudgeFading(model, given, run);
        if (!run.Tally.IsWipedOut)
            return failure.IsEscape ? RunsAway(Steps.Explain(failure)) : Steps.Failed(failure);
        if (failure.Time == 0)
            return Verdict.Unavailable(Remedies.Explain(QuasiLaw.FailsAtStart()));

        return Verdict.Unavailable(
            $"{failure.Cause} If no path can keep it, there is no quasi-stationary law. "
                + "If a few can, raise paths, or lower dt."
        );
    }

    /// <summary>
    /// Whether a species is on its way down to a level at which the condition fails, and no path is there yet.
    /// </summary>
    public static bool IsFallingToLevel(Model model, Given given, PopulationRound run) =>
        run.Tally.SampledLosses == 0 && Falling(model, run).Any(species => !HoldsWith(species, Trace, given, run));

    /// <summary>The name of a species that is still growing by factors, if there is one.</summary>
    public static string? FindRising(Model model, PopulationRound run) =>
        model.SpeciesNames.Where((_, species) => Survival.IsRising(species, run.Law)).FirstOrDefault();

    private static Verdict RunsAway(string cause) =>
        Verdict.Failed($"The paths that keep the condition run away, so there may be no quasi-stationary law. {cause}");

    /// <summary>
    /// A species may tend to zero and never get there. A condition that fails only at zero then removes no path.
    /// </summary>
    private static Verdict? JudgeFading(Model model, Given given, PopulationRound run)
    {
        if (run.Tally.SampledLosses > 0)
            return null;

        var at = new Situation(run.Setup.Sampling.Paths.Inputs, run.Setup.Sampling.Paths.Start);
        foreach (int species in Survival.Doomed(run.Law))
        {
            bool failsOnlyAtZero = HoldsWith(species, Trace, given, run) && !HoldsWith(species, 0, given, run);
            if (
                failsOnlyAtZero
                && !GivenAdvice.ReachesZero(species, model, at)
                && !Plunges(run.Tally.Law.Species[species])
            )
            {
                return Verdict.Unavailable(
                    GivenAdvice.Explain(QuasiLaw.NeverReachesZero(model, species), model, at, given)
                );
            }
        }

        return null;
    }

    /// <summary>
    /// Whether a species that is still present would fall ever faster as it got rarer, as under a fixed quota.
    /// </summary>
    private static bool Plunges(SpeciesTally fate) =>
        fate.Extinct == 0 && fate.LogChangeWhenRare.Value < MostSteepening * fate.LogChange.Value;

    private static IEnumerable<int> Falling(Model model, PopulationRound run) =>
        Enumerable.Range(0, model.Species.Count).Where(species => Survival.IsFalling(species, run.Law));

    /// <summary>
    /// Whether the condition would hold in the last state that was reported, if a species had another value.
    /// </summary>
    private static bool HoldsWith(int species, double value, Given given, PopulationRound run)
    {
        double[] state = [.. run.Tally.Law.Visited[^1]];
        state[species] = value;
        return given.HoldsAt(run.Setup.Sampling.Paths.Inputs, state);
    }
}
