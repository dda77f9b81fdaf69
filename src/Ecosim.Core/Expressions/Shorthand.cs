namespace Ecosim.Core.Expressions;

/// <summary>Short forms that let code which builds expressions read like the formulas.</summary>
internal static class Shorthand
{
    /// <summary>Replaces one symbol.</summary>
    public static Expr With(this Expr root, string symbol, Expr value) =>
        root.Substitute(new Dictionary<string, Expr> { [symbol] = value });

    public static Expr AtTime(this Expr root, Expr time) => root.With(Expr.Time.Name, time);

    public static Expr Squared(this Expr value) => value * value;

    public static Expr NoLessThan(this Expr value, Expr floor) => Expr.Make(Op.Max, value, floor);

    public static Expr NoMoreThan(this Expr value, Expr ceiling) => Expr.Make(Op.Min, value, ceiling);

    public static Expr Or(this Expr condition, Expr other) => Expr.Make(Op.Or, condition, other);

    /// <summary>Whether the node is a &lt; b or a ≤ b. The parser turns the other inequalities into these.</summary>
    public static bool IsInequality(this Expr node) => node.Op is Op.Less or Op.LessOrEqual;

    /// <summary>Whether the node's value jumps as its operands change smoothly.</summary>
    public static bool IsJump(this Expr node) => node.IsInequality() || node.Op == Op.Floor;

    /// <summary>Whether the node's slope jumps as its operands change smoothly.</summary>
    public static bool IsKink(this Expr node) => node.Op is Op.Min or Op.Max or Op.Abs;

    /// <summary>For a node with two operands, the first less the second.</summary>
    public static Expr Margin(this Expr node) => node[0] - node[1];

    /// <summary>For a jump or a kink, what is zero where it happens. For a floor, that is any whole number.</summary>
    public static Expr Marker(this Expr node) => node.Op is Op.Floor or Op.Abs ? node[0] : node.Margin();

    public static bool Mentions(this Expr root, IEnumerable<string> symbols) => Graph.Symbols(root).Overlaps(symbols);
}
