namespace Ecosim.Core.Expressions;

/// <summary>Stands in for <see cref="Math"/> wherever a result must have the same bits on every machine.</summary>
public static class PortableMath
{
    /// <summary>Bounds the whole powers that are products: each squaring doubles the rounding error.</summary>
    private const int GreatestMultipliedPower = 64;

    public static double Exp(double x) => Elementary<Real>.Exp(x).Value;

    public static double Log(double x) => Elementary<Real>.Log(x).Value;

    public static double Log10(double x) => Elementary<Real>.Log10(x).Value;

    public static double Sin(double x) => Elementary<Real>.Sin(x).Value;

    public static double Cos(double x) => Elementary<Real>.Cos(x).Value;

    public static double Tanh(double x) => Elementary<Real>.Tanh(x).Value;

    public static double Pow(double x, double p)
    {
        if (IsMultipliedOut(p))
            return Elementary<Real>.IntegerPow(x, (int)p).Value;
        return Elementary<Real>.Pow(x, p).Value;
    }

    /// <summary>Small whole powers are products, so that 10^3 is exactly 1000.</summary>
    internal static bool IsMultipliedOut(double power) =>
        double.IsInteger(power) && Math.Abs(power) <= GreatestMultipliedPower;
}
