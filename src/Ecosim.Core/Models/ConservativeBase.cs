using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// A two-species system with closed orbits, and the quantity that it conserves. The model is a small perturbation
/// of it, under which that quantity changes slowly.
/// </summary>
/// <param name="Name">The slow variable as it was typed.</param>
public sealed record ConservativeBase(string Name, Expr Slow, IReadOnlyList<Expr> Rates)
{
    public IEnumerable<Expr> Expressions => Rates.Prepend(Slow);
}
