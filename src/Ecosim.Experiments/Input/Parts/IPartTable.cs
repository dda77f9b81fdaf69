using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>
/// A table of a model file whose entries become parts of the model. Its constructor checks the table's form. The
/// formulas can be looked up only later, once every table and the experiment have declared their names.
/// </summary>
internal interface IPartTable
{
    /// <summary>Adds the names that formulas may use.</summary>
    void Declare(Scope scope);

    /// <summary>Looks up the formulas, and adds what must hold of them at every point to the checks.</summary>
    IReadOnlyList<IModelPart> Build(PartContext context);

    /// <summary>Makes any change that the table needs in the other parts.</summary>
    Model Complete(Model model, PartContext context) => model;

    /// <summary>Refuses what can be seen to be wrong only in the whole model.</summary>
    void Check(Model model) { }

    /// <summary>Warns of entries that may not mean what their author thinks.</summary>
    void Warn(Study study);

    /// <summary>A line for each entry, as <c>ecosim check</c> and the report show it.</summary>
    IEnumerable<string> Describe();
}

/// <summary>What a table needs from the rest of the experiment to build its parts.</summary>
/// <param name="Initial">The experiment's own initial values, which replace the model's.</param>
/// <param name="Swept">Where each swept name was written.</param>
internal sealed record PartContext(
    Scope Scope,
    PointChecks Checks,
    IReadOnlyDictionary<string, Formula> Initial,
    IReadOnlyDictionary<string, Location> Swept
)
{
    /// <summary>Resolves a formula whose value must not be negative at any point.</summary>
    /// <param name="what">Names it in a message, as in "the intensity of w".</param>
    public Expr ResolveNonNegative(Formula formula, Meaning allowed, string what, bool mayBeZero = true)
    {
        var value = Scope.Resolve(formula, allowed);
        foreach (var one in Scope.InEveryRegime(value))
        {
            Checks.Add(
                new Requirement(one, $"{what} ({formula.Text})", formula.At, Min: 0, Max: null)
                {
                    ExcludesMin = !mayBeZero,
                }
            );
        }

        return value;
    }
}
