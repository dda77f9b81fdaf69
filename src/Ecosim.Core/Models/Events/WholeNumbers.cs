using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Events;

/// <summary>
/// Finds what is a whole number on every path, at one point. A species is if it starts as one, has no rate, and every
/// event leaves it one.
/// </summary>
internal sealed class WholeNumbers
{
    private readonly Model _model;
    private readonly double[] _inputs;

    /// <summary>The species, tallies and draws that are whole.</summary>
    private readonly HashSet<string> _symbols = [];

    public WholeNumbers(Model model, double[] inputs, double[] start)
    {
        _model = model;
        _inputs = inputs;
        if (model.Events.Count == 0)
            return;

        var species = model.Species.Where((one, i) => one.Rate.IsZero && double.IsInteger(start[i]));
        var draws = model.Events.SelectMany(one => one.Draws).Where(draw => draw.IsWhole);
        _symbols = [.. species.Select(one => one.Name), .. model.TallyNames, .. draws.Select(draw => draw.Symbol)];

        // A species that is not whole may spoil others, so this goes on until none is struck off.
        Effect[] effects = [.. model.Events.SelectMany(one => one.AllEffects)];
        while (
            Array.Find(effects, effect => _symbols.Contains(effect.Target) && !Include(effect.Amount)) is { } spoiler
        )
        {
            _symbols.Remove(spoiler.Target);
        }
    }

    public bool Include(string symbol) => _symbols.Contains(symbol);

    /// <summary>
    /// Whether a function of the state is plainly a whole number. In a model without events, none is.
    /// </summary>
    public bool Include(Expr function)
    {
        if (_model.Events.Count == 0)
            return false;
        var varies = Graph.Contains([function], name => !_model.Inputs.Contains(name));
        return Graph.Fold<bool>([function], (node, operands) =>
            varies[node] ? Keeps(node, operands) : IsWholeHere(node)
        )[function];
    }

    private bool IsWholeHere(Expr constant) =>
        double.IsInteger(
            constant.Op == Op.Constant ? constant.Value : new Evaluator(_model.Inputs, [constant]).Evaluate(_inputs)[0]
        );

    private bool Keeps(Expr node, bool[] areWhole) =>
        node.Op switch
        {
            Op.Symbol => _symbols.Contains(node.Name),
            Op.Add or Op.Subtract or Op.Multiply or Op.Negate or Op.Abs or Op.Min or Op.Max => !areWhole.Contains(
                false
            ),
            Op.Power => !areWhole.Contains(false) && node[1] is { Op: Op.Constant, Value: >= 0 },
            Op.If => areWhole[1] && areWhole[2],
            _ => node.Op == Op.Floor || node.IsCondition,
        };
}
