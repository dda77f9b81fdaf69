using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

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

    public static Doubt? Judge(ChainRules rules, Fate fate)
    {
        var table = fate.Chain.States;
        int[] all = [.. Enumerable.Range(0, table.Count)];
        var hull = Reach.HullOf(table, all);
        double width = hull.Max(bounds => bounds.High - bounds.Low);
        var visits = all.Select(state => fate.Times[state] * fate.RateOut(state)).Aggregate(Wide.Max);
        if (visits < Math.Max(LeastVisits, VisitsPerWidth * width))
            return null;

        bool isKnown = fate.Chain.Leaks.Select(fate.TimeLostBy).Sum() < QuotedError;
        string time = $"a mean time of {(isKnown ? "" : "at least ")}{fate.Time.Brief()}";

        var inEnd = Reach.HullOf(table, [.. fate.Closed.SelectMany(closed => closed.States)]);
        string[] lost = [.. rules.Axes.Where((_, axis) => inEnd[axis].Size == 0 && hull[axis].Size > 0)];
        if (lost.Length == 0)
            return new Doubt($"Paths settle for good only after {time}. {Explanation}");

        string fade = lost.Length == 1 ? "dies out (goes extinct)" : "die out (go extinct)";
        return new Doubt($"{string.Join(" and ", lost)} {fade} for certain, but only after {time}. {Explanation}");
    }
}
