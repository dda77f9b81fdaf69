using Ecosim.Core.Expressions;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

/// <summary>Warns of formulas that are valid, but hardly mean what their author thinks.</summary>
internal static class FormulaDoubts
{
    public static void WarnOfOwnPi(Study study)
    {
        if (study.Scope.Find(Parser.Pi) is null)
            return;
        foreach (var formula in study.Scope.Seen)
        {
            var waves = Graph.Nodes(formula.Parsed.Tree).Where(node => node.Op is Op.Sin or Op.Cos);
            if (!waves.Any(wave => wave.Mentions([Parser.Pi])))
                continue;
            study.Warnings.Add(
                formula.At,
                $"in {formula.Owner}, pi is the model's own, also inside sin and cos. "
                    + "Write acos(-1) if you mean 3.14159."
            );
        }
    }

    /// <summary>Warns if a rate has an equality that holds only for an instant, and so has no effect.</summary>
    /// <param name="rate">The formula with its definitions written out.</param>
    public static void WarnOfInstants(Formula formula, Expr rate, Study study)
    {
        var equalities = Graph.Nodes(rate).Where(node => node.Op == Op.Equal);
        if (equalities.FirstOrDefault(PassesInAnInstant) is not { } equality)
            return;
        study.Warnings.Add(
            formula.At,
            $"in {formula.Owner}, {equality} holds only for an instant, so in a rate it never has any effect. "
                + "To add 100 to x at time 5, write an event under [events] with at = [5] and change = { x = 100 }."
        );

        // A floor stays at one value for a while, and a species may stay at zero.
        bool PassesInAnInstant(Expr node)
        {
            var margin = node.Margin();
            bool isWithZero = node[0].IsZero || node[1].IsZero;
            var flowing = study.Model.Species.Where(one => !one.Rate.IsZero).Select(one => one.Name);
            var moving = isWithZero ? [Expr.Time.Name] : flowing.Append(Expr.Time.Name);
            return moving.Any(name => !margin.Derivative(name).IsZero);
        }
    }
}
