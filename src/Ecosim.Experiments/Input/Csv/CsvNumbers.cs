using System.Globalization;
using System.Text.RegularExpressions;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>
/// Reads the numbers of one CSV file, whose decimal sign may be a point or a comma. A cell such as 1,000 is read as a
/// decimal only if its sign is the file's decimal sign, and is otherwise refused.
/// </summary>
/// <param name="cells">All the cells that should be numbers.</param>
internal sealed partial class CsvNumbers(string separator, IEnumerable<string> cells, Warnings warnings)
{
    private readonly bool _commaIsDecimal = cells.Any(cell => ShowsDecimalComma(cell, separator));

    public static bool IsNumber(string cell) => TryParse(cell, out _);

    /// <param name="name">The name of the cell's column.</param>
    public double Read(string cell, string name, Location at)
    {
        if (cell.Length == 0)
        {
            throw new InputException(at, $"the cell under {name} is empty. Give every parameter a value in every row.");
        }

        if (MaybeThousands().IsMatch(cell))
            CheckPossibleThousands(cell, name, at);
        if (!TryParse(cell, out double value))
        {
            throw new InputException(
                at,
                $"'{cell}' under {name} is not a plain number. "
                    + "Text belongs in a column named label; leave out units, % and thousands separators."
            );
        }

        return value;
    }

    /// <summary>Could be a whole number with its thousands separated.</summary>
    [GeneratedRegex(@"^[-+]?[1-9]\d{0,2}([.,]\d{3})+$")]
    private static partial Regex MaybeThousands();

    /// <summary>Spreadsheets separate by semicolons where the comma is the decimal sign.</summary>
    private static bool ShowsDecimalComma(string cell, string separator) =>
        Has(cell, ',') && (separator == ";" || !MaybeThousands().IsMatch(cell));

    private static bool Has(string cell, char sign) => cell.Contains(sign, StringComparison.Ordinal);

    /// <summary>Takes either decimal sign. A cell with both ends up with two points, and so fails.</summary>
    private static bool TryParse(string cell, out double value)
    {
        string plain = cell.Replace(',', '.').Replace('−', '-');
        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            && double.IsFinite(value);
    }

    private void CheckPossibleThousands(string cell, string name, Location at)
    {
        if (Has(cell, ',') != _commaIsDecimal)
        {
            throw new InputException(
                at,
                $"'{cell}' under {name} is ambiguous: it could be a decimal, or have its thousands separated. "
                    + "Save the numbers without thousands separators."
            );
        }

        if (Has(cell, '.') && separator == ";")
            warnings.Add(at, $"'{cell}' under {name} was read as a decimal, not as thousands.");
    }
}
