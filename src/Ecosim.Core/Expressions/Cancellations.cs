namespace Ecosim.Core.Expressions;

/// <summary>
/// Rewrites differences that lose their digits as a species gets rare. In doubles, 1 − exp(−a x) is zero once x is
/// below 1e-16, and so a rare prey would never be eaten. Each part is split into its value without the species, and
/// the rest, for which there are exact formulas. Where the first parts cancel, only the rest is kept.
/// </summary>
internal static class Cancellations
{
    /// <summary>A sum below this share of its terms is zero but for rounding.</summary>
    private const double Rounding = 1e-14;

    // A rewritten sum is tried with each other species at the first size, and must then be right to the second share.
    private const double Trace = 1e-30;
    private const double FewDigits = 1e-6;

    /// <summary>Whole powers up to this are split as products, which allows a negative base.</summary>
    private const int MostFactors = 8;

    /// <summary>The same functions, accurate however rare any one species is, or all are.</summary>
    public static Expr[] Remove(IReadOnlyList<Expr> functions, IReadOnlyList<string> species)
    {
        var search = new Search([.. functions]);
        foreach (string name in species)
            search = search.Without([name], species);
        return search.Without([.. species], species).Functions;
    }

    private static Split SplitOf(Expr node, Split[] x) =>
        node.Op switch
        {
            Op.Add => Split.Of(node, x[0].Base + x[1].Base, x[0].Rest + x[1].Rest, x),
            Op.Subtract => Split.Of(node, x[0].Base - x[1].Base, x[0].Rest - x[1].Rest, x),
            Op.Negate => Split.Of(node, -x[0].Base, -x[0].Rest, x),
            Op.Multiply => Product(x[0], x[1]),
            Op.Divide when !x[1].Base.IsZero => Quotient(x[0], x[1]),
            Op.Exp => Exponential(node, Expr.Make(Op.Exp, x[0].Base), x[0].Rest, x[0]),
            Op.Log or Op.Log10 when !x[0].Base.IsZero => Logarithm(node, x[0]),
            Op.Sqrt when !x[0].Base.IsZero => Power(node, x[0], 0.5),
            Op.Power when x[1].Rest.IsZero && !x[0].Base.IsZero => Power(node, x[0], node[1]),
            Op.Power when x[0].Rest.IsZero => PowerOfConstant(node, x[1]),
            Op.Cos when x[0].Base.IsZero => Split.Of(node, 1, -2 * Expr.Make(Op.Sin, 0.5 * node[0]).Squared(), x),

            // Any part may be taken as all rest.
            _ => new Split(node, Expr.Zero, node),
        };

    private static Split Product(Split a, Split b) =>
        Split.Of(a.Whole * b.Whole, a.Base * b.Base, (a.Rest * b.Whole) + (a.Base * b.Rest), a, b);

    private static Split Quotient(Split a, Split b)
    {
        var quotient = a.Base / b.Base;
        var split = Split.Of(a.Whole / b.Whole, quotient, (a.Rest - (quotient * b.Rest)) / b.Whole, a, b);
        return quotient.IsZero || b.Rest.IsZero ? split : split.FragileUnlessConstant(b.Base);
    }

    /// <summary>For a node that is its base times exp(growth).</summary>
    private static Split Exponential(Expr node, Expr atZero, Expr growth, Split operand) =>
        Split.Of(node, atZero, atZero * Expr.Make(Op.Expm1, growth), operand).FragileUnlessConstant(atZero);

    private static Split Logarithm(Expr node, Split x)
    {
        var rest = Expr.Make(Op.Log1p, x.Rest / x.Base) / (node.Op == Op.Log10 ? Elementary<Expr>.Ln10 : 1);
        return Split.Of(node, Expr.Make(node.Op, x.Base), rest, x).FragileUnlessConstant(x.Base);
    }

    private static Split Power(Expr node, Split x, Expr power)
    {
        if (power.Op == Op.Constant && double.IsInteger(power.Value) && power.Value is > 0 and <= MostFactors)
            return Enumerable.Repeat(x, (int)power.Value).Aggregate(Product);
        var growth = power * Expr.Make(Op.Log1p, x.Rest / x.Base);
        return Exponential(node, Expr.Make(Op.Power, x.Base, power), growth, x) with { IsFragile = true };
    }

