using System.Globalization;
using System.Numerics;
using Ecosim.Core;

namespace Ecosim.Experiments.Input;

/// <summary>
/// The unit 10^Exponent. Counted in it, numbers as people write them are integers, on which arithmetic is exact.
/// </summary>
internal readonly record struct DecimalUnit(int Exponent)
{
    /// <summary>The unit of the last digit that any of the values has, in its shortest decimal.</summary>
    public static DecimalUnit CommonTo(params double[] values) => new(values.Min(value => Split(value).Exponent));

    public DecimalUnit Finer(int digits) => new(Exponent - digits);

    /// <summary>How many units make a value. It must have no finer digit than this unit.</summary>
    public BigInteger Count(double value)
    {
        var (digits, exponent) = Split(value);
        return digits * BigInteger.Pow(10, exponent - Exponent);
    }

    /// <summary>The double that is nearest to so many units.</summary>
    public double ToDouble(BigInteger count) => double.Parse($"{count}e{Exponent}", CultureInfo.InvariantCulture);

    /// <summary>A value's shortest decimal, as Digits × 10^Exponent.</summary>
    private static (BigInteger Digits, int Exponent) Split(double value)
    {
        string[] aroundE = Numbers.Exact(value).Split('e');
        string[] aroundPoint = aroundE[0].Split('.');
        int writtenExponent = aroundE.Length > 1 ? int.Parse(aroundE[1], CultureInfo.InvariantCulture) : 0;
        int decimals = aroundPoint.Length > 1 ? aroundPoint[1].Length : 0;
        var digits = BigInteger.Parse(string.Concat(aroundPoint), CultureInfo.InvariantCulture);
        return (digits, writtenExponent - decimals);
    }
}
