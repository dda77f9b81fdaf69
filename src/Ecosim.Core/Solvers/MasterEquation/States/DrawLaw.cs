using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>The probabilities of a whole-number draw, as far into its tails as they matter.</summary>
/// <param name="First">The value that the first of the chances belongs to.</param>
/// <param name="LeftOut">A bound on the probability of the values that are not listed.</param>
internal sealed record DrawLaw(double First, double[] Chances, double LeftOut)
{
    /// <summary>A draw with more values on one side than this would fill any box by itself.</summary>
    private const int MostValues = 1_000_000;

    /// <summary>Goes out from the mode by the ratios of neighbouring terms, so that no factorial is needed.</summary>
    /// <param name="leastChance">Values that are less likely than this, beside the mode, are left out.</param>
    public static DrawLaw Of(Distribution law, double[] arguments, double leastChance)
    {
        if (law == Distribution.Poisson)
        {
            double mean = arguments[0];
            return Around(Math.Floor(mean), k => mean / (k + 1), k => k == 0 ? 0 : k / mean, leastChance);
        }

        double trials = arguments[0];
        double chance = arguments[1];
        double odds = chance / (1 - chance);
        return Around(
            mode: Math.Min(Math.Floor((trials + 1) * chance), trials),
            ratioUp: k => k == trials ? 0 : odds * (trials - k) / (k + 1),
            ratioDown: k => k == 0 ? 0 : k / (odds * (trials - k + 1)),
            leastChance
        );
    }

    private static DrawLaw Around(
        double mode,
        Func<double, double> ratioUp,
        Func<double, double> ratioDown,
        double leastChance
    )
    {
        var below = Tail.Follow(steps => ratioDown(mode - steps), leastChance);
        var above = Tail.Follow(steps => ratioUp(mode + steps), leastChance);
        double[] terms = [.. Enumerable.Reverse(below.Terms), 1, .. above.Terms];
        double total = terms.Sum();
        double[] chances = Array.ConvertAll(terms, term => term / total);
        return new DrawLaw(mode - below.Terms.Count, chances, (below.Rest + above.Rest) / total);
    }

    /// <summary>The terms on one side of the mode, which counts as 1, and a bound on the sum of the rest.</summary>
    private sealed record Tail(List<double> Terms, double Rest)
    {
        /// <param name="ratioAfter">The ratio of the next term to the one that is so many steps from the mode.</param>
        public static Tail Follow(Func<int, double> ratioAfter, double leastChance)
        {
            List<double> terms = [];
            double term = 1;
            while (terms.Count < MostValues)
            {
                double ratio = ratioAfter(terms.Count);
                term *= ratio;

                // The ratios only fall from here on, so a geometric series bounds the rest.
                if (term < leastChance)
                    return new Tail(terms, term / (1 - ratio));
                terms.Add(term);
            }

            throw new OverBudgetException($"more than {Numbers.Count(MostValues)} values of one draw");
        }
    }
}
