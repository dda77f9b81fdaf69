using System.Globalization;
using System.Text.RegularExpressions;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>What the text of one cell can be.</summary>
internal static partial class CsvCell
{
    /// <summary>The most characters that a message quotes.</summary>
    private const int LongestQuoted = 40;

    public static string Quoted(string cell) => $"'{Phrases.Shortened(cell, LongestQuoted)}'";

    public static bool IsNumber(string cell) => TryParse(cell, out _);

    public static bool IsWhole(string cell) => cell.Length > 0 && cell.All(char.IsAsciiDigit);

    public static bool IsPercentage(string cell) => cell is [.., '%' or '％'];

    public static bool IsTrue(string cell) => cell is "TRUE" or "True" or "true";

    public static bool IsTruth(string cell) => IsTrue(cell) || cell is "FALSE" or "False" or "false";

    /// <summary>Empty, or what R, pandas or a spreadsheet writes where there is no value.</summary>
    public static bool IsMissing(string cell) => cell is "" or "NA" or "NaN" or "nan" or "<NA>" or "N/A" or "#N/A";

    /// <summary>A number, or what may be meant as one, such as 80 t, ~5 or 1O0.</summary>
    public static bool LooksNumeric(string cell) => NumericStart().IsMatch(cell);

    public static string WithoutPercent(string cell) => IsPercentage(cell) ? cell[..^1].TrimEnd() : cell;

    /// <summary>Takes either decimal sign. A cell with both ends up with two points, and so fails.</summary>
    public static bool TryParse(string cell, out double value)
    {
        string plain = WithoutPercent(cell).Replace(',', '.').Replace('−', '-');
        if (!TryParsePlain(plain, out value))
            return false;
        return !IsPercentage(cell) || TryParsePlain(Hundredth(plain), out value);
    }

    private static bool TryParsePlain(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>Lowers the exponent. Dividing would round twice, and 0.7% would not be 0.007.</summary>
    private static string Hundredth(string number)
    {
        string[] parts = number.Split('e', 'E');
        double exponent = parts.Length > 1 ? double.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        return string.Create(CultureInfo.InvariantCulture, $"{parts[0]}e{exponent - 2}");
    }

    [GeneratedRegex(@"^[^\p{L}\d]*\d")]
    private static partial Regex NumericStart();
}
