namespace Ecosim.Core.Expressions;

/// <summary>
/// Transcendental functions built from exactly rounded operations, because the system's differ in their last bits
/// between machines. Each is good to a few units in the last place, passes NaN on, and takes subnormals as zero.
/// </summary>
/// <remarks>
/// With <see cref="Real"/> for <typeparamref name="T"/> a formula is computed, and with <see cref="Expr"/> it is
/// recorded for a kernel. So it cannot branch on its argument: it computes both sides, and <see cref="If"/> picks one.
/// </remarks>
internal static class Elementary<T>
    where T : IArithmetic<T>
{
    public const double Ln10 = 2.302585092994046;
    private const double Ln2 = 0.6931471805599453;

    // What rounding ln 2 and π/2 to doubles leaves out. An argument is reduced by both parts (Cody and Waite, 1980).
    private const double Ln2Remainder = 2.3190468138462996e-17;
    private const double HalfPiRemainder = 6.123233995736766e-17;

    /// <summary>From here on doubles are one apart, so the low bits of their fraction hold an integer.</summary>
    private const double TwoTo52 = 1L << DoubleBits.FractionBits;

    private const double SmallestNormal = 2.2250738585072014e-308;
    private const long BitsOfOne = 0x3FF0000000000000;
    private const long BitsOfRootHalf = 0x3FE6A09E667F3BCD;

    // Between these, the 2ⁿ of Exp is a normal double.
    private const double LeastExpArgument = -708;
    private const double GreatestExpArgument = 709.4;

    /// <summary>Below this, tanh is taken from its series, since its formula in e²ˣ loses digits.</summary>
    private const double TanhSeriesReach = 0.15;

    /// <summary>tan(π/8). Below it, the series of the arctangent is short enough.</summary>
    private const double AtanSeriesReach = 0.41421356237309503;

    /// <summary>atan(r)/r in powers of r²: 1 − r²/3 + r⁴/5 and so on.</summary>
    private static readonly double[] AtanSeries =
    [
        .. Enumerable.Range(0, 20).Select(k => (k % 2 == 0 ? 1.0 : -1) / ((2 * k) + 1)),
    ];

    /// <summary>eʳ in powers of r.</summary>
    private static ReadOnlySpan<double> ExpSeries =>
        [
            1,
            1,
            1.0 / 2,
            1.0 / 6,
            1.0 / 24,
            1.0 / 120,
            1.0 / 720,
            1.0 / 5040,
            1.0 / 40320,
            1.0 / 362880,
            1.0 / 3628800,
            1.0 / 39916800,
            1.0 / 479001600,
        ];

    /// <summary>2 atanh(s)/s in powers of s², fitted at Chebyshev's points to 1e-17 for |s| ≤ 3 − 2√2.</summary>
    private static ReadOnlySpan<double> AtanhSeries =>
        [
            2,
            0.666666666666667,
            0.39999999999899444,
            0.2857142862600327,
            0.22222211130259878,
            0.18182889455674947,
            0.15331710618210773,
            0.1461658542488862,
        ];

    /// <summary>sin(r)/r in powers of r².</summary>
    private static ReadOnlySpan<double> SinSeries =>
        [1, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000];

    /// <summary>cos r in powers of r².</summary>
    private static ReadOnlySpan<double> CosSeries =>
        [
            1,
            -1.0 / 2,
            1.0 / 24,
            -1.0 / 720,
            1.0 / 40320,
            -1.0 / 3628800,
            1.0 / 479001600,
            -1.0 / 87178291200,
            1.0 / 20922789888000,
        ];

    /// <summary>tanh(x)/x in powers of x².</summary>
    private static ReadOnlySpan<double> TanhSeries =>
        [1, -1.0 / 3, 2.0 / 15, -17.0 / 315, 62.0 / 2835, -1382.0 / 155925, 21844.0 / 6081075, -929569.0 / 638512875];

    /// <summary>Any function of one argument for which processors have no instruction.</summary>
    public static T Apply(Op op, T x) =>
        op switch
        {
            Op.Exp => Exp(x),
            Op.Log => Log(x),
            Op.Log10 => Log10(x),
            Op.Sin => Sin(x),
            Op.Cos => Cos(x),
            Op.Tanh => Tanh(x),
            Op.Expm1 => Expm1(x),
            Op.Log1p => Log1p(x),
            Op.Atan => Atan(x),
            _ => throw new ArgumentOutOfRangeException(nameof(op), op, "This operation has no formula."),
        };

    /// <summary>eˣ = 2ⁿ eʳ, where r = x − n ln 2 and |r| ≤ ln 2 / 2.</summary>
    public static T Exp(T x)
    {
        // Adding this rounds to an integer and leaves the biased exponent in the low bits.
        const double Rounder = (1.5 * TwoTo52) + DoubleBits.ExponentBias;
        T biased = Fma(x, 1 / Ln2, Rounder);
        T n = biased - Rounder;
        T r = Fma(n, -Ln2Remainder, Fma(n, -Ln2, x));
        T result = Polynomial(r, ExpSeries) * T.Apply(Op.ShiftIntoExponent, biased);

        T unlessTooSmall = If(Less(x, LeastExpArgument), 0.0, result);
        return If(Less(GreatestExpArgument, x), double.PositiveInfinity, unlessTooSmall);
    }

    /// <summary>ln x = n ln 2 + 2 atanh s, where x = 2ⁿ m, √½ ≤ m &lt; √2 and s = (m − 1)/(m + 1).</summary>
    public static T Log(T x)
    {
        // With this added to the bits, the exponent steps up at √½ times a power of two, and so is n.
        T shifted = T.Apply(Op.AddBits, x, FromBits(BitsOfOne - BitsOfRootHalf));
        T exponentBits = T.Apply(Op.ShiftOutOfExponent, shifted);
        T n = T.Apply(Op.OrBits, exponentBits, TwoTo52) - (TwoTo52 + DoubleBits.ExponentBias);
        T fractionBits = T.Apply(Op.AndBits, shifted, FromBits(DoubleBits.FractionMask));
        T m = T.Apply(Op.AddBits, fractionBits, FromBits(BitsOfRootHalf));
        T s = (m - 1.0) / (m + 1.0);
        T result = Fma(n, Ln2, s * Polynomial(s * s, AtanhSeries));

        T ofZeroOrLess = If(Less(x, 0.0), double.NaN, double.NegativeInfinity);
        T unlessInfinite = If(Less(x, double.PositiveInfinity), result, x);
        return If(Less(x, SmallestNormal), ofZeroOrLess, unlessInfinite);
    }

    public static T Log10(T x) => Log(x) / Ln10;

    /// <summary>eˣ − 1, with all its digits for a small x.</summary>
    public static T Expm1(T x) => If(Less(Abs(x), Ln2 / 2), x * Polynomial(x, ExpSeries[1..]), Exp(x) - 1.0);

    /// <summary>ln(1 + x). The factor x/(u − 1) takes out the rounding of u = 1 + x (Goldberg, 1991).</summary>
    public static T Log1p(T x)
    {
        T u = 1.0 + x;
        T factor = If(Less(x, 1.0), x / (u - 1.0), 1.0);
        return If(Equal(u, 1.0), x, Log(u) * factor);
    }

    /// <summary>By atan a = π/2 − atan(1/a) and atan b = π/4 + atan((b − 1)/(b + 1)), and then the series.</summary>
    public static T Atan(T x)
    {
        T a = Abs(x);
        T isLarge = Less(1.0, a);
        T b = If(isLarge, 1.0 / a, a);
        T isNearOne = Less(AtanSeriesReach, b);
        T r = If(isNearOne, (b - 1.0) / (b + 1.0), b);
        T ofB = (r * Polynomial(r * r, AtanSeries)) + If(isNearOne, Math.PI / 4, 0.0);
        T ofA = If(isLarge, (Math.PI / 2) - ofB, ofB);
        return If(Less(x, 0.0), Negate(ofA), ofA);
    }

    /// <summary>xᵖ = exp(p ln |x|), with the sign of an integer power of a negative x; NaN for other powers.</summary>
    public static T Pow(T x, T p)
    {
        T isEven = IsInteger(p * 0.5);
        T signUnlessEven = If(IsInteger(p), -1.0, double.NaN);
        T signIfNegative = If(isEven, 1.0, signUnlessEven);
        T size = Exp(p * Log(Abs(x)));
        T result = If(Less(x, 0.0), size * signIfNegative, size);
        return If(Equal(p, 0.0), 1.0, result);
    }

    /// <summary>xⁿ by repeated squaring.</summary>
    public static T IntegerPow(T x, int n)
    {
        T result = 1.0;
        for (int bits = Math.Abs(n); bits > 0; bits >>= 1)
        {
            if (bits % 2 == 1)
                result *= x;
            x *= x;
        }

        return n < 0 ? 1.0 / result : result;
    }

    public static T Sin(T x) => Sine(x, quarterTurns: 0);

    public static T Cos(T x) => Sine(x, quarterTurns: 1);

    /// <summary>tanh |x| = 1 − 2/(exp(2 |x|) + 1), or the series near zero.</summary>
    public static T Tanh(T x)
    {
        T size = Abs(x);
        T ofSize = 1.0 - (2.0 / (Exp(size + size) + 1.0));
        T farFromZero = If(Less(x, 0.0), Negate(ofSize), ofSize);
        T nearZero = x * Polynomial(x * x, TanhSeries);
        return If(Less(size, TanhSeriesReach), nearZero, farFromZero);
    }

    /// <summary>sin(x + quarterTurns π/2), which is ± sin r or ± cos r, where r = x − n π/2 and |r| ≤ π/4.</summary>
    private static T Sine(T x, double quarterTurns)
    {
        T n = Floor(Fma(x, 2 / Math.PI, 0.5));
        T remainder = Fma(n, -HalfPiRemainder, Fma(n, -Math.PI / 2, x));

        // An x with no digits after its point has no phase, but its sine must still be within ±1.
        T r = If(Less(1.0, Abs(remainder)), 0.0, remainder);
        T halfTurns = (n + quarterTurns) * 0.5;
        T unsigned = If(IsInteger(halfTurns), r * Polynomial(r * r, SinSeries), Polynomial(r * r, CosSeries));
        T isInFirstHalfTurn = IsInteger(Floor(halfTurns) * 0.5);
        return If(isInFirstHalfTurn, unsigned, Negate(unsigned));
    }

    /// <summary>
    /// c₀ + x (c₁ + c₃x² + … + x (c₂ + c₄x² + …)): two chains, each half as long to wait for as Horner's one.
    /// </summary>
    private static T Polynomial(T x, ReadOnlySpan<double> coefficients)
    {
        T square = x * x;
        T even = HornerOnEveryOther(square, coefficients[2..]);
        T odd = HornerOnEveryOther(square, coefficients[1..]);
        return Fma(Fma(even, x, odd), x, coefficients[0]);
    }

    /// <summary>c₀ + c₂ y + c₄ y² + …</summary>
    private static T HornerOnEveryOther(T y, ReadOnlySpan<double> coefficients)
    {
        int lastEvenIndex = (coefficients.Length - 1) & ~1;
        T sum = coefficients[lastEvenIndex];
        for (int i = lastEvenIndex - 2; i >= 0; i -= 2)
            sum = Fma(sum, y, coefficients[i]);
        return sum;
    }

    private static T FromBits(long bits) => BitConverter.Int64BitsToDouble(bits);

    /// <summary>a b + c, rounded once.</summary>
    private static T Fma(T a, T b, T c) => T.Apply(Op.Fma, a, b, c);

    private static T If(T condition, T then, T otherwise) => T.Apply(Op.If, condition, then, otherwise);

    private static T Less(T a, T b) => T.Apply(Op.Less, a, b);

    private static T Equal(T a, T b) => T.Apply(Op.Equal, a, b);

    private static T Negate(T x) => T.Apply(Op.Negate, x);

    private static T Abs(T x) => T.Apply(Op.Abs, x);

    private static T Floor(T x) => T.Apply(Op.Floor, x);

    private static T IsInteger(T x) => Equal(Floor(x), x);
}
