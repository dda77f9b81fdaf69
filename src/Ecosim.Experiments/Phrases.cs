using System.ComponentModel;
using System.Globalization;
using Ecosim.Core;

namespace Ecosim.Experiments;

/// <summary>Counts, times and measurements as the terminal and the report word them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Phrases
{
    private const int Minute = 60;
    private const int Hour = 60 * Minute;
    private const int Day = 24 * Hour;

    // An error below this share of a value is not shown, and the value then has this many digits.
    private const double NegligibleError = 1e-7;
    private const int DigitsOfExactValue = 7;

    // The significant digits of an error, and the most of the value beside it.
    private const int ErrorDigits = 2;
    private const int MostValueDigits = 9;

    /// <summary>A value that needs more decimals than this is given by its significant digits.</summary>
    private const int MostDecimals = 6;

    public static string Count(long count, string noun)
    {
        string plural = count == 1 ? "" : "s";
        return $"{Numbers.Count(count)} {noun}{plural}";
    }

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 10 => $"{Format(seconds, "0.0")} s",
            < 2 * Minute => $"{(int)seconds} s",
            < 2 * Hour => $"{(int)(seconds / Minute)} min",
            < 2 * Day => $"{(int)(seconds / Hour)} h {(int)(seconds % Hour / Minute)} min",
            _ => $"{Numbers.Brief(seconds / Day, digits: 2)} days",
        };

    /// <summary>A value to the digits that its error supports.</summary>
    public static string Measured(double value, double error)
    {
        if (double.IsNegativeInfinity(value))
            return "-infinite";
        if (!double.IsFinite(value))
            return double.IsNaN(value) ? "-" : "infinite";
        bool showsError = value != 0 && error > NegligibleError * Math.Abs(value);
        if (!showsError)
            return Numbers.Brief(value, DigitsOfExactValue);

        // Both are shown down to the digit that counts this power of ten.
        int lastPlace = LeadingPlace(error) - (ErrorDigits - 1);
        if (lastPlace is < 0 and >= -MostDecimals)
        {
            string decimals = $"F{-lastPlace}";
            return $"{Format(value, decimals)} ± {Format(error, decimals)}";
        }

        int digits = Math.Clamp(LeadingPlace(value) - lastPlace + 1, ErrorDigits, MostValueDigits);
        bool hasExponent = Math.Abs(value) >= Numbers.LeastWithExponent;
        string shownError = hasExponent ? Format(error, "0.#e0") : Numbers.Brief(error, ErrorDigits);
        return $"{Numbers.Brief(value, digits)} ± {shownError}";
    }

    /// <summary>At most so many characters of a text, with dots if there were more.</summary>
    internal static string Shortened(string text, int most) => text.Length > most ? text[..most] + "..." : text;

    /// <summary>The power of ten that a number's first digit counts.</summary>
    private static int LeadingPlace(double number) => (int)Math.Floor(Math.Log10(Math.Abs(number)));

    private static string Format(double number, string format) => number.ToString(format, CultureInfo.InvariantCulture);
}
