using System.ComponentModel;
using System.Globalization;
using Ecosim.Core.Expressions;

namespace Ecosim.Core;

/// <summary>Numbers as people write them, the same in every locale.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Numbers
{
    /// <summary>From here on a brief number has an exponent, since its zeros would be too many to count.</summary>
    internal const double LeastWithExponent = 1e7;

    /// <summary>
    /// A value within this share of a round number counts as that number, whichever way it was rounded.
    /// </summary>
    private const double RoundingSlack = 1e-9;

    /// <summary>The round multiples of a power of ten, with one to spare at each end.</summary>
    private static readonly double[] RoundMultiples = [0.5, 1, 2, 5, 10, 20];

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => TidyExponent(Format(value, "R"));

    /// <summary>A number to a few significant digits, for messages.</summary>
    public static string Brief(double value, int digits = 4)
    {
        double rounded = Round(value, digits);
        if (Math.Abs(rounded) >= LeastWithExponent)
            return TidyExponent(Format(rounded, "0.##############E+0"));
        return Exact(rounded);
    }

    /// <summary>A count with its thousands separated.</summary>
    public static string Count(long value) => value.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>The nearest number with the given significant decimal digits.</summary>
    public static double Round(double value, int digits)
    {
        if (!double.IsFinite(value))
            return value;
        return double.Parse(Format(value, $"E{digits - 1}"), CultureInfo.InvariantCulture);
    }

    /// <summary>The largest of 1, 2 or 5 times a power of ten that is at most <paramref name="value"/>.</summary>
    public static double RoundDown(double value) =>
        RoundNumbersAround(value).Last(round => round <= value * (1 + RoundingSlack));

    /// <summary>The smallest of 1, 2 or 5 times a power of ten that is at least <paramref name="value"/>.</summary>
    public static double RoundUp(double value) =>
        RoundNumbersAround(value).First(round => round >= value * (1 - RoundingSlack));

    private static double[] RoundNumbersAround(double value)
    {
        double decade = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(value)));
        return Array.ConvertAll(RoundMultiples, multiple => Round(multiple * decade, digits: 1));
    }

    private static string Format(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);

    /// <summary>1E+20 becomes 1e20, and 1E-05 becomes 1e-5.</summary>
    private static string TidyExponent(string text) =>
        text.Replace("E+", "e", StringComparison.Ordinal)
            .Replace("E-0", "e-", StringComparison.Ordinal)
            .Replace('E', 'e');
}
