using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// Grows a box until its edge does not matter. The losses must be negligible. The box must also hold every equilibrium
/// of the mean field, and beyond the last of those each side's loss must have been seen to fall.
/// </summary>
/// <param name="assess">Says how much the edge matters to what is asked.</param>
internal sealed class BoxSearch(
    ChainRules rules,
    Horizon horizon,
    Outset outset,
    Func<Fate, Attempt> assess,
    CancellationToken cancellation
)
{
    /// <summary>Where the budget ends the search, a relative error above this is worth a warning.</summary>
    public const double NotableError = 1e-6;

    /// <summary>And above this there is no answer, since the estimate of the error is then itself in doubt.</summary>
    public const double GreatestError = 1e-3;

    /// <summary>Rounding leaves about this relative error after the elimination of a million states.</summary>
    public const double Rounding = 1e-12;

    /// <summary>Enough to double two axes, one after the other, from 1 to the farthest.</summary>
    private const int MostBoxes = 100;

    /// <summary>The states of all boxes together. Boxes that double need twice the last one's.</summary>
    private const int MostStatesInAll = 5 * Budget.MostStates;

    /// <summary>A box of so many states takes a moment, and so is worth trying on a mere suspicion.</summary>
    private const int CheapStates = 50_000;

    /// <summary>A side whose loss is below this share of the whole waits until the worse ones have receded.</summary>
    private const double LeastShareToGrow = 1e-4;

    /// <summary>A loss has fallen if it is less than this share of what it was.</summary>
    private const double Fall = 0.5;

    private const double Digit = 10;

    // Paths may be running off if the chance of escape, or the share of the law at the edge, stays the same to these
    // shares as the box grows. The first is quoted in notes. The second settles only like 1/width.
    private const double SameEscape = 1e-8;
    private const double SamePressure = 1e-2;

    /// <summary>A box grows by the first factor, and by the later ones once that has proved too much.</summary>
    private static readonly double[] Growths = [2, 1.4, 1.15];

    /// <summary>For each side that has moved, how things stood before it last did.</summary>
    private readonly Dictionary<int, Earlier> _earlier = [];

    private int _growth;
    private int _boxes;
    private long _statesInAll;

    private double[][] Equilibria => field ??= horizon.Equilibria(outset.Inputs, cancellation);

    /// <returns>The last attempt that is of use. Its loss may be large, if it has an excess or a runaway.</returns>
    public Attempt Run()
    {
        if (Glance() is { } whole)
            return whole;

        Attempt? settled = null;
        var attempt = First();
        while (SidesToGrow(attempt) is { Length: > 0 } sides)
        {
            if (attempt.HasDigits)
                settled = attempt;

            Attempt next;
            try
            {
                next = Grow(attempt, sides);
            }
            catch (OverBudgetException excess)
            {
                return GiveUp(attempt, settled) with { Excess = excess.Message };
            }

            if (IsUndiminished(attempt.Fate, next.Fate) && horizon.SideOfRunaway(next.Fate, outset.Inputs) is int side)
                return next with { Runaway = side };
            if (IsSpent(attempt, next))
                return GiveUp(next, settled);
            attempt = next;
        }

        return attempt;
    }

    private static bool IsUndiminished(Fate before, Fate after)
    {
        return IsSame(before.Escaped, after.Escaped, SameEscape)
            || IsSame(Pressure(before), Pressure(after), SamePressure);

        static Wide Pressure(Fate fate) => fate.Chain.Leaks.Select(fate.PressureOn).Sum();
        static bool IsSame(Wide a, Wide b, double share) => (a - b).Abs < share * b;
    }

    /// <summary>Whether a large box has a usable answer, and gained less than a digit by its last growth.</summary>
    private static bool IsSpent(Attempt before, Attempt after) =>
        after.IsLarge && !after.HasDigits && after.Loss < GreatestError && Digit * after.Loss > before.Loss;

    /// <summary>The exact solution, if paths can reach only a few states.</summary>
    private Attempt? Glance()
    {
        try
        {
            var budget = Budget.Glance(cancellation);
            var chain = new Chain(rules, outset, Truncation.Widest(rules.Axes.Count), budget);
            return chain.Leaks.Count == 0 ? assess(new Fate(chain, outset, budget)) : null;
        }
        catch (Exception fault) when (fault is OverBudgetException or EventFaultException or NotApplicableException)
        {
            // The fault may lie where no path goes, as an overflow does. If it matters, the search will come to it.
            return null;
        }
    }

    private Attempt First()
    {
        try
        {
            return Solve(Truncation.Around(outset.States, rules.MayBeNegative));
        }
        catch (OverBudgetException excess)
        {
            throw new NotApplicableException(
                $"The model is too large for the master equation: even near its start it takes {excess.Message}.",
                Remedy.Simulate
            );
        }
    }

    private Attempt Solve(Truncation box)
    {
        var budget = Budget.Full(cancellation);
        var chain = new Chain(rules, outset, box, budget);
        _boxes++;
        _statesInAll += chain.States.Count;
        return assess(new Fate(chain, outset, budget));
    }

    private int[] SidesToGrow(Attempt attempt)
    {
        bool isCheap = attempt.Fate.Chain.States.Count < CheapStates;
        var loss = attempt.Loss;
        if (attempt.IsCertain && (!isCheap || attempt.HasDigits))
            return [];
        if (!attempt.HasDigits)
            return Array.FindAll(attempt.OpenSides, side => !(attempt.Losses[side] < LeastShareToGrow * loss));

        int[] sides = Array.FindAll(attempt.OpenSides, side => side != attempt.Box.TailSide);
        if (attempt.Doubt is not null && isCheap)
            return sides;
        return Array.FindAll(sides, side => !IsProven(attempt, side));
    }

    private bool IsProven(Attempt attempt, int side) =>
        _earlier.TryGetValue(side, out var earlier)
        && EquilibriumBeyond(earlier.Box, side) is null
        && HasFallen(attempt, side);

    private bool HasFallen(Attempt attempt, int side) => !(attempt.Losses[side] > Fall * _earlier[side].Loss);

    private double[]? EquilibriumBeyond(Truncation box, int side)
    {
        int axis = Truncation.AxisOf(side);
        bool isSpecies = axis < rules.Model.Species.Count;
        return isSpecies ? Array.Find(Equilibria, state => box.IsBeyond(side, state[axis])) : null;
    }

    private Attempt Grow(Attempt attempt, int[] sides)
    {
        if (IsOutOfReach(attempt, sides))
            throw Budget.TooManyStates(Budget.MostStates);

        while (true)
        {
            var box = attempt.Box.Grown(sides, Growths[_growth], rules.MayBeNegative);
            if (box.IsSameAs(attempt.Box))
                throw new OverBudgetException("numbers beyond the range of a double");
            if (_boxes >= MostBoxes || _statesInAll > MostStatesInAll)
                throw new OverBudgetException("more rounds of growth than the limit allows");

            try
            {
                var next = Solve(box);
                foreach (int side in sides)
                    _earlier[side] = new Earlier(attempt.Box, attempt.Losses[side]);
                return next;
            }
            catch (OverBudgetException) when (_growth < Growths.Length - 1 && MayFinishWithLess(attempt))
            {
                _growth++;
            }
        }
    }

    /// <summary>Whether the box must reach an equilibrium so far off that its states are sure to be too many.</summary>
    private bool IsOutOfReach(Attempt attempt, int[] sides)
    {
        int states = attempt.Fate.Chain.States.Count;
        if (states < CheapStates)
            return false;
        if (attempt.HasDigits)
            return sides.All(side => Equilibria.Any(state => IsTooFar(side, state)));

        // Paths that press on the edge are bound for some equilibrium, unless a trigger or the condition stops them.
        bool mayBeStopped = rules.Until is not null || rules.Triggers.Length > 0;
        if (mayBeStopped || attempt.Loss < 1 || Equilibria.Length == 0)
            return false;
        return Equilibria.All(state => sides.Any(side => IsTooFar(side, state)));

        bool IsTooFar(int side, double[] equilibrium)
        {
            int axis = Truncation.AxisOf(side);
            if (axis >= equilibrium.Length)
                return false;

            double distance = Truncation.SignOf(side) * (equilibrium[axis] - attempt.Box.Limits[side]);
            return states * distance / attempt.Box.WidthAt(side) > Budget.MostStates;
        }
    }

    /// <summary>A little more room is no help to a box that is far too small, nor to one that has its digits.</summary>
    private bool MayFinishWithLess(Attempt attempt) => !attempt.HasDigits && (_growth == 0 || attempt.Loss < 1);

    /// <param name="settled">The last attempt with a negligible loss, if there was one.</param>
    private Attempt GiveUp(Attempt last, Attempt? settled)
    {
        var best = last.Loss < GreatestError || last.IsCertain ? last : settled ?? last;
        foreach (int side in best.OpenSides)
        {
            if (EquilibriumBeyond(best.Box, side) is { } missed)
            {
                string where = rules.Describe(Array.ConvertAll(missed, value => Numbers.Round(value, digits: 4)));
                return best with
                {
                    Doubt =
                        $"The mean field has an equilibrium at {where}, beyond the states that fit. This holds only "
                        + "until paths stray there, which may take very long.",
                };
            }
        }

        bool isRising = last.HasDigits && last.OpenSides.Any(side => IsUnrelieved(last, side));
        if (ReferenceEquals(best, last) && !isRising)
            return best;

        return best with
        {
            Doubt =
                $"Paths that stray beyond {last.WorstEdge(rules)} may not come back, and no more states fit. "
                + "This holds only until they do stray, which may take very long.",
        };
    }

    private bool IsUnrelieved(Attempt attempt, int side) => _earlier.ContainsKey(side) && !HasFallen(attempt, side);

    private sealed record Earlier(Truncation Box, Wide Loss);
}
