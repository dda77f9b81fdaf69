using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>The rate at which paths with a quasi-stationary law are lost.</summary>
/// <param name="Rate">Zero if some are never lost. NaN if it is not known, and then the doubt says why.</param>
/// <param name="Error">Relative to the rate.</param>
internal sealed record Decay(Wide Rate, double Error = 0, string? Doubt = null)
{
    public static Decay None { get; } = new(Rate: 0);
}

/// <summary>The reasons for there being no quasi-stationary law that several methods find.</summary>
internal static class QuasiLaw
{
    public const string None = "There is no quasi-stationary law";

    public static NotApplicableException FailsAtStart() =>
        new("The condition does not hold at the start, so no path has always kept it. Start where it holds.");

    public static NotApplicableException NeverReachesZero(Model model, int species) =>
        new(
            $"{None}: {model.SpeciesNames[species]} tends to zero but never gets there, "
                + "so it never loses the condition.",
            Remedy.AskForLevel
        )
        {
            Extinct = species,
        };
}
