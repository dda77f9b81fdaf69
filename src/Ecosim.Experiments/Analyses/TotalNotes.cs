using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Words what several analyses have to say about conserved totals.</summary>
internal static class TotalNotes
{
    public static Verdict Broken(string total, string species) =>
        Verdict.Warning(
            $"The equations conserve {total}, but they take {species} below zero, and holding it at zero changed that total. "
                + $"Make every loss from {species} vanish when {species} is zero."
        );

    /// <summary>Says which totals a result takes as given. Null if there are none.</summary>
    public static Verdict? Respected(Totals totals, IReadOnlyList<string> species)
    {
        if (!totals.Any)
            return null;
        var sums = totals.All.Select(total => $"{total.Describe(species)} = {Numbers.Brief(total.DescribedValue)}");
        return new Verdict(Status.Ok, $"The equations conserve {string.Join(" and ", sums)}, as at the start.");
    }
}
