using Ecosim.Core.Expressions;

namespace Ecosim.Core.Simulation;

/// <summary>A stopping condition as margins joined by "and" and "or". A margin holds where it is zero or less.</summary>
public sealed class Boundary
{
    /// <summary>Each absolute value that is opened doubles a comparison's margins.</summary>
    private const int MostOpened = 2;

    private readonly Expr _formula;
    private readonly Expr[] _comparisons;

    private Boundary(Expr formula)
    {
        _formula = formula;
        var comparisons = new List<Expr>();
        var seen = new HashSet<Expr>();
        var pending = new Stack<Expr>([formula]);
        while (pending.TryPop(out var node))
        {
            if (!seen.Add(node))
                continue;
            NeedsSeveral |= node.Op == Op.And;
            if (node.Op == Op.LessOrEqual)
                comparisons.Add(node);
            else
                Array.ForEach(node.Operands, pending.Push);
        }

        _comparisons = [.. comparisons];
        Margins = [.. comparisons.Select(comparison => comparison[0])];
    }

    public int Comparisons => _comparisons.Length;

    internal Expr[] Margins { get; }

    /// <summary>Whether some margins must hold at the same moment.</summary>
    internal bool NeedsSeveral { get; private set; }

    /// <summary>The boundary of a condition, which is part of it; null if the expression is no condition with a boundary.</summary>
    /// <param name="state">The names that change along a path.</param>
    public static Boundary? Of(Expr condition, IReadOnlyList<string> state)
    {
        var (holds, _) = Graph.Fold<(Expr? Holds, Expr? Fails)>([condition], (node, x) => node.Op switch
        {
            Op.Less or Op.LessOrEqual => (Open(node[0], node[1], state, MostOpened), Open(node[1], node[0], state, MostOpened)),
            Op.Equal => (Reaches(node[0], node[1]).And(Reaches(node[1], node[0])), null),
            Op.And => (Join(Op.And, x[0].Holds, x[1].Holds), Join(Op.Or, x[0].Fails, x[1].Fails)),
            Op.Or => (Join(Op.Or, x[0].Holds, x[1].Holds), Join(Op.And, x[0].Fails, x[1].Fails)),
            Op.Not => (x[0].Fails, x[0].Holds),
            _ => (null, null),
        })[condition];
        return holds is null ? null : new Boundary(holds);

        static Expr? Join(Op op, Expr? a, Expr? b) => a is null || b is null ? null : Expr.Make(op, a, b);
    }

    /// <summary>The condition, with a truth value in place of each margin's.</summary>
    internal Expr Combine(IEnumerable<Expr> truths)
    {
        var given = _comparisons.Zip(truths).ToDictionary();
        return Graph.Fold<Expr>([_formula], (node, x) => given.GetValueOrDefault(node) ?? (node.Op is Op.And or Op.Or ? Expr.Make(node.Op, x) : node))[_formula];
    }

    /// <summary>One number that is zero or less where the condition holds, from a value with the sign of each margin.</summary>
    internal Expr Nearness(IEnumerable<Expr> margins)
    {
        var given = _comparisons.Zip(margins).ToDictionary();
        return Graph.Fold<Expr>([_formula], (node, x) => given.GetValueOrDefault(node) ?? (node.Op is Op.And or Op.Or ? Expr.Make(node.Op == Op.And ? Op.Max : Op.Min, x) : node))[_formula];
    }

    private static Expr Reaches(Expr low, Expr high) => (low - high).AtMost(0);

    /// <summary>low ≤ high, with a band such as |u| ≤ c or u² ≤ c given as its two sides: its own margin has one sign at both ends of a step across it.</summary>
    private static Expr Open(Expr low, Expr high, IReadOnlyList<string> state, int most)
    {
        if (!Moves(high) && ((low.Op == Op.Power && low[1].Is(2)) || (low.Op == Op.Multiply && low[0].Equals(low[1]))))
            (low, high) = (low[0].Abs(), Expr.If(high.Below(0), high, high.Sqrt()));
        else if (!Moves(low) && high.Op == Op.Abs)
            return Reaches(low, high);
        if (most == 0 || Graph.Nodes(low, high).FindLast(node => node.Op == Op.Abs && Moves(node)) is not { } folded)
            return Reaches(low, high);
        Expr above = With(folded[0]), below = With(-folded[0]);
        return folded.Equals(low) && !Moves(high) ? above.And(below) : Expr.Make(Op.Or, Reaches(0, folded[0]).And(above), Reaches(folded[0], 0).And(below));

        bool Moves(Expr part) => Graph.Symbols(part).Overlaps(state);

        Expr With(Expr value)
        {
            Expr[] sides = Graph.Rewrite([low, high], node => node.Equals(folded) ? value : node);
            return Open(sides[0], sides[1], state, most - 1);
        }
    }
}
