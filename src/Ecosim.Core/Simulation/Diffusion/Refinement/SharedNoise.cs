using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>One coefficient bᵢⱼ that is not plainly zero.</summary>
/// <param name="Index">Its position among all the terms.</param>
/// <param name="IsBorrowed">Whether the species is a population, and the term has a root of another species.</param>
internal sealed record NoiseTerm(int Index, int Source, int Species, Expr Strength, bool IsBorrowed);

/// <summary>The white noise term by term, for the <see cref="ThrottledStep"/>. Safe to share between threads.</summary>
internal sealed class SharedNoise
{
    private readonly Lazy<WideFunction> _strengths;

    public SharedNoise(ItoSystem system)
    {
        var model = system.Model;
        List<NoiseTerm> terms = [];
        foreach (var (j, column) in system.Diffusion.Index())
        {
            foreach (var (i, strength) in column.Index().Where(entry => !entry.Item.IsZero))
                terms.Add(new NoiseTerm(terms.Count, j, i, strength, IsBorrowed(model, i, strength)));
        }

        Terms = [.. terms];
        Sources = [.. terms.GroupBy(term => term.Source).Select(group => group.ToArray())];
        Borrowers = [.. terms.Where(term => term.IsBorrowed).Select(term => term.Species).Distinct()];
        _strengths = new(() =>
            new(model.Inputs, model.StateNames, [.. terms.Select(term => term.Strength)], model.IsSigned)
        );
    }

    public NoiseTerm[] Terms { get; }

    /// <summary>The terms of each source that has any.</summary>
    public NoiseTerm[][] Sources { get; }

    /// <summary>The species that have a borrowed term.</summary>
    public int[] Borrowers { get; }

    /// <summary>Gives each term's value from the state.</summary>
    public WideFunction Strengths => _strengths.Value;

    private static bool IsBorrowed(Model model, int species, Expr strength)
    {
        string[] others = [.. model.SpeciesNames.Where((_, k) => k != species)];
        return !model.Species[species].IsSigned && new Roots(others).ArgumentsIn([strength]).Length > 0;
    }
}
