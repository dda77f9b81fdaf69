using System.Globalization;
using Ecosim.Core;

namespace Ecosim.Experiments;

/// <summary>Counts, times and measurements as the terminal and the report word them.</summary>
public static class Phrases
{
    public static string Count(long count, string noun) => $"{Numbers.Count(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Duration(double seconds) => seconds switch
    {
        < 10 => string.Create(CultureInfo.InvariantCulture, $"{seconds:0.0} s"),
        < 120 => $"{(int)seconds} s",
        < 7200 => $"{(int)(seconds / 60)} min",
        < 172_800 => $"{(int)(seconds / 3600)} h {(int)(seconds % 3600 / 60)} min",
        _ => $"{Numbers.Brief(seconds / 86_400, 2)} days",
    };

    /// <summary>A value to the digits that its error supports.</summary>
    public static string Measured(double value, double error)
    {
        if (!double.IsFinite(value))
            return double.IsNaN(value) ? "-" : "infinite";
        if (!(error > 1e-7 * Math.Abs(value)) || value == 0)
            return Numbers.Brief(value, 7);
        int place = (int)Math.Floor(Math.Log10(error)) - 1;
        return place is < 0 and >= -6
            ? $"{Fixed(value)} ± {Fixed(error)}"
            : $"{Numbers.Brief(value, Math.Clamp((int)Math.Floor(Math.Log10(Math.Abs(value))) - place + 1, 2, 9))} ± {(Math.Abs(value) >= 1e7 ? error.ToString("0.#e0", CultureInfo.InvariantCulture) : Numbers.Brief(error, 2))}";

        string Fixed(double number) => number.ToString($"F{-place}", CultureInfo.InvariantCulture);
    }
}
