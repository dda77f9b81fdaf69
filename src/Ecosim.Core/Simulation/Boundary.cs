using Ecosim.Core.Expressions;

namespace Ecosim.Core.Simulation;

/// <summary>
/// A stopping condition, rewritten as comparisons "margin ≤ 0" joined by "and" and "or". A margin is a smooth function
/// of the state, so a path can be tested for having touched its zero between two steps.
/// </summary>
public sealed class Boundary
{
    /// <summary>The absolute values that are opened in one comparison. Each doubles its margins.</summary>
    private const int MostOpened = 2;

    /// <summary>Stands for a margin of zero at which a strict comparison does not hold.</summary>
    private const double JustOutside = 1e-100;

    private readonly Expr _formula;
    private readonly List<Expr> _comparisons = [];

    private Boundary(Expr condition, Expr formula)
    {
        Condition = condition;
        _formula = formula;
        var seen = new HashSet<Expr>();
        var pending = new Stack<Expr>([formula]);
        while (pending.TryPop(out var node))
        {
            if (!seen.Add(node))
                continue;
            if (node.Op == Op.And)
                NeedsSeveral = true;
            if (node.IsInequality())
                _comparisons.Add(node);
            else
                Array.ForEach(node.Operands, pending.Push);
        }

        Margins = [.. _comparisons.Select(comparison => comparison[0])];
    }

    public int Comparisons => _comparisons.Count;

    /// <summary>As it was typed.</summary>
    internal Expr Condition { get; }

    internal Expr[] Margins { get; }

    /// <summary>Whether some margins must hold at the same moment.</summary>
    internal bool NeedsSeveral { get; }

    /// <summary>The boundary of a condition, which counts as part of it. Null if the expression has none.</summary>
    /// <param name="state">The names that change along a path.</param>
    public static Boundary? Of(Expr condition, IReadOnlyList<string> state)
    {
        var sides = Graph.Fold<Sides>([condition], (node, operands) => SidesOf(node, operands, state));
        return sides[condition].Holds is { } formula ? new Boundary(condition, formula) : null;
    }

    /// <summary>
    /// The margins, with that of a strict comparison made positive where it rests at zero. Where it only passes zero,
    /// &lt; and ≤ come to the same.
    /// </summary>
    /// <param name="mayPass">For a margin, a value that is not zero where the margin does not rest.</param>
    internal Expr[] StrictMargins(Func<Expr, Expr> mayPass)
    {
        return [.. _comparisons.Select(comparison => comparison.Op == Op.Less ? Strict(comparison[0]) : comparison[0])];

        Expr Strict(Expr margin) =>
            Expr.If(mayPass(margin), margin, Expr.If(margin.Below(0), margin, margin.NoLessThan(JustOutside)));
    }

    /// <summary>Whether a comparison may hold, given the least that its margin can be.</summary>
    internal bool MayHold(int comparison, double least) =>
        _comparisons[comparison].Op == Op.Less ? least < 0 : least <= 0;

    /// <summary>The condition, with a truth value in place of each margin's.</summary>
    internal Expr Combine(IEnumerable<Expr> truths) => Join(truths, Op.And, Op.Or);

    /// <summary>A number that is zero or less where the condition holds, from values with the margins' signs.</summary>
    internal Expr Nearness(IEnumerable<Expr> margins) => Join(margins, Op.Max, Op.Min);

    /// <summary>Pushes each "not" down to the comparisons, by De Morgan's laws.</summary>
    private static Sides SidesOf(Expr node, Sides[] operands, IReadOnlyList<string> state)
    {
        switch (node.Op)
        {
            case Op.Less or Op.LessOrEqual:
                var opposite = node.Op == Op.Less ? Op.LessOrEqual : Op.Less;
                return new Sides(
                    Open(node.Op, node[0], node[1], state, MostOpened),
                    Open(opposite, node[1], node[0], state, MostOpened)
                );

            case Op.Equal:
                return new Sides(AtMost(node[0], node[1]).And(AtMost(node[1], node[0])), Fails: null);
            case Op.And or Op.Or:
                var dual = node.Op == Op.And ? Op.Or : Op.And;
                var holds = JoinIfBoth(node.Op, operands[0].Holds, operands[1].Holds);
                var fails = JoinIfBoth(dual, operands[0].Fails, operands[1].Fails);
                return new Sides(holds, fails);
            case Op.Not:
                return new Sides(Holds: operands[0].Fails, Fails: operands[0].Holds);
            default:
                return new Sides(Holds: null, Fails: null);
        }
    }

    private static Expr? JoinIfBoth(Op op, Expr? a, Expr? b) => a is null || b is null ? null : Expr.Make(op, a, b);

    /// <summary>low ≤ high, as a margin.</summary>
    private static Expr AtMost(Expr low, Expr high) => (low - high).AtMost(0);

    /// <summary>
    /// low ≤ high or low &lt; high, with a band such as |u| ≤ c or u² ≤ c given as its two sides. The band's own margin
    /// would have one sign at both ends of a step right across it.
    /// </summary>
    private static Expr Open(Op comparison, Expr low, Expr high, IReadOnlyList<string> state, int mostOpened)
    {
        if (IsSquare(low) && !high.Mentions(state))
        {
            low = low[0].Abs();
            high = Expr.If(high.Below(0), high, high.Sqrt());
        }
        else if (high.Op == Op.Abs && !low.Mentions(state))
        {
            // This is the outside of a band, which no step can pass through.
            return Expr.Make(comparison, low - high, 0);
        }

        var absolute = Graph.Nodes(low, high).FindLast(node => node.Op == Op.Abs && node.Mentions(state));
        if (absolute is null || mostOpened == 0)
            return Expr.Make(comparison, low - high, 0);

        var inner = absolute[0];
        var ifPositive = OpenAs(inner);
        var ifNegative = OpenAs(-inner);
        if (absolute.Equals(low) && !high.Mentions(state))
            return ifPositive.And(ifNegative);
        return AtMost(0, inner).And(ifPositive).Or(AtMost(inner, 0).And(ifNegative));

        Expr OpenAs(Expr value)
        {
            Expr[] sides = Graph.Rewrite([low, high], node => node.Equals(absolute) ? value : node);
            return Open(comparison, sides[0], sides[1], state, mostOpened - 1);
        }
    }

    private static bool IsSquare(Expr node) =>
        (node.Op == Op.Power && node[1].Is(2)) || (node.Op == Op.Multiply && node[0].Equals(node[1]));

    /// <summary>The formula, with a value for each comparison and other operations for its "and" and "or".</summary>
    private Expr Join(IEnumerable<Expr> values, Op forAnd, Op forOr)
    {
        var given = _comparisons.Zip(values).ToDictionary();
        var joined = Graph.Fold<Expr>([_formula], (node, operands) => node.Op switch
            {
                Op.And => Expr.Make(forAnd, operands),
                Op.Or => Expr.Make(forOr, operands),
                _ => given.GetValueOrDefault(node, node),
            });
        return joined[_formula];
    }

    /// <summary>A condition and its negation, each in terms of margins. Null where it cannot be put so.</summary>
    private readonly record struct Sides(Expr? Holds, Expr? Fails);
}
