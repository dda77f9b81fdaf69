using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Rewrites arithmetic for speed, within rounding: gathers the factors that are the same for all paths so that they
/// can be hoisted, collects like terms, takes out common factors, shares reciprocals, and turns sums into fused multiply-adds.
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
        var sums = Graph.Fold<Sum>(roots, new Rearranger(roots, isVarying).Terms);
        return Hasten([.. roots.Select(root => Build(sums[root].Spread()))], isVarying);
    }

    /// <summary>(a·b)·c + s becomes (a·c)·b + s where b is ready later than a: as many operations, and one fewer to wait for.</summary>
    private static Expr[] Hasten(Expr[] roots, Func<string, bool> isVarying)
    {
        var graph = new Rearranger(roots, isVarying);
        var ready = Graph.Fold<int>(roots, (node, x) => x.Length == 0 || !graph._varies[node] ? 0 : x.Max() + (node.Op is Op.Add or Op.Subtract or Op.Multiply or Op.Fma ? 1 : 4));
        var hastened = Graph.Fold<Expr>(roots, (node, x) =>
        {
            if (node.Op != Op.Fma || node[0].Op != Op.Multiply || x[0].Op != Op.Multiply || graph._uses[node[0]] > 1 || graph._varies[node[1]] || !graph._varies[node])
                return x.Length == 0 ? node : Expr.Make(node.Op, x);
            int late = ready[node[0][0]] > ready[node[0][1]] ? 0 : 1;
            return Expr.Make(Op.Fma, x[0][1 - late] * x[1], x[0][late], x[2]);
        });
        return Array.ConvertAll(roots, root => hastened[root]);
    }

    /// <summary>Cancels x · 1/x, and orders the operands, so that x·y and y·x are computed once.</summary>
    private static Expr Product(Expr a, Expr b) => IsReciprocal(a, b) || IsReciprocal(b, a) ? Expr.One : a.Id < b.Id ? a * b : b * a;

    private static bool IsReciprocal(Expr a, Expr of) => a.Op == Op.Divide && a[0].Is(1) && a[1].Equals(of);

    private static List<Term> Collect(List<Term> terms) =>
        [.. terms.GroupBy(term => term.Core, (core, like) => new Term(Expr.Sum(like.Select(term => term.Factor)), core, like.Any(term => term.IsShared)))];

    /// <summary>c·a·b + c'·a·d + c"·a becomes a·(c·b + c'·d + c"), where that takes fewer operations.</summary>
    private static List<Term> Factorise(List<Term> terms)
    {
        var taken = new HashSet<Term>();
        var products = new List<Term>();
        foreach (var multiples in terms.SelectMany(term => term.Divisors, (term, divisor) => (term, divisor)).GroupBy(pair => pair.divisor, pair => pair.term).OrderByDescending(group => group.Count()))
        {
            var (common, free) = (multiples.Key, multiples.Where(term => !taken.Contains(term)).ToList());
            var rest = Collect(free.ConvertAll(term => term.Over(common)));
            if (rest.Count + (rest.Exists(term => term.IsBare) ? 0 : 1) >= free.Sum(term => term.Core.Equals(common) || term.Factor.Is(1) ? 1 : 2))
                continue;
            taken.UnionWith(free);
            products.Add(new(Expr.One, Product(common, Chain(rest))));
        }

        return [.. terms.Where(term => !taken.Contains(term)), .. products];
    }

    private static Expr Build(List<Term> terms) => Chain(Factorise(Collect(terms)));

    private static Expr Chain(List<Term> terms)
    {
        // The first term costs a multiplication unless it is a bare value; each later one is a single operation.
        var ordered = terms.OrderBy(term => term.IsBare ? 0 : 1).ToList();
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

    private Sum Terms(Expr node, Sum[] operands)
    {
        if (!_varies[node])
            return new Term(node, Expr.One);
        Sum sum = node.Op switch
        {
            Op.Symbol => new Term(Expr.One, node),
            Op.Add => Extend(node[0], operands[0], operands[1]),
            Op.Subtract => Extend(node[0], operands[0], operands[1].Times(-1)),
            Op.Negate => operands[0].Times(-1),
            Op.Multiply when !_varies[node[0]] => operands[1].Times(node[0]),
            Op.Multiply when !_varies[node[1]] => operands[0].Times(node[1]),
            Op.Divide when !_varies[node[1]] => operands[0].Times(1 / node[1]),
            Op.Multiply => operands[0].Whole().Times(operands[1].Whole()),
            Op.Power when node[1].Is(2) => operands[0].Whole().Times(operands[0].Whole()),
            Op.Divide => operands[0].Whole().Times(operands[1].Whole().Reciprocal),
            _ => new Term(Expr.One, Expr.Make(node.Op, Array.ConvertAll(operands, operand => Build(operand.Spread())))),
        };
        return _uses[node] == 1 ? sum : (sum.Terms.Count > 1 ? new Term(Expr.One, Build(sum.Spread())) : sum.Whole()) with { IsShared = true };
    }

    /// <summary>Appends in place where nothing else reads the left side, which keeps a long sum linear in time.</summary>
    private Sum Extend(Expr left, Sum sum, Sum more)
    {
        var extended = _uses[left] == 1 && sum.Terms.Count > 1 ? sum.Spread() : [.. sum.Spread()];
        extended.AddRange(more.Spread());
        return new(Expr.One, extended);
    }

    /// <summary>Scale × Σ Terms, where the scale is the same for all paths.</summary>
    private readonly record struct Sum(Expr Scale, List<Term> Terms)
    {
        /// <summary>A longer sum is scaled whole, which keeps nested sums linear in time.</summary>
        private const int MostToSpread = 16;

        public static implicit operator Sum(Term term) => new(Expr.One, [term]);

        public Sum Times(Expr factor) => this with { Scale = factor * Scale };

        public Term Whole() => Collect(Terms) is [var only] ? only.Times(new(Scale, Expr.One)) : new(Scale, Build(Terms));

        /// <summary>The terms with the scale taken into their factors, where it costs nothing.</summary>
        public List<Term> Spread()
        {
            var scale = new Term(Scale, Expr.One);
            return Scale.Is(1) ? Terms : Terms.Count > MostToSpread ? [Whole()] : Terms.ConvertAll(term => term.Times(scale));
        }
    }

    /// <summary>Factor × Core, where the factor is the same for all paths.</summary>
    /// <param name="IsShared">Whether the core is computed for something else too.</param>
    private readonly record struct Term(Expr Factor, Expr Core, bool IsShared = false)
    {
        public bool IsBare => Core.Is(1) || (Factor.Is(1) && Core.Op != Op.Multiply);

        /// <summary>What can be taken out of the core with no work done twice.</summary>
        public IEnumerable<Expr> Divisors => Core.Is(1) ? [] : Core.Op == Op.Multiply && !IsShared ? Core.Operands.Distinct() : [Core];

        public Term Reciprocal => new(1 / Factor, 1 / Core);

        public Term Times(Term other) => new(Factor * other.Factor, Product(Core, other.Core), IsShared && other.Core.Is(1));

        public Term Over(Expr divisor) => new(Factor, Core.Equals(divisor) ? Expr.One : Core[Core[0].Equals(divisor) ? 1 : 0]);
    }
}
