using System.Text.RegularExpressions;
using Ecosim.Core;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>
/// Reads the numbers of one CSV file, whose decimal sign may be a point or a comma. A cell such as 1,000 is read as a
/// decimal only if its sign is the file's decimal sign, and is otherwise refused.
/// </summary>
/// <param name="cells">All the cells that should be numbers.</param>
internal sealed partial class CsvNumbers(string separator, IEnumerable<string> cells, Warnings warnings)
{
    private readonly bool _commaIsDecimal = cells.Any(cell => ShowsDecimalComma(cell, separator));

    /// <summary>A parameter's value in each row. A column of TRUE and FALSE gives ones and zeros.</summary>
    public double[] Read(CsvColumn column)
    {
        if (column.Cells.All(CsvCell.IsTruth))
            return [.. column.Cells.Select(cell => CsvCell.IsTrue(cell) ? 1.0 : 0.0)];

        string name = column.Title.Name;
        double[] values = [.. column.Rows.Select(row => Read(row[column.Index], name, row.At))];
        CheckPercentages(column, values);
        if (separator == ";" && column.FindRow(cell => Has(cell, '.') && MaybeThousands().IsMatch(cell)) is { } row)
            warnings.Add(row.At, $"'{row[column.Index]}' under {name} was read as a decimal, not as thousands.");
        return values;
    }

    /// <summary>Could be a whole number with its thousands separated.</summary>
    [GeneratedRegex(@"^[-+−]?[1-9]\d{0,2}([.,]\d{3})+\s*[%％]?$")]
    private static partial Regex MaybeThousands();

    /// <summary>Spreadsheets separate by semicolons where the comma is the decimal sign.</summary>
    private static bool ShowsDecimalComma(string cell, string separator) =>
        Has(cell, ',') && (separator == ";" || !MaybeThousands().IsMatch(cell));

    private static bool Has(string cell, char sign) => cell.Contains(sign, StringComparison.Ordinal);

    /// <param name="name">The name of the cell's column.</param>
    private double Read(string cell, string name, Location at)
    {
        if (CsvCell.IsMissing(cell))
        {
            string state = cell.Length == 0 ? "empty" : $"'{cell}', a missing value";
            throw new InputException(
                at,
                $"the cell under {name} is {state}. Give every parameter a value in every row."
            );
        }

        if (MaybeThousands().IsMatch(cell) && Has(cell, ',') != _commaIsDecimal)
        {
            throw new InputException(
                at,
                $"'{cell}' under {name} is ambiguous: it could be a decimal, or have its thousands separated. "
                    + "Save the numbers without thousands separators."
            );
        }

        if (!CsvCell.TryParse(cell, out double value))
        {
            throw new InputException(
                at,
                $"{CsvCell.Quoted(cell)} under {name} is not a plain number. "
                    + $"Leave out thousands separators, and put a unit in the header, as in {name} (kg)."
            );
        }

        return value;
    }

    /// <summary>Where the header or another cell speaks of percent, a bare 10 could mean 10 or 0.1.</summary>
    private void CheckPercentages(CsvColumn column, double[] values)
    {
        if (!column.Title.IsInPercent && !column.Cells.Any(CsvCell.IsPercentage))
            return;
        var bareRows = column.Rows.Index().Where(row => !CsvCell.IsPercentage(row.Item[column.Index]));
        var (index, largest) = bareRows.OrderByDescending(row => Math.Abs(values[row.Index])).FirstOrDefault();
        if (largest is null || values[index] == 0)
            return;

        var at = largest.At;
        string cell = largest[column.Index];
        string finding = $"'{cell}' under {column.Title.Text}";
        string asPercentage = $"Write {cell}% if it means {Numbers.Brief(values[index] / 100, digits: 12)}";
        if (column.Title.IsInPercent)
        {
            throw new InputException(
                at,
                $"{finding} is ambiguous: the header says percent, but the cell has no % sign. "
                    + $"{asPercentage}, or name the column {column.Title.Name} to use its numbers as they stand."
            );
        }

        // Among percentages, a fraction most likely means what it says, and anything larger has lost its sign.
        if (Math.Abs(values[index]) >= 1)
        {
            throw new InputException(
                at,
                $"{finding} is ambiguous: other cells of the column are percentages. "
                    + $"{asPercentage}, or write them all as plain numbers."
            );
        }

        warnings.Add(at, $"{finding} was read as it stands, though other cells there are percentages. {asPercentage}.");
    }
}
