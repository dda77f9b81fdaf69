namespace Ecosim.Experiments.Input.Csv;

internal enum ColumnRole
{
    /// <summary>It must hold numbers, and the experiment must know its name.</summary>
    Parameter,

    /// <summary>It can be the label.</summary>
    Text,

    /// <summary>Numbers that someone gave the rows. They can be the label where no text is.</summary>
    Identifier,

    /// <summary>Numbers that a program gave the rows.</summary>
    RowNumber,

    /// <summary>Nothing but missing values, or TRUE and FALSE.</summary>
    Unused,
}

/// <summary>
/// Tells what each column of a scenario file is for. A column with a known name is a parameter whatever it holds, and
/// one that may be a parameter under a wrong name is refused, so that no slip turns values into text.
/// </summary>
internal sealed class ColumnRoles(CsvSheet sheet, KnownNames names)
{
    public ColumnRole Of(CsvColumn column)
    {
        var title = column.Title;
        if (title.IsLabel)
            return ColumnRole.Text;
        if (names.Has(title.Name))
            return ColumnRole.Parameter;

        string[] filled = [.. column.Cells.Where(cell => !CsvCell.IsMissing(cell))];
        if (filled.Length > 0 && Array.TrueForAll(filled, CsvCell.IsNumber))
            return OfNumbers(column);
        if (SeemsMeantAsValues(column, filled))
            throw Unknown(column);
        return Array.TrueForAll(filled, CsvCell.IsTruth) ? ColumnRole.Unused : ColumnRole.Text;
    }

    /// <summary>Whether it is titled as programs title row names, and stands before all the other columns.</summary>
    private bool IsRowNames(CsvColumn column)
    {
        var upToHere = sheet.Columns.TakeWhile(other => other.Index <= column.Index);
        return upToHere.All(other => other.Title.IsEmpty || other.Title.IsPlaceholder);
    }

    private ColumnRole OfNumbers(CsvColumn column)
    {
        var title = column.Title;
        bool areQuoted = column.Index == 0 && column.Rows.TrueForAll(row => row.StartsWithName);
        bool couldNumberRows = areQuoted || column.Cells.All(CsvCell.IsWhole);

        // X is R's title for row numbers, but over 10, 20 and 50 it is more likely a slip for x.
        bool mayBeMisspelt = names.Resembling(title.Name) is not null && !column.CountsRows;
        if (couldNumberRows && !mayBeMisspelt)
        {
            if (IsRowNames(column))
                return ColumnRole.RowNumber;
            if (title.NamesRows)
                return ColumnRole.Identifier;
        }

        // The experiment's own checks refuse the name, after any fault in the expression that was meant to use it.
        if (!title.IsEmpty && column.Cells.All(CsvCell.IsNumber))
            return ColumnRole.Parameter;
        throw Unknown(column);
    }

    /// <param name="filled">Its cells, but for the missing ones.</param>
    private bool SeemsMeantAsValues(CsvColumn column, string[] filled)
    {
        int numbers = filled.Count(CsvCell.IsNumber);
        bool isHalfNumbers = numbers > 0 && 2 * numbers >= filled.Length;
        bool resemblesName = names.Resembling(column.Title.Name) is not null;
        if (column.Title.NamesRows || IsRowNames(column))
            return isHalfNumbers && resemblesName;

        bool hasValues = filled.Any(cell => CsvCell.LooksNumeric(cell) || CsvCell.IsTruth(cell));
        return isHalfNumbers || (hasValues && resemblesName);
    }

    private InputException Unknown(CsvColumn column)
    {
        if (column.Title.IsEmpty)
            return sheet.Unnamed(column.FindRow(CsvCell.IsNumber) ?? column.Rows[0], column.Index);

        string name = column.Title.Name;
        string suggestion = names.Resembling(name) is string near ? $" Did you mean '{near}'?" : "";
        return new InputException(
            sheet.HeaderAt,
            $"unknown parameter {CsvCell.Quoted(name)}: its column seems to hold values, but the model has none of "
                + $"that name, and no expression uses it.{suggestion} "
                + "If it is no parameter, name it label or remove it."
        );
    }
}
