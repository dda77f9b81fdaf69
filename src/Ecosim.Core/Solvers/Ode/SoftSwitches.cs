using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Spreads each switch on the state over a thin layer, across which its condition is a weight that goes from 0 to 1.
/// Where both sides push toward a switch, a solution then slides along it in the layer, as in Filippov's (1988) theory.
/// A population's comparison with zero gets no layer, since it must hold however rare that is: see
/// <see cref="FlowRates"/>.
/// </summary>
internal sealed class SoftSwitches
{
    /// <summary>The layer's width, relative to the magnitudes of the two things compared.</summary>
    private const double LayerWidth = 5e-8;

    /// <summary>
    /// A signed species may be compared with zero, so it adds this much of itself to a layer's width.
    /// </summary>
    private const double SignedWidth = 1e-12;

    /// <summary>Where the gap hardly responds to the species, its layer keeps this share of the full width.</summary>
    private const double LeastShareOfWidth = 1e-4;

    private readonly Model _model;

    /// <summary>The comparisons and floors in the rates that involve a species.</summary>
    private readonly Expr[] _jumps;

    public SoftSwitches(Model model, IReadOnlyList<Expr> rates)
    {
        _model = model;
        var onSpecies = Graph.Contains(rates, model.SpeciesNames.Contains);
        _jumps = [.. onSpecies.Keys.Where(node => onSpecies[node] && (node.IsJump() || node.Op == Op.Equal))];
    }

    public bool Any => _jumps.Length > 0;

    /// <summary>The width of the layer round left = right, in their units.</summary>
    public static Expr WidthOfLayer(Expr left, Expr right, Model model)
    {
        var gap = right - left;
        var magnitude = Expr.Sum(Structure.Magnitudes([left, right]));

        // Near x = 77, the magnitude of (x − 77)² is far more than any error in x could change it by.
        var response = Expr.Sum(model.SpeciesNames.Select(name => (Expr.Symbol(name) * gap.Derivative(name)).Abs()));
        var width = LayerWidth * magnitude.NoMoreThan((2 * response) + (LeastShareOfWidth * magnitude));

        foreach (var species in model.Species.Where(species => species.IsSigned))
            width += SignedWidth * gap.Derivative(species.Name).Abs();

        return width;
    }

    /// <summary>Turns the rates' switches into weights, wherever they appear in these functions.</summary>
    /// <param name="switchTime">What stands for time in switches that involve no species. Those stay sharp.</param>
    public Expr[] Soften(Expr[] functions, Expr switchTime)
    {
        var onSpecies = Graph.Contains(functions, _model.SpeciesNames.Contains);
        return Graph.FoldRoots<Expr>(functions, SoftenNode);

        Expr SoftenNode(Expr node, Expr[] x) =>
            node.Op switch
            {
                Op.Constant or Op.Symbol => node,
                _ when (node.IsCondition || node.IsJump()) && !onSpecies[node] => node.AtTime(switchTime),
                Op.Less or Op.LessOrEqual when IsInRates(node) => WeightOf(node.Op, x[0], x[1]),
                Op.Floor when IsInRates(node) => SoftFloor(x[0]),
                Op.And when JoinsConditions(node) => x[0] * x[1],
                Op.Or when JoinsConditions(node) => x[0] + x[1] - (x[0] * x[1]),
                Op.Not when JoinsConditions(node) => 1 - x[0],
                Op.If when node[0].IsCondition && onSpecies[node[0]] => Blend(x[0], then: x[1], otherwise: x[2]),
                _ => Expr.Make(node.Op, x),
            };
    }

    private static bool JoinsConditions(Expr node) => Array.TrueForAll(node.Operands, operand => operand.IsCondition);

    /// <summary>Outside the layer only one branch counts, since the other may have no value there.</summary>
    private static Expr Blend(Expr weight, Expr then, Expr otherwise)
    {
        Expr mixed = otherwise + (weight * (then - otherwise));
        return Expr.If(weight.AtMost(0), otherwise, Expr.If(weight.Below(1), mixed, then));
    }

    /// <summary>1 where the left is clearly less, 0 where it is clearly greater, and linear between.</summary>
    private Expr WeightOf(Op comparison, Expr left, Expr right)
    {
        var gap = right - left;
        var width = WidthOfLayer(left, right, _model);

        var isInLayer = gap.Abs().Below(0.5 * width);
        return Expr.If(isInLayer, 0.5 + (gap / width), Expr.Make(comparison, left, right));
    }

    /// <summary>A floor is its nearest whole number, less 1 if its argument is below that.</summary>
    private Expr SoftFloor(Expr argument)
    {
        var nearest = Expr.Make(Op.Floor, argument + 0.5);
        return nearest - WeightOf(Op.Less, argument, nearest);
    }

    /// <summary>Whether the rates compare the same two things, or take the floor of the same.</summary>
    private bool IsInRates(Expr jump) =>
        Array.Exists(_jumps, known => known.Operands.ToHashSet().SetEquals(jump.Operands));
}
