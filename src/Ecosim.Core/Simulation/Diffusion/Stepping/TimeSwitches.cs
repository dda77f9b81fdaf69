using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using static Ecosim.Core.Simulation.Diffusion.Stepping.StepSymbols;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>
/// Lets a step allow for a comparison or a floor of time alone, such as t &gt; 5, that jumps within it.
/// </summary>
internal static class TimeSwitches
{
    /// <summary>The condition that no such switch in the functions turns during the step.</summary>
    public static Expr NoneWithinStep(Model model, Expr[] functions) => Expr.All(In(model, functions).Select(Holds));

    /// <summary>
    /// Twice the share of the step that the rates at its end stand for. It is 1, as in the trapezium rule, unless a
    /// switch falls within the step.
    /// </summary>
    public static Expr EndWeight(Model model, Expr[] rates, StepMoment start, StepMoment end)
    {
        var weight = Expr.One;
        var jumps = In(model, rates).ToList();
        foreach (var comparison in jumps.Where(node => node.IsInequality()))
        {
            var before = start.ValueOf(comparison[0]) - start.ValueOf(comparison[1]);
            var after = end.ValueOf(comparison[0]) - end.ValueOf(comparison[1]);
            var turns = (before * after).Below(0);
            weight = Expr.If(turns, 2 * ShareAfterZero(comparison.Margin(), before, after), weight);
        }

        // A floor comes last, since a margin that contains it jumps with it, and passes zero only for that reason.
        foreach (var floor in jumps.Where(node => node.Op == Op.Floor))
        {
            var from = start.ValueOf(floor[0]);
            var to = end.ValueOf(floor[0]);
            var whole = start.ValueOf(floor).NoLessThan(end.ValueOf(floor));
            var stays = Expr.Make(Op.Equal, start.ValueOf(floor), end.ValueOf(floor));
            weight = Expr.If(stays, weight, 2 * (to - whole) / (to - from));
        }

        return weight;
    }

    private static IEnumerable<Expr> In(Model model, Expr[] functions) =>
        Landmarks.OfTimeAlone(model, functions).Where(node => node.IsJump());

    private static Expr Holds(Expr atStart)
    {
        var atEnd = atStart.AtTime(Expr.Time + ((1 - StepMoment.Inset) * Dt));
        if (atStart.Op == Op.Floor)
            return Expr.Make(Op.Equal, atStart, atEnd);
        var isTrueAtBoth = atStart.And(atEnd);
        var isFalseAtBoth = atStart.Not().And(atEnd.Not());
        return isTrueAtBoth.Or(isFalseAtBoth);
    }

    /// <summary>The share of the step that is left when a margin passes zero, from its values at both ends.</summary>
    private static Expr ShareAfterZero(Expr margin, Expr before, Expr after)
    {
        var share = after / (after - before);
        if (margin.Derivative(Expr.Time.Name).Derivative(Expr.Time.Name).IsZero)
            return share;

        // A margin that bends, as a short season's does, gets a Newton step on the parabola through its middle.
        var middle = margin.AtTime(Expr.Time + (0.5 * Dt));
        var bend = (2 * (before + after)) - (4 * middle);
        var residual = bend * share * (share - 1);
        var slope = after - before + (bend * (1 - (2 * share)));
        return (share + (residual / slope)).NoLessThan(0).NoMoreThan(1);
    }
}
