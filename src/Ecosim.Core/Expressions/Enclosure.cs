namespace Ecosim.Core.Expressions;

/// <summary>
/// Formulas for the least and the most that a function can be while time runs over an interval and all else stays as it
/// is: Moore's interval arithmetic, on expressions, so that a kernel can do it. A bound may be infinite or NaN where
/// the interval holds a pole.
/// </summary>
internal readonly record struct Enclosure(Expr Low, Expr High)
{
    private bool IsPoint => Low.Equals(High);

    private Expr HasZero => Low.AtMost(0).And(Expr.Zero.AtMost(High));

    public static Enclosure[] Of(IReadOnlyList<Expr> functions, Expr from, Expr to)
    {
        var onTime = Graph.Contains(functions, name => name == Expr.Time.Name);
        return Graph.FoldRoots<Enclosure>(functions, OfNode);

        Enclosure OfNode(Expr node, Enclosure[] operands)
        {
            if (!onTime[node])
                return new Enclosure(node, node);

            return node.Op == Op.Symbol ? new Enclosure(from, to) : Apply(node.Op, operands);
        }
    }

    private static Enclosure Apply(Op op, Enclosure[] x) =>
        op switch
        {
            Op.Add or Op.Min or Op.Max or Op.Exp or Op.Expm1 or Op.Tanh or Op.Atan or Op.Floor => Rising(op, x),
            Op.And or Op.Or => Rising(op, x[0].Truth(), x[1].Truth()),
            Op.Subtract => Rising(op, x[0], x[1].Swapped()),
            Op.Negate or Op.Less or Op.LessOrEqual => Rising(op, [x[0].Swapped(), .. x[1..]]),
            Op.Not => Rising(op, x[0].Truth().Swapped()),
            Op.Log or Op.Log10 or Op.Sqrt => Rising(op, x[0] with { Low = x[0].Low.NoLessThan(0) }),
            Op.Log1p => Rising(op, x[0] with { Low = x[0].Low.NoLessThan(-1) }),
            Op.Multiply => AtCorners(op, x[0], x[1]),
            Op.Divide => Quotient(x[0], x[1]),
            Op.Power => Power(x[0], x[1]),
            Op.Abs => AtEndsOrZero(x[0], value => value.Abs()),
            Op.Sin or Op.Cos => Wave(op, x[0]),
            Op.Equal => Equality(x[0], x[1]),
            Op.If => Choice(x[0].Truth(), x[1], x[2]),
            _ => new Enclosure(double.NegativeInfinity, double.PositiveInfinity),
        };

    /// <summary>For an operation that never falls as an operand rises.</summary>
    private static Enclosure Rising(Op op, params Enclosure[] operands) =>
        new(Expr.Make(op, [.. operands.Select(one => one.Low)]), Expr.Make(op, [.. operands.Select(one => one.High)]));

    private static Enclosure Among(params IEnumerable<Expr> values)
    {
        Expr[] distinct = [.. values.Distinct()];
        return new Enclosure(distinct.Aggregate(Shorthand.NoMoreThan), distinct.Aggregate(Shorthand.NoLessThan));
    }

    private static Enclosure AtCorners(Op op, Enclosure a, Enclosure b) =>
        Among(
            Expr.Make(op, a.Low, b.Low),
            Expr.Make(op, a.Low, b.High),
            Expr.Make(op, a.High, b.Low),
            Expr.Make(op, a.High, b.High)
        );

    /// <summary>For a function that only rises or only falls on each side of zero.</summary>
    private static Enclosure AtEndsOrZero(Enclosure x, Func<Expr, Expr> function)
    {
        var nearestToZero = x.Low.NoLessThan(0).NoMoreThan(x.High);
        return Among(function(x.Low), function(x.High), function(nearestToZero));
    }

    private static Enclosure Quotient(Enclosure a, Enclosure b)
    {
        var plain = AtCorners(Op.Divide, a, b);
        if (b.IsPoint)
            return plain;

        return new Enclosure(
            Expr.If(b.HasZero, double.NegativeInfinity, plain.Low),
            Expr.If(b.HasZero, double.PositiveInfinity, plain.High)
        );
    }

    private static Enclosure Power(Enclosure x, Enclosure power) =>
        power.IsPoint ? AtEndsOrZero(x, value => Expr.Make(Op.Power, value, power.Low)) : AtCorners(Op.Power, x, power);

    /// <summary>A sine or a cosine moves no faster than its angle.</summary>
    private static Enclosure Wave(Op op, Enclosure angle)
    {
        var halfWidth = 0.5 * (angle.High - angle.Low);
        var atMiddle = Expr.Make(op, angle.Low + halfWidth.NoMoreThan(Math.PI));
        return new Enclosure((atMiddle - halfWidth).NoLessThan(-1), (atMiddle + halfWidth).NoMoreThan(1));
    }

    private static Enclosure Equality(Enclosure a, Enclosure b) =>
        new(a.High.AtMost(b.Low).And(b.High.AtMost(a.Low)), a.Low.AtMost(b.High).And(b.Low.AtMost(a.High)));

    private static Enclosure Choice(Enclosure condition, Enclosure then, Enclosure otherwise)
    {
        return new Enclosure(
            Pick(then.Low, then.Low.NoMoreThan(otherwise.Low), otherwise.Low),
            Pick(then.High, then.High.NoLessThan(otherwise.High), otherwise.High)
        );

        Expr Pick(Expr ifAlways, Expr ifSometimes, Expr ifNever) =>
            condition.IsPoint
                ? Expr.If(condition.Low, ifAlways, ifNever)
                : Expr.If(condition.Low, ifAlways, Expr.If(condition.High, ifSometimes, ifNever));
    }

    private Enclosure Swapped() => new(High, Low);

    /// <summary>Whether the value is surely not zero, and whether it may not be.</summary>
    private Enclosure Truth()
    {
        if (IsPoint || (Low.IsCondition && High.IsCondition))
            return this;

        var isZero = Equality(this, new Enclosure(0, 0));
        return new Enclosure(isZero.High.Not(), isZero.Low.Not());
    }
}
