using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>A quantity with a differential equation of its own, usually the size of a population.</summary>
/// <param name="Rate">The time derivative, linear in the noise symbols.</param>
/// <param name="IsSigned">Whether it may be negative.</param>
public sealed record Species(string Name, Expr Rate, Expr Initial, bool IsSigned = false) : IModelPart
{
    ModelFeatures IModelPart.Features => ModelFeatures.None;

    IEnumerable<Expr> IModelPart.Dynamics => [Rate];

    IEnumerable<Expr> IModelPart.Starts => [Initial];

    IModelPart IModelPart.Substitute(IReadOnlyDictionary<string, Expr> values) =>
        new Species(Name, Rate.Substitute(values), Initial.Substitute(values), IsSigned);

    void IModelPart.AddTo(ModelKey key) => key.Add(IsSigned);
}
