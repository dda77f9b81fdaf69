using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// One piece of a model, such as a species or a noise. A <see cref="Model"/> asks each of its parts for these things,
/// so a new kind of part cannot be left out of a result's key or of a substitution.
/// </summary>
internal interface IModelPart
{
    /// <summary>What a method must support to take this part.</summary>
    ModelFeatures Features { get; }

    /// <summary>The expressions that govern how the part changes.</summary>
    IEnumerable<Expr> Dynamics { get; }

    /// <summary>The expressions that give its value at the start.</summary>
    IEnumerable<Expr> Starts => [];

    /// <summary>The same part, with symbols replaced in all of its expressions.</summary>
    IModelPart Substitute(IReadOnlyDictionary<string, Expr> values);

    /// <summary>Adds all about the part that affects results and is not an expression.</summary>
    void AddTo(ModelKey key);
}
