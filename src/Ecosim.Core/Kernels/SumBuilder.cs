using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Writes a sum of terms in few operations: collects like terms, takes out common factors, and adds up what is left
/// with fused multiply-adds.
/// </summary>
internal static class SumBuilder
{
    public static Expr Build(List<Term> terms) => AddUp(TakeOutCommonFactors(CollectLikeTerms(terms)));

    /// <summary>c·a + c′·a becomes (c + c′)·a.</summary>
    public static List<Term> CollectLikeTerms(List<Term> terms)
    {
        var collected = new List<Term>();
        foreach (var like in terms.GroupBy(term => term.Core))
        {
            var factor = Expr.Sum(like.Select(term => term.Factor));
            collected.Add(new Term(factor, like.Key, IsShared: like.Any(term => term.IsShared)));
        }

        return collected;
    }

    /// <summary>c·a·b + c′·a·d + c″·a becomes a·(c·b + c′·d + c″), where that takes fewer operations.</summary>
    private static List<Term> TakeOutCommonFactors(List<Term> terms)
    {
        var taken = new HashSet<Term>();
        var products = new List<Term>();
        foreach (var candidates in ByDivisorCommonestFirst(terms))
        {
            var common = candidates.Key;
            var multiples = candidates.Where(term => !taken.Contains(term)).ToList();
            var quotients = CollectLikeTerms(multiples.ConvertAll(term => term.Over(common)));
            if (CostTogether(quotients) < CostApart(multiples, common))
            {
                taken.UnionWith(multiples);
                products.Add(Term.Varying(Term.Product(common, AddUp(quotients))));
            }
        }

        return [.. terms.Where(term => !taken.Contains(term)), .. products];
    }

    private static IEnumerable<IGrouping<Expr, Term>> ByDivisorCommonestFirst(List<Term> terms)
    {
        var pairs = terms.SelectMany(term => term.Divisors(), (term, divisor) => (Term: term, Divisor: divisor));
        var groups = pairs.GroupBy(pair => pair.Divisor, pair => pair.Term);
        return groups.OrderByDescending(multiples => multiples.Count());
    }

    /// <summary>The operations that add common × Σ quotients to a sum.</summary>
    private static int CostTogether(List<Term> quotients)
    {
        int costOfFirst = quotients.Exists(term => term.IsBare) ? 0 : 1;
        return quotients.Count + costOfFirst;
    }

    /// <summary>The operations that add the terms one by one: one for a product of two values, two for three.</summary>
    private static int CostApart(List<Term> multiples, Expr common) =>
        multiples.Sum(term => term.Core.Equals(common) || term.Factor.Is(1) ? 1 : 2);

    private static Expr AddUp(List<Term> terms)
    {
        // The first term costs a multiplication unless it is bare; each later one is a single operation.
        var bareFirst = terms.OrderBy(term => term.IsBare ? 0 : 1).ToList();
        var sum = bareFirst[0].Factor * bareFirst[0].Core;
        foreach (var term in bareFirst.Skip(1))
            sum = Add(sum, term);
        return sum;
    }

    private static Expr Add(Expr sum, Term term)
    {
        var (factor, core, _) = term;
        if (core.Is(1) || factor.IsZero)
            return sum + factor;
        if (factor.Is(1))
            return core.Op == Op.Multiply ? Expr.Make(Op.Fma, core[0], core[1], sum) : sum + core;
        if (factor.Is(-1))
            return sum - core;
        return Expr.Make(Op.Fma, core, factor, sum);
    }
}
