namespace Ecosim.Core.Expressions;

/// <summary>
/// A number with the digits of a double and no practical limit to its range: Mantissa × 2^Exponent. A population in a
/// deep trough may be far below 1e-308, and must still be told from zero. Numbers of ordinary size have the exponent
/// zero, and give the same bits as doubles do.
/// </summary>
/// <param name="Exponent">A whole number. It is a double, since a fast decay can outrun any integer type.</param>
internal readonly record struct Wide(double Mantissa, double Exponent)
{
    /// <summary>The mantissa is kept within 2^±this, so that a product of two cannot overflow or underflow.</summary>
    private const int Band = 256;

    private const double BandTop = 1.157920892373162e77;
    private const double BandBottom = 1 / BandTop;

    /// <summary>Past this difference of exponents the smaller number is lost, whatever the mantissas.</summary>
    private const int Negligible = 8 * Band;

    private const double Ln2 = 0.6931471805599453;
    private const double Ln2Remainder = 2.3190468138462996e-17;

    /// <summary>The exponential of a number within ± this is in the band.</summary>
    private const double PlainExpReach = 170;

    public bool IsZero => Mantissa == 0;

    public bool IsPositive => Mantissa > 0;

    public bool IsNegative => Mantissa < 0;

    public bool IsFinite => double.IsFinite(Mantissa);

    public Wide Abs => new(Math.Abs(Mantissa), Exponent);

    /// <summary>The nearest double, which may be zero or infinite.</summary>
    public double Value => Exponent == 0 ? Mantissa : Shifted(Mantissa, Exponent);

    /// <summary>The natural logarithm, which always fits in a double.</summary>
    public double Log => PortableMath.Log(Mantissa) + (Exponent * Ln2);

    public static implicit operator Wide(double value) => Of(value, 0);

    public static Wide operator -(Wide a) => new(-a.Mantissa, a.Exponent);

    public static Wide operator *(Wide a, Wide b) => Of(a.Mantissa * b.Mantissa, a.Exponent + b.Exponent);

    public static Wide operator /(Wide a, Wide b) => Of(a.Mantissa / b.Mantissa, a.Exponent - b.Exponent);

    public static Wide operator -(Wide a, Wide b) => a + -b;

    public static Wide operator +(Wide a, Wide b)
    {
        if (a.Exponent == b.Exponent)
            return Of(a.Mantissa + b.Mantissa, a.Exponent);
        if (a.IsZero || !b.IsFinite)
            return b;
        if (b.IsZero || !a.IsFinite)
            return a;

        double exponent = Math.Max(a.Exponent, b.Exponent);
        return Of(Shifted(a.Mantissa, a.Exponent - exponent) + Shifted(b.Mantissa, b.Exponent - exponent), exponent);
    }

    public static bool operator <(Wide a, Wide b) =>
        a.Exponent == b.Exponent ? a.Mantissa < b.Mantissa : (a - b).IsNegative;

    public static bool operator >(Wide a, Wide b) => b < a;

    public static Wide Max(Wide a, Wide b) => a < b || double.IsNaN(b.Mantissa) ? b : a;

    public static Wide Min(Wide a, Wide b) => b < a || double.IsNaN(b.Mantissa) ? b : a;

    /// <summary>eˣ = 2ⁿ eʳ, where r = x − n ln 2.</summary>
    public static Wide Exp(double x)
    {
        if (Math.Abs(x) < PlainExpReach || !double.IsFinite(x))
            return PortableMath.Exp(x);
        double n = Math.Round(x / Ln2);
        double r = Math.FusedMultiplyAdd(n, -Ln2Remainder, Math.FusedMultiplyAdd(n, -Ln2, x));

        // Where x has no digits left after its point, neither has r.
        return Of(PortableMath.Exp(Math.Clamp(r, -1, 1)), n);
    }

    /// <summary>The value of one operation. It ignores the operands that it does not take.</summary>
    public static Wide Apply(Op op, Wide a, Wide b, Wide c) =>
        op switch
        {
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.Negate => -a,
            Op.Abs => a.Abs,
            Op.Min => Min(a, b),
            Op.Max => Max(a, b),
            Op.Power => Pow(a, b.Value),
            Op.Sqrt => Sqrt(a),
            Op.Exp => Exp(a.Value),
            Op.Log => a.Log,
            Op.Log10 => a.Log / Elementary<Real>.Ln10,
            Op.If => a.IsZero ? c : b,
            Op.Less or Op.LessOrEqual or Op.Equal => Compare(op, a, b),
            Op.And or Op.Or or Op.Not => Evaluator.Apply(op, a.Mantissa, b.Mantissa, 0),
            Op.Sin or Op.Tanh or Op.Atan or Op.Expm1 or Op.Log1p when Math.Abs(a.Value) < BandBottom => a,
            Op.Floor when a.IsNegative => Math.Min(Math.Floor(a.Value), -1),
            _ => Evaluator.Apply(op, a.Value, b.Value, c.Value),
        };

    private static Wide Of(double mantissa, double exponent)
    {
        double size = Math.Abs(mantissa);
        if (size is > BandBottom and < BandTop)
            return new Wide(mantissa, exponent);
        if (size == 0 || !double.IsFinite(size))
            return new Wide(mantissa, 0);
        int shift = Math.ILogB(mantissa);
        return new Wide(Math.ScaleB(mantissa, -shift), exponent + shift);
    }

    private static double Shifted(double mantissa, double by) =>
        Math.ScaleB(mantissa, (int)Math.Clamp(by, -Negligible, Negligible));

    private static double Compare(Op op, Wide a, Wide b) =>
        a.Exponent == b.Exponent
            ? Evaluator.Apply(op, a.Mantissa, b.Mantissa, 0)
            : Evaluator.Apply(op, (a - b).Mantissa, 0, 0);

    private static Wide Sqrt(Wide a)
    {
        double half = Math.Floor(a.Exponent / 2);
        return Of(Math.Sqrt(Shifted(a.Mantissa, a.Exponent - (2 * half))), half);
    }

    private static Wide Pow(Wide x, double power)
    {
        if (PortableMath.IsMultipliedOut(power))
            return IntegerPow(x, (int)power);

        // The plain power of ±1 gives the sign, or NaN where there is none.
        double sign = x.IsNegative ? PortableMath.Pow(-1, power) : 1;
        return sign * Exp(power * x.Abs.Log);
    }

    private static Wide IntegerPow(Wide x, int power)
    {
        Wide result = 1;
        for (int bits = Math.Abs(power); bits > 0; bits >>= 1)
        {
            if (bits % 2 == 1)
                result *= x;
            x *= x;
        }

        return power < 0 ? 1 / result : result;
    }
}
