using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>The solution in one box, and how much its edge matters to what is asked.</summary>
/// <param name="Losses">For each side, the relative error that it may cause.</param>
internal sealed record Attempt(Fate Fate, Wide[] Losses)
{
    // A loss is negligible if it leaves ten digits, or eight in a box so large that the next would take seconds.
    private const double Tolerance = 1e-10;
    private const double ToleranceIfLarge = 1e-8;
    private const int LargeStates = 200_000;

    /// <summary>Whether no larger box could change the answer, but only what is said about it.</summary>
    public bool IsCertain { get; init; }

    /// <summary>Why a larger box might change the answer, though the losses do not show it.</summary>
    public string? Doubt { get; init; }

    /// <summary>The side through which some paths run off for good, if they do.</summary>
    public int? Runaway { get; init; }

    /// <summary>What the box that was needed next would have taken, if the search ended for that reason.</summary>
    public string? Excess { get; init; }

    /// <summary>
    /// The quasi-stationary law in the box, if that is what is asked and all paths are lost in the end.
    /// </summary>
    public Survivors? Survivors { get; init; }

    public Truncation Box => Fate.Chain.Box;

    public Wide Loss => Losses.Sum();

    public bool IsLarge => Fate.Chain.States.Count > LargeStates;

    /// <summary>Whether the loss is negligible.</summary>
    public bool HasDigits => Loss < (IsLarge ? ToleranceIfLarge : Tolerance);

    /// <summary>The sides that some jump crosses.</summary>
    public int[] OpenSides => [.. Fate.Chain.Leaks.Select(leak => leak.Side).Distinct().Order()];

    /// <summary>As in "x = 4096", for the side with the greatest loss.</summary>
    public string WorstEdge(ChainRules rules)
    {
        int side = Enumerable.Range(0, Losses.Length).MaxBy(side => Losses[side].Log);
        if (side == Box.TailSide)
            return "the far tail of a draw";
        return $"{rules.Axes[Truncation.AxisOf(side)]} = {Numbers.Exact(Box.Limits[side])}";
    }

    /// <summary>As in "x grows without bound".</summary>
    public string DescribeRunaway(ChainRules rules)
    {
        int side = Runaway!.Value;
        string verb = Truncation.SignOf(side) > 0 ? "grows" : "falls";
        return $"{rules.Axes[Truncation.AxisOf(side)]} {verb} without bound";
    }

    /// <param name="sought">As in "stationary law".</param>
    public NotApplicableException TooLargeFor(string sought, ChainRules rules) =>
        new(
            $"The master equation finds no {sought}: paths go beyond {WorstEdge(rules)}, and a larger "
                + $"state space would take {Excess}. The population is too large, or spreads out for ever.",
            Remedy.Simulate
        );
}
