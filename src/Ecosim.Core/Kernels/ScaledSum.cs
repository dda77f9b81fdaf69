using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>Scale × Σ Terms, where the scale is the same for all lanes.</summary>
internal readonly record struct ScaledSum(Expr Scale, List<Term> Terms)
{
    /// <summary>A longer sum is scaled whole, so that nested sums take linear time.</summary>
    private const int MostTermsToDistribute = 16;

    public static implicit operator ScaledSum(Term term) => new(Expr.One, [term]);

    public ScaledSum Times(Expr factor) => this with { Scale = factor * Scale };

    /// <summary>The whole sum as one term.</summary>
    public Term AsTerm()
    {
        var collected = SumBuilder.CollectLikeTerms(Terms);
        if (collected.Count == 1)
            return collected[0].Times(Term.Uniform(Scale));
        return new Term(Scale, SumBuilder.Build(Terms));
    }

    /// <summary>
    /// The terms with the scale taken into their factors, where it costs nothing since they are hoisted. With a scale
    /// of one this is the sum's own list, not a copy.
    /// </summary>
    public List<Term> Distributed()
    {
        if (Scale.Is(1))
            return Terms;
        if (Terms.Count > MostTermsToDistribute)
            return [AsTerm()];
        var scale = Term.Uniform(Scale);
        return Terms.ConvertAll(term => term.Times(scale));
    }

    public Expr ToExpr() => SumBuilder.Build(Distributed());
}
