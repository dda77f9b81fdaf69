using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>
/// Resolves the formulas of one event. They may draw random numbers, and use the event's named draws.
/// </summary>
internal sealed class EventScope(Scope scope, string eventName, Meaning allowed)
{
    private readonly Dictionary<string, Expr> _named = [];
    private readonly List<Draw> _draws = [];

    /// <summary>Every draw of the formulas so far, each after those that it uses.</summary>
    public IReadOnlyList<Draw> Draws => _draws;

    /// <summary>Gives a name to a formula, for the later ones of this event.</summary>
    public void Name(string name, Formula formula)
    {
        scope.RequireFree(name, formula.At);
        _named[name] = Resolve(formula);
    }

    public Expr Resolve(Formula formula)
    {
        // The parser numbers the draws within a formula, and here they get symbols that no other formula has.
        var locals = new Dictionary<string, Expr>(_named);
        foreach (var (typed, _) in formula.Parsed.Draws)
        {
            Expr[] arguments = Array.ConvertAll(typed.Arguments, part =>
                scope.ResolvePart(formula, part, allowed, locals)
            );
            var draw = new Draw($"@draw {_draws.Count} of {eventName}", typed.Law, arguments);
            _draws.Add(draw);
            locals[typed.Symbol] = Expr.Symbol(draw.Symbol);
        }

        return scope.ResolvePart(formula, formula.Parsed.Tree, allowed, locals);
    }
}
