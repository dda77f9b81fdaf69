using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>A long stay before the limit law.</summary>
/// <param name="Doomed">The species that die out at its end.</param>
internal sealed record Plateau(string Note, int[] Doomed);

/// <summary>
/// Tells when paths stay on a plateau long before they reach the limit law, as a doomed population does.
/// </summary>
internal static class Lingering
{
    /// <summary>Ends the warning, which a comparison with a simulation knows it by.</summary>
    public const string Explanation = "This is the law after that. A shorter simulation sees the plateau before it.";

    // Paths linger if they return to one state more often than this. A walk with no drift returns about as often as
    // its range is wide, so they must also return more often than a few times that.
    private const double LeastVisits = 100;
    private const double VisitsPerWidth = 2;

    /// <summary>A time is quoted as it is if the edge may take no more than this share off it.</summary>
    private const double QuotedError = 1e-4;

    /// <summary>
    /// A species is absent from a quasi-stationary law if less than this share of it has the species.
    /// </summary>
    private const double AbsentShare = 1e-8;

    public static Plateau? Judge(ChainRules rules, Fate fate)
    {
        int[] all = [.. Enumerable.Range(0, fate.Chain.States.Count)];
        if (!Lingers(fate, all))
            return null;

        var hull = Reach.HullOf(fate.Chain.States, all);
        var inEnd = Reach.HullOf(fate.Chain.States, [.. fate.Closed.SelectMany(closed => closed.States)]);
        int[] lost =
        [
            .. Enumerable.Range(0, rules.Axes.Count).Where(axis => inEnd[axis].Size == 0 && hull[axis].Size > 0),
        ];
        return Describe(rules, fate, lost, fate.Time);
    }

    /// <summary>The same for a quasi-stationary law, which may lack species that the paths keep for long.</summary>
    public static Plateau? Judge(ChainRules rules, Fate fate, Wide[] masses)
    {
        var table = fate.Chain.States;
        int[] all = [.. Enumerable.Range(0, table.Count)];
        int[] lost = [.. Enumerable.Range(0, rules.Axes.Count).Where(axis => ShareWith(axis) < AbsentShare)];
        int[] before = Array.FindAll(all, state => lost.Any(axis => table[state][axis] != 0));
        if (before.Length == 0 || !Lingers(fate, before))
            return null;

        return Describe(rules, fate, lost, before.Select(state => fate.Times[state]).Sum());

        Wide ShareWith(int axis) => all.Where(state => table[state][axis] != 0).Select(state => masses[state]).Sum();
    }

    private static bool Lingers(Fate fate, int[] states)
    {
        double width = Reach.HullOf(fate.Chain.States, states).Max(bounds => bounds.High - bounds.Low);
        var visits = states.Select(state => fate.Times[state] * fate.RateOut(state)).Aggregate(Wide.Max);
        return !(visits < Math.Max(LeastVisits, VisitsPerWidth * width));
    }

    private static Plateau Describe(ChainRules rules, Fate fate, int[] lost, Wide meanTime)
    {
        bool isKnown = fate.Chain.Leaks.Select(fate.TimeLostBy).Sum() < QuotedError;
        string time = $"a mean time of {(isKnown ? "" : "at least ")}{meanTime.Brief()}";
        if (lost.Length == 0)
            return new Plateau($"Paths settle for good only after {time}. {Explanation}", Doomed: []);

        string names = string.Join(" and ", lost.Select(axis => rules.Axes[axis]));
        string fade = lost.Length == 1 ? "dies out (goes extinct)" : "die out (go extinct)";
        return new Plateau($"{names} {fade} for certain, but only after {time}. {Explanation}", lost);
    }
}
