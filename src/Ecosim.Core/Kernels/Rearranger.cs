using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Rewrites arithmetic for speed, within rounding: gathers the factors that are the same for all paths so that they
/// can be hoisted, collects like terms, shares reciprocals, and turns sums into fused multiply-adds.
/// </summary>
internal sealed class Rearranger
{
    private readonly Dictionary<Expr, bool> _varies;
    private readonly Dictionary<Expr, int> _uses = [];

    private Rearranger(IReadOnlyList<Expr> roots, Func<string, bool> isVarying)
    {
        _varies = Graph.Contains(roots, isVarying);
        foreach (var used in _varies.Keys.SelectMany(node => node.Operands).Concat(roots))
            _uses[used] = _uses.GetValueOrDefault(used) + 1;
    }

    public static Expr[] Rearrange(IReadOnlyList<Expr> roots, Func<string, bool> isVarying)
    {
        var sums = Graph.Fold<List<Term>>(roots, new Rearranger(roots, isVarying).Terms);
        return [.. roots.Select(root => Build(sums[root]))];
    }

    private static Term Single(List<Term> terms) => terms.Count == 1 ? terms[0] : new(Expr.One, Build(terms));

    /// <summary>Orders the operands, so that x·y and y·x are computed once.</summary>
    private static Expr Product(Expr a, Expr b) => a.Id < b.Id ? a * b : b * a;

    private static Expr Build(List<Term> terms)
    {
        var collected = terms.GroupBy(term => term.Core, (core, like) => new Term(Expr.Sum(like.Select(term => term.Factor)), core));

        // The first term costs a multiplication unless it is a bare value; each later one is a single operation.
        var ordered = collected.OrderBy(term => term.Core.Is(1) || (term.Factor.Is(1) && term.Core.Op != Op.Multiply) ? 0 : 1).ToList();
        return ordered.Skip(1).Aggregate(ordered[0].Factor * ordered[0].Core, Add);
    }

    private static Expr Add(Expr sum, Term term) => term switch
    {
        _ when term.Core.Is(1) || term.Factor.IsZero => sum + term.Factor,
        _ when term.Factor.Is(1) && term.Core.Op == Op.Multiply => Expr.Make(Op.Fma, term.Core[0], term.Core[1], sum),
        _ when term.Factor.Is(1) => sum + term.Core,
        _ when term.Factor.Is(-1) => sum - term.Core,
        _ => Expr.Make(Op.Fma, term.Core, term.Factor, sum),
    };

    private List<Term> Terms(Expr node, List<Term>[] operands)
    {
        if (!_varies[node])
            return [new(node, Expr.One)];
        var terms = node.Op switch
        {
            Op.Symbol => [new(Expr.One, node)],
            Op.Add => Extend(node[0], operands[0], operands[1]),
            Op.Subtract => Extend(node[0], operands[0], operands[1].Select(term => term.Negated)),
            Op.Negate => [Single(operands[0]).Negated],
            Op.Multiply => [Single(operands[0]).Times(Single(operands[1]))],
            Op.Divide => [Single(operands[0]).Times(Single(operands[1]).Reciprocal)],
            _ => [new(Expr.One, Expr.Make(node.Op, Array.ConvertAll(operands, Build)))],
        };
        return _uses[node] > 1 ? [Single(terms)] : terms;
    }

    /// <summary>Appends in place where nothing else reads the left side, which keeps a long sum linear in time.</summary>
    private List<Term> Extend(Expr left, List<Term> terms, IEnumerable<Term> more)
    {
        var extended = _uses[left] == 1 ? terms : [.. terms];
        extended.AddRange(more);
        return extended;
    }

    /// <summary>Factor × Core, where the factor is the same for all paths.</summary>
    private readonly record struct Term(Expr Factor, Expr Core)
    {
        public Term Negated => new(-Factor, Core);

        public Term Reciprocal => new(1 / Factor, 1 / Core);

        public Term Times(Term other) => new(Factor * other.Factor, Product(Core, other.Core));
    }
}