    private static Split PowerOfConstant(Expr node, Split power)
    {
        var growth = power.Rest * Expr.Make(Op.Log, node[0]);
        return Exponential(node, Expr.Make(Op.Power, node[0], power.Base), growth, power) with { IsFragile = true };
    }

    /// <summary>An expression as its value without the species, and the rest.</summary>
    /// <param name="IsFragile">
    /// Whether the rest may not be finite where the whole is, as for a parameter of zero.
    /// </param>
    private sealed record Split(Expr Whole, Expr Base, Expr Rest, bool IsFragile = false)
    {
        /// <summary>The whole, given that the base is zero.</summary>
        public Expr WithoutBase => IsFragile ? Expr.If(Rest.Abs().Below(double.PositiveInfinity), Rest, Whole) : Rest;

        public static Split Of(Expr whole, Expr atZero, Expr rest, params Split[] operands) =>
            new(whole, atZero, rest, Array.Exists(operands, operand => operand.IsFragile));

        public Split FragileUnlessConstant(Expr value) =>
            value.Op == Op.Constant ? this : this with { IsFragile = true };
    }

    /// <summary>Finds the sums that cancel by evaluating every node at arbitrary values, which costs little.</summary>
    private sealed class Search
    {
        private readonly string[] _symbols;
        private readonly Expr[] _sums;

        /// <summary>Gives each sum, and then the first term of each.</summary>
        private readonly Evaluator _evaluator;

        public Search(Expr[] functions)
        {
            Functions = functions;
            _symbols = [.. Graph.Symbols(functions).Order(StringComparer.Ordinal)];
            _sums = [.. Graph.Nodes(functions).Where(node => node.Op is Op.Add or Op.Subtract)];
            _evaluator = new Evaluator(_symbols, [.. _sums, .. _sums.Select(sum => sum[0])]);
        }

        public Expr[] Functions { get; }

        /// <summary>The search among the functions once they are accurate for these species.</summary>
        public Search Without(HashSet<string> rare, IReadOnlyList<string> species)
        {
            double[] arbitrary = Arbitrary.Moderate(_symbols.Length);
            double[] atZero = _evaluator.Evaluate([
                .. _symbols.Select((name, k) => rare.Contains(name) ? 0 : arbitrary[k]),
            ]);
            Expr[] suspects = [.. _sums.Where((_, k) => Cancels(atZero[k], atZero[_sums.Length + k]))];
            if (suspects.Length == 0)
                return this;

            var onRare = Graph.Contains(suspects, rare.Contains);
            var splits = Graph.Fold<Split>(suspects, (node, x) => onRare[node] ? SplitOf(node, x) : new(node, node, 0));
            var confirmed = suspects.Where(sum => onRare[sum] && BasesCancel(splits[sum], splits[sum[0]])).ToHashSet();
            confirmed.RemoveWhere(sum =>
                species.Except(rare).Any(other => IsSpoiltWithout(other, sum, splits[sum].Rest))
            );
            return confirmed.Count == 0 ? this : new Search(Graph.FoldRoots<Expr>(Functions, Rewrite));

            bool BasesCancel(Split sum, Split term)
            {
                double[] bases = new Evaluator(_symbols, [sum.Base, term.Base]).Evaluate(arbitrary);
                return Cancels(bases[0], bases[1]);
            }

            Expr Rewrite(Expr node, Expr[] operands)
            {
                if (confirmed.Contains(node))
                    return splits[node].WithoutBase;
                return operands.Length == 0 ? node : Expr.Make(node.Op, operands);
            }
        }

        /// <summary>Whether the rest alone loses digits that the whole sum has, when another species is rare.</summary>
        private bool IsSpoiltWithout(string other, Expr sum, Expr rest)
        {
            double[] values =
            [
                .. _symbols.Zip(Arbitrary.Moderate(_symbols.Length), (name, value) =>
                    name == other ? Trace * value : value
                ),
            ];
            double[] found = new Evaluator(_symbols, [sum, sum[0], rest]).Evaluate(values);
            bool hasDigits = Math.Abs(found[0]) > FewDigits * Math.Abs(found[1]);
            return hasDigits && Math.Abs(found[2] - found[0]) > FewDigits * Math.Abs(found[0]);
        }

        private static bool Cancels(double sum, double term) => Math.Abs(sum) < Rounding * Math.Abs(term);
    }
}
