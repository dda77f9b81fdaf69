using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>
/// A stopping condition, rewritten as comparisons "margin ≤ 0" joined by "and" and "or". A margin is a smooth function
/// of the state, so a path can be tested for having touched its zero between two steps.
/// </summary>
public sealed class Boundary
{
    /// <summary>The absolute values that are opened in one comparison. Each doubles its margins.</summary>
    private const int MostOpened = 2;

    /// <summary>Makes a margin of zero positive, and is lost in the rounding of any other.</summary>
    private const double Strictness = 1e-100;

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
            if (node.Op == Op.LessOrEqual)
                _comparisons.Add(node);
            else
                Array.ForEach(node.Operands, pending.Push);
        }

        Margins = [.. _comparisons.Select(comparison => comparison[0])];
    }

    public int Comparisons => _comparisons.Count;

    internal Expr[] Margins { get; }

    /// <summary>As it was given.</summary>
    internal Expr Condition { get; }

    /// <summary>Whether some margins must hold at the same moment.</summary>
    internal bool NeedsSeveral { get; }

    /// <summary>The boundary of a condition, which counts as part of it. Null if the expression has none.</summary>
    /// <param name="state">The names that change along a path.</param>
    public static Boundary? Of(Expr condition, IReadOnlyList<string> state) => Of(condition, state, moving: state);

    /// <summary>The same, but for what only events move, n &gt; 5 does not hold at 5.</summary>
    internal static Boundary? Of(Expr condition, Model model)
    {
        var still = model.Species.Where(one => one.Rate.IsZero && model.Events.Count > 0).Select(one => one.Name);
        return Of(condition, model.StateNames, [.. model.StateNames.Except(still).Except(model.TallyNames)]);
    }

    /// <summary>The condition, with a truth value in place of each margin's.</summary>
    internal Expr Combine(IEnumerable<Expr> truths) => Join(truths, Op.And, Op.Or);

    /// <summary>A number that is zero or less where the condition holds, from values with the margins' signs.</summary>
    internal Expr Nearness(IEnumerable<Expr> margins) => Join(margins, Op.Max, Op.Min);

    private static Boundary? Of(Expr condition, IReadOnlyList<string> state, IReadOnlyList<string> moving)
    {
        var sides = Graph.Fold<Sides>([condition], SidesOfNode);
        return sides[condition].Holds is { } formula ? new Boundary(condition, formula) : null;

        Sides SidesOfNode(Expr node, Sides[] operands) =>
            node.IsInequality() && node.Mentions(state) && !node.Mentions(moving)
                ? StrictSides(node)
                : SidesOf(node, operands, state);
    }

    private static Sides StrictSides(Expr comparison)
    {
        var margin = comparison.Margin();
        if (comparison.Op == Op.Less)
            return new Sides((margin + Strictness).AtMost(0), (-margin).AtMost(0));
        return new Sides(margin.AtMost(0), (Strictness - margin).AtMost(0));
    }

    /// <summary>Pushes each "not" down to the comparisons, by De Morgan's laws.</summary>
    private static Sides SidesOf(Expr node, Sides[] operands, IReadOnlyList<string> state)
    {
        switch (node.Op)
        {
            case Op.Less or Op.LessOrEqual:
                return new Sides(Open(node[0], node[1], state, MostOpened), Open(node[1], node[0], state, MostOpened));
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
    /// low ≤ high, with a band such as |u| ≤ c or u² ≤ c given as its two sides. The band's own margin would have one
    /// sign at both ends of a step right across it.
    /// </summary>
    private static Expr Open(Expr low, Expr high, IReadOnlyList<string> state, int mostOpened)
    {
        if (IsSquare(low) && !high.Mentions(state))
        {
            low = low[0].Abs();
            high = Expr.If(high.Below(0), high, high.Sqrt());
        }
        else if (high.Op == Op.Abs && !low.Mentions(state))
        {
            // This is the outside of a band, which no step can pass through.
            return AtMost(low, high);
        }

        var absolute = Graph.Nodes(low, high).FindLast(node => node.Op == Op.Abs && node.Mentions(state));
        if (absolute is null || mostOpened == 0)
            return AtMost(low, high);

        var inner = absolute[0];
        var ifPositive = OpenAs(inner);
        var ifNegative = OpenAs(-inner);
        if (absolute.Equals(low) && !high.Mentions(state))
            return ifPositive.And(ifNegative);
        return AtMost(0, inner).And(ifPositive).Or(AtMost(inner, 0).And(ifNegative));

        Expr OpenAs(Expr value)
        {
            Expr[] sides = Graph.Rewrite([low, high], node => node.Equals(absolute) ? value : node);
            return Open(sides[0], sides[1], state, mostOpened - 1);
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
