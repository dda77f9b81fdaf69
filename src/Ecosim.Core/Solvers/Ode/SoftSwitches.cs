using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Spreads each switch on the state over a thin layer, across which its condition is a weight that goes from 0 to 1.
/// Where both sides push toward a switch, a solution then slides along it in the layer, as in Filippov's (1988) theory.
/// </summary>
internal sealed class SoftSwitches
{
    /// <summary>The layer's width, relative to the sizes of the two things compared.</summary>
    private const double LayerWidth = 5e-8;

    /// <summary>Keeps a weight from being 0/0 where both things are zero.</summary>
    private const double LeastWidth = 1e-300;

    private readonly IReadOnlyList<string> _species;

    /// <summary>The comparisons in the rates that involve a species.</summary>
    private readonly Expr[] _comparisons;

    public SoftSwitches(IReadOnlyList<string> species, IReadOnlyList<Expr> rates)
    {
        _species = species;
        var onSpecies = Graph.Contains(rates, species.Contains);
        _comparisons = [.. onSpecies.Keys.Where(node => onSpecies[node] && node.Op is Op.Less or Op.LessOrEqual)];
    }

    public bool Any => _comparisons.Length > 0;

    /// <summary>Turns the rates' switches into weights, wherever they appear in these functions.</summary>
    /// <param name="switchTime">What stands for time in conditions that involve no species. Those stay sharp.</param>
    public Expr[] Soften(Expr[] functions, Expr switchTime)
    {
        var onSpecies = Graph.Contains(functions, _species.Contains);
        var atSwitchTime = new Dictionary<string, Expr> { [Expr.Time.Name] = switchTime };
        var softened = Graph.Fold<Expr>(functions, SoftenNode);
        return Array.ConvertAll(functions, function => softened[function]);

        Expr SoftenNode(Expr node, Expr[] x) =>
            node.Op switch
            {
                Op.Constant or Op.Symbol => node,
                _ when node.IsCondition && !onSpecies[node] => node.Substitute(atSwitchTime),
                Op.Less or Op.LessOrEqual when HasLayer(node, x[0], x[1]) => WeightOfLess(x[0], x[1]),
                Op.And when JoinsConditions(node) => x[0] * x[1],
                Op.Or when JoinsConditions(node) => x[0] + x[1] - (x[0] * x[1]),
                Op.Not when JoinsConditions(node) => 1 - x[0],
                Op.If when node[0].IsCondition && onSpecies[node[0]] => Blend(x[0], then: x[1], otherwise: x[2]),
                _ => Expr.Make(node.Op, x),
            };
    }

    private static bool JoinsConditions(Expr node) => Array.TrueForAll(node.Operands, operand => operand.IsCondition);

    /// <summary>1 where the left is clearly less, 0 where it is clearly greater, and linear between.</summary>
    private static Expr WeightOfLess(Expr left, Expr right)
    {
        Expr width = (LayerWidth * (left.Abs() + right.Abs())) + LeastWidth;
        Expr ramp = 0.5 + ((right - left) / width);
        return Expr.Make(Op.Min, 1, Expr.Make(Op.Max, 0, ramp));
    }

    /// <summary>Outside the layer only one branch counts, since the other may have no value there.</summary>
    private static Expr Blend(Expr weight, Expr then, Expr otherwise)
    {
        Expr mixed = otherwise + (weight * (then - otherwise));
        return Expr.If(weight.AtMost(0), otherwise, Expr.If(weight.Below(1), mixed, then));
    }

    /// <summary>Whether the rates compare the same two things. A comparison with zero has no relative width.</summary>
    private bool HasLayer(Expr comparison, Expr left, Expr right)
    {
        if (left.IsZero || right.IsZero)
            return false;
        return Array.Exists(_comparisons, known => known.Operands.ToHashSet().SetEquals(comparison.Operands));
    }
}
