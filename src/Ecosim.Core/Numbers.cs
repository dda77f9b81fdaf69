using System.Globalization;
using Ecosim.Core.Expressions;

namespace Ecosim.Core;

/// <summary>Numbers as people write them, the same in every locale.</summary>
public static class Numbers
{
    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => Tidy(value.ToString("R", CultureInfo.InvariantCulture));

    /// <summary>A number to a few significant digits, for messages.</summary>
    public static string Brief(double value, int digits = 4)
    {
        double rounded = Round(value, digits);
        return Math.Abs(rounded) >= 1e7 ? Tidy(rounded.ToString("0.##############E+0", CultureInfo.InvariantCulture)) : Exact(rounded);
    }

    /// <summary>A count with its thousands separated.</summary>
    public static string Count(long value) => value.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>The nearest number with the given significant decimal digits.</summary>
    public static double Round(double value, int digits) =>
        double.IsFinite(value) ? double.Parse(value.ToString($"E{digits - 1}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) : value;

    /// <summary>The largest of 1, 2 or 5 times a power of ten that is at most <paramref name="value"/>.</summary>
    public static double RoundDown(double value) => Ladder(value).Last(rung => rung <= value * (1 + 1e-9));

    /// <summary>The smallest of 1, 2 or 5 times a power of ten that is at least <paramref name="value"/>.</summary>
    public static double RoundUp(double value) => Ladder(value).First(rung => rung >= value * (1 - 1e-9));

    private static double[] Ladder(double value)
    {
        double decade = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(value)));
        return Array.ConvertAll<double, double>([0.5, 1, 2, 5, 10, 20], rung => Round(rung * decade, 1));
    }

    private static string Tidy(string text) => text.Replace("E+", "e", StringComparison.Ordinal)
        .Replace("E-0", "e-", StringComparison.Ordinal).Replace('E', 'e');
}
