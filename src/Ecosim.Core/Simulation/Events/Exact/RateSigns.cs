using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>
/// Reads from the form of a model which checks on its random events cannot fail: a product of populations is never
/// negative, and a death whose rate has its species as a factor never comes at zero.
/// </summary>
internal sealed class RateSigns
{
    private readonly Model _model;

    /// <summary>
    /// For each part of the rates: the constants that must not be negative for it not to be, or null.
    /// </summary>
    private readonly Dictionary<Expr, Expr[]?> _premises;

    private readonly Evaluator _allPremises;
    private readonly int[] _counted;

    public RateSigns(Model model, Expr[] rates)
    {
        _model = model;
        var varies = Graph.Contains(rates, name => !model.Inputs.Contains(name));
        _premises = Graph.Fold<Expr[]?>(rates, (node, operands) => varies[node] ? PremisesOf(node, operands) : [node]);
        _allPremises = new Evaluator(model.Inputs, [.. rates.SelectMany(rate => _premises[rate] ?? []).Distinct()]);
        _counted = [.. Enumerable.Range(0, model.Species.Count).Where(i => IsCounted(model.SpeciesNames[i]))];
    }

    public bool IsPlainlyNonNegative(Expr rate) => _premises[rate] is not null;

    /// <summary>Whether no event can take a species below zero.</summary>
    public bool StaysNonNegative(int species) => _counted.Contains(species);

    /// <summary>Whether the two answers above are true at a point.</summary>
    public bool HoldAt(PathSettings settings) =>
        _allPremises.Evaluate(settings.Inputs).All(value => value >= 0)
        && _counted.All(species => double.IsInteger(settings.Start[species]));

    private Expr[]? PremisesOf(Expr node, Expr[]?[] operands) =>
        node.Op switch
        {
            Op.Symbol => _model.IsSigned(node.Name) ? null : [],
            Op.Add or Op.Multiply or Op.Divide or Op.Min => Both(operands[0], operands[1]),
            Op.If => Both(operands[1], operands[2]),
            Op.Max => operands[0] ?? operands[1],
            Op.Power or Op.Floor or Op.Tanh or Op.Atan or Op.Expm1 or Op.Log1p => operands[0],
            Op.Exp or Op.Abs or Op.Sqrt => [],
            _ => node.IsCondition ? [] : null,
        };

    private static Expr[]? Both(Expr[]? first, Expr[]? second) =>
        first is null || second is null ? null : [.. first.Union(second)];

    /// <summary>
    /// Whether a species only ever gains whole numbers, or loses one at a rate that vanishes with it.
    /// </summary>
    private bool IsCounted(string species) =>
        _model.Events.All(one =>
        {
            var change = one.ChangeOf(species);
            bool isGain = change.Op == Op.Constant && change.Value >= 0 && double.IsInteger(change.Value);
            bool isRandom = one.Occasion == Occasion.Random;
            return isGain || (change.Is(-1) && isRandom && ItoSystem.IsProportionalTo(one.Rate, species));
        });
}
