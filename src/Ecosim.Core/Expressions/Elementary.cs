namespace Ecosim.Core.Expressions;

/// <summary>
/// Transcendental functions built from exactly rounded operations, because the system's differ in their last bits
/// between machines. Each is good to a few units in the last place, passes NaN on, and takes subnormals as zero.
/// </summary>
internal static class Elementary<T> where T : IArithmetic<T>
{
    public const double Ln10 = 2.302585092994046;
    private const double Ln2 = 0.6931471805599453;
    private const double Ln2Remainder = 2.3190468138462996e-17;
    private const double HalfPiRemainder = 6.123233995736766e-17;
    private const double TwoTo52 = 4503599627370496;
    private const double SmallestNormal = 2.2250738585072014e-308;
    private const long RootHalfBits = 0x3FE6A09E667F3BCD;

    private static ReadOnlySpan<double> ExpSeries =>
        [1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600];

    /// <summary>2 atanh(s)/s in powers of s², fitted at Chebyshev's points to 1e-17 for |s| ≤ 3 − 2√2.</summary>
    private static ReadOnlySpan<double> AtanhSeries =>
        [2, 0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878, 0.18182889455674947, 0.15331710618210773, 0.1461658542488862];

    private static ReadOnlySpan<double> SinSeries =>
        [1, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000];

    private static ReadOnlySpan<double> CosSeries =>
        [1, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000];

    private static ReadOnlySpan<double> TanhSeries =>
        [1, -1.0 / 3, 2.0 / 15, -17.0 / 315, 62.0 / 2835, -1382.0 / 155925, 21844.0 / 6081075, -929569.0 / 638512875];

    /// <summary>eˣ = 2ⁿ eʳ with |r| ≤ ln 2 / 2. Zero below −708 and infinite above 709.4.</summary>
    public static T Exp(T x)
    {
        // Adding this rounds to an integer and leaves the biased exponent in the low bits.
        const double Rounder = (1.5 * TwoTo52) + 1023;
        T biased = Fma(x, 1 / Ln2, Rounder);
        T n = biased - Rounder;
        T r = Fma(n, -Ln2Remainder, Fma(n, -Ln2, x));
        T result = Polynomial(r, ExpSeries) * T.Apply(Op.ShiftIntoExponent, biased);
        return If(Less(709.4, x), double.PositiveInfinity, If(Less(x, -708.0), 0.0, result));
    }

    /// <summary>ln x = n ln 2 + 2 atanh((m − 1)/(m + 1)), where x = 2ⁿ m and √½ ≤ m &lt; √2.</summary>
    public static T Log(T x)
    {
        T shifted = T.Apply(Op.AddBits, x, Bits(0x3FF0000000000000 - RootHalfBits));
        T n = T.Apply(Op.OrBits, T.Apply(Op.ShiftOutOfExponent, shifted), TwoTo52) - (TwoTo52 + 1023);
        T m = T.Apply(Op.AddBits, T.Apply(Op.AndBits, shifted, Bits(0x000FFFFFFFFFFFFF)), Bits(RootHalfBits));
        T s = (m - 1.0) / (m + 1.0);
        T result = Fma(n, Ln2, s * Polynomial(s * s, AtanhSeries));
        T outside = If(Less(x, 0.0), double.NaN, double.NegativeInfinity);
        return If(Less(x, SmallestNormal), outside, If(Less(x, double.PositiveInfinity), result, x));
    }

    public static T Log10(T x) => Log(x) / Ln10;

    /// <summary>xᵖ = exp(p ln |x|), with the sign of an integer power of a negative x; NaN for its other powers.</summary>
    public static T Pow(T x, T p)
    {
        T half = p * 0.5;
        T sign = If(IsInteger(half), 1.0, If(IsInteger(p), -1.0, double.NaN));
        T size = Exp(p * Log(T.Apply(Op.Abs, x)));
        return If(T.Apply(Op.Equal, p, 0.0), 1.0, If(Less(x, 0.0), size * sign, size));
    }

    /// <summary>xⁿ by repeated squaring.</summary>
    public static T IntegerPow(T x, int n)
    {
        T result = 1.0;
        for (int rest = Math.Abs(n); rest > 0; rest >>= 1, x *= x)
            result = rest % 2 == 1 ? result * x : result;
        return n < 0 ? 1.0 / result : result;
    }

    public static T Sin(T x) => Sine(x, quarterTurns: 0);

    public static T Cos(T x) => Sine(x, quarterTurns: 1);

    public static T Tanh(T x)
    {
        T size = T.Apply(Op.Abs, x);
        T large = 1.0 - (2.0 / (Exp(size + size) + 1.0));
        return If(Less(size, 0.15), x * Polynomial(x * x, TanhSeries), If(Less(x, 0.0), T.Apply(Op.Negate, large), large));
    }

    /// <summary>sin(x + quarterTurns π/2), from the remainder of x after the nearest multiple of π/2.</summary>
    private static T Sine(T x, double quarterTurns)
    {
        T n = T.Apply(Op.Floor, Fma(x, 2 / Math.PI, 0.5));
        T r = Fma(n, -HalfPiRemainder, Fma(n, -Math.PI / 2, x));
        T halfTurns = (n + quarterTurns) * 0.5;
        T size = If(IsInteger(halfTurns), r * Polynomial(r * r, SinSeries), Polynomial(r * r, CosSeries));
        return If(IsInteger(T.Apply(Op.Floor, halfTurns) * 0.5), size, T.Apply(Op.Negate, size));
    }

    /// <summary>c₀ + x (c₁ + c₃x² + … + x (c₂ + c₄x² + …)): two chains, each half as long to wait for as Horner's one.</summary>
    private static T Polynomial(T x, ReadOnlySpan<double> coefficients)
    {
        T square = x * x;
        return Fma(Fma(EveryOther(square, coefficients[2..]), x, EveryOther(square, coefficients[1..])), x, coefficients[0]);
    }

    private static T EveryOther(T square, ReadOnlySpan<double> coefficients)
    {
        int last = (coefficients.Length - 1) & ~1;
        T sum = coefficients[last];
        for (int i = last - 2; i >= 0; i -= 2)
            sum = Fma(sum, square, coefficients[i]);
        return sum;
    }

    private static T Bits(long bits) => BitConverter.Int64BitsToDouble(bits);

    private static T Fma(T a, T b, T c) => T.Apply(Op.Fma, a, b, c);

    private static T If(T condition, T then, T otherwise) => T.Apply(Op.If, condition, then, otherwise);

    private static T Less(T a, T b) => T.Apply(Op.Less, a, b);

    private static T IsInteger(T x) => T.Apply(Op.Equal, T.Apply(Op.Floor, x), x);
}
