using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// What the mean field says of the states beyond a box. An edge that paths seldom touch may still hide extinction, or
/// a second basin in which they would spend nearly all their time. Safe to share between threads.
/// </summary>
internal sealed class Horizon(ChainRules rules)
{
    /// <summary>
    /// A side that has less than this share of the paths that press on the edge is not where they head.
    /// </summary>
    private const double LeastShare = 1e-6;

    private readonly Lazy<EquilibriumSearch> _search = new(() => new EquilibriumSearch(rules.Model));

    private readonly Evaluator _drift = new(
        rules.Symbols,
        [.. rules.Axes.Select(name => MeanField.RateOf(name, rules.Model.Events))]
    );

    /// <summary>The species at each equilibrium, but for those in which the condition holds already.</summary>
    public double[][] Equilibria(double[] inputs, CancellationToken cancellation)
    {
        var found = _search.Value.FindAll(inputs.AsSpan(0, rules.Model.Parameters.Count), cancellation);
        var tallies = new double[rules.Axes.Count - rules.Model.Species.Count];
        var states = found.Equilibria.Select(equilibrium => equilibrium.State);
        return [.. states.Where(state => !rules.HasArrived([.. inputs, .. state, .. tallies]))];
    }

    /// <summary>
    /// The side through which paths run off for good, if they do: the drift points out at every doubling of the
    /// distance, and neither a trigger nor the condition lies in their way.
    /// </summary>
    public int? SideOfRunaway(Fate fate, double[] inputs)
    {
        var box = fate.Chain.Box;
        var total = fate.Chain.Leaks.Select(WeightOf).Sum();
        var bySide = fate.Chain.Leaks.Where(leak => leak.Side != box.TailSide).GroupBy(leak => leak.Side);
        var pressed = bySide.Where(leaks => leaks.Select(WeightOf).Sum() > LeastShare * total);
        Leak[] heaviest = [.. pressed.Select(leaks => leaks.MaxBy(leak => WeightOf(leak).Log))];
        if (heaviest.Length == 0)
            return null;

        var reach = new Reach(rules, inputs);
        int[] axes = [.. heaviest.Select(leak => Truncation.AxisOf(leak.Side)).Distinct()];
        foreach (var leak in heaviest)
        {
            var beyond = Reach.Beyond(reach.Everywhere, leak.Side, box.Limits[leak.Side]);
            if (reach.MayArriveIn(beyond) || reach.MayTriggerIn(beyond))
                return null;
            if (!DriftsOut(leak.Side, [.. inputs, .. fate.Chain.States[leak.State]], axes))
                return null;
        }

        return heaviest.MaxBy(leak => WeightOf(leak).Log).Side;

        Wide WeightOf(Leak leak) => fate.EscapedBy(leak) + fate.PressureOn(leak);
    }

    /// <param name="values">The inputs and a state at the edge. They are overwritten.</param>
    /// <param name="axes">Those that grow together.</param>
    private bool DriftsOut(int side, double[] values, int[] axes)
    {
        int axis = Truncation.AxisOf(side);
        int sign = Truncation.SignOf(side);
        var state = values.AsSpan(rules.Model.Inputs.Count);

        // Doubling leads out through the side only if that faces away from zero.
        if (sign * state[axis] <= 0)
            return false;

        while (Math.Abs(state[axis]) < Truncation.Farthest)
        {
            if (!(sign * _drift.Evaluate(values)[axis] > 0))
                return false;
            foreach (int growing in axes)
                state[growing] *= 2;
        }

        return true;
    }
}
