using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Regions;

/// <summary>
/// The least and the most that a value can be: Moore's interval arithmetic, without its outward rounding. A condition
/// is 0 or 1. Both bounds are NaN where the value is nowhere a number.
/// </summary>
internal readonly record struct Bounds(double Low, double High)
{
    public static Bounds Any { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    public double Middle => (Low + High) / 2;

    public double Size => Math.Max(Math.Abs(Low), Math.Abs(High));

    private bool IsPoint => Low == High;

    private bool HasZero => Low <= 0 && High >= 0;

    public static Bounds Of(double value) => new(value, value);

    public static Bounds Between(double a, double b) => new(Math.Min(a, b), Math.Max(a, b));

    /// <summary>
    /// It ignores the operands that it does not take. An operation with no rule here may give anything.
    /// </summary>
    public static Bounds Apply(Op op, Bounds a, Bounds b, Bounds c) =>
        op switch
        {
            _ when a.IsPoint && b.IsPoint && c.IsPoint => Of(Evaluator.Apply(op, a.Low, b.Low, c.Low)),
            Op.Add => Sum(a, b),
            Op.Subtract => Sum(a, new Bounds(-b.High, -b.Low)),
            Op.Negate => new Bounds(-a.High, -a.Low),
            Op.Multiply => Product(a, b),
            Op.Divide => Product(a, b.Reciprocal()),
            Op.Power => Power(a, b),
            Op.Abs => a.Abs(),
            Op.Exp or Op.Expm1 or Op.Tanh or Op.Atan or Op.Floor => Rising(op, a, b),
            Op.Min or Op.Max or Op.And or Op.Or => Rising(op, a, b),
            Op.Log1p => Rising(op, a with { Low = Math.Max(a.Low, -1) }, b),
            Op.Log or Op.Log10 or Op.Sqrt => Rising(op, a.NotNegative(), b),
            Op.Sin or Op.Cos => Wave(op, a),
            Op.Less or Op.LessOrEqual => Rising(op, new Bounds(a.High, a.Low), b),
            Op.Equal => new Bounds(0, a.Low <= b.High && b.Low <= a.High ? 1 : 0),
            Op.Not => new Bounds(a.HasZero && a.IsPoint ? 1 : 0, a.HasZero ? 1 : 0),
            Op.If when !a.HasZero => b,
            Op.If => a.IsPoint ? c : new Bounds(double.MinNumber(b.Low, c.Low), double.MaxNumber(b.High, c.High)),
            _ => Any,
        };

    /// <summary>The lower half, and the upper.</summary>
    public Bounds[] Halves() => [this with { High = Middle }, this with { Low = Middle }];

    /// <summary>For an operation that never falls as an operand rises.</summary>
    private static Bounds Rising(Op op, Bounds a, Bounds b) =>
        new(Evaluator.Apply(op, a.Low, b.Low, 0), Evaluator.Apply(op, a.High, b.High, 0));

    /// <summary>∞ − ∞ at just one bound leaves that side open.</summary>
    private static Bounds Sum(Bounds a, Bounds b)
    {
        double low = a.Low + b.Low;
        double high = a.High + b.High;
        return double.IsNaN(low) != double.IsNaN(high) ? Any : new Bounds(low, high);
    }

    private static Bounds Product(Bounds a, Bounds b)
    {
        var ofLow = Between(Times(a.Low, b.Low), Times(a.Low, b.High));
        var ofHigh = Between(Times(a.High, b.Low), Times(a.High, b.High));
        return new Bounds(Math.Min(ofLow.Low, ofHigh.Low), Math.Max(ofLow.High, ofHigh.High));

        // An infinite bound stands for finite values, so zero times it is zero.
        static double Times(double x, double y) => x == 0 || y == 0 ? 0 : x * y;
    }

    private static Bounds Power(Bounds x, Bounds power)
    {
        if (!power.IsPoint)
            return x.Low < 0 ? Any : Rising(Op.Exp, Product(power, Rising(Op.Log, x, default)), default);
        double p = power.Low;
        if (p < 0)
            return Power(x, Of(-p)).Reciprocal();
        if (!double.IsInteger(p))
            return Rising(Op.Power, x.NotNegative(), power);
        return Rising(Op.Power, double.IsEvenInteger(p) ? x.Abs() : x, power);
    }

    /// <summary>A sine or a cosine, whose crests and troughs are half a turn apart.</summary>
    private static Bounds Wave(Op op, Bounds angle)
    {
        double crest = op == Op.Sin ? Math.PI / 2 : 0;
        var ends = Rising(op, angle, default);
        double low = Passes(crest + Math.PI) ? -1 : Math.Min(ends.Low, ends.High);
        double high = Passes(crest) ? 1 : Math.Max(ends.Low, ends.High);
        return new Bounds(low, high);

        bool Passes(double phase) =>
            Math.Ceiling((angle.Low - phase) / Math.Tau) <= Math.Floor((angle.High - phase) / Math.Tau);
    }

    private Bounds Abs() => HasZero ? new Bounds(0, Size) : Between(Math.Abs(Low), Math.Abs(High));

    private Bounds NotNegative() => HasZero ? this with { Low = 0 } : this;

    private Bounds Reciprocal()
    {
        if (!HasZero)
            return new Bounds(1 / High, 1 / Low);
        if (Low == 0)
            return new Bounds(1 / High, double.PositiveInfinity);
        return High == 0 ? new Bounds(double.NegativeInfinity, 1 / Low) : Any;
    }
}
