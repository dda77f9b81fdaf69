using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input;

/// <summary>What the model and the experiment say of the parameters.</summary>
/// <param name="Formulas">Of those that are not swept.</param>
/// <param name="Bounds">The model's own entries, with their least and greatest values.</param>
internal sealed record ParameterFormulas(
    Scope Scope,
    IReadOnlyDictionary<string, Formula> Formulas,
    IReadOnlyDictionary<string, ParameterEntry> Bounds
)
{
    /// <summary>The parameters that depend on the given one, in terms of it and the swept ones.</summary>
    public IEnumerable<KeyValuePair<string, Expr>> TiedTo(string name)
    {
        // Without its own formula, the name stays a symbol in the others.
        var others = Formulas.Where(entry => entry.Key != name).ToDictionary();
        var resolved = Scope.ResolveTogether(others, Meaning.Parameter);
        return resolved.Where(entry => Graph.Symbols(entry.Value).Contains(name));
    }
}
