namespace Ecosim.Experiments.Input.Csv;

/// <summary>A CSV file as columns, with every cell under the title that it belongs to.</summary>
internal sealed class CsvSheet
{
    private readonly List<CsvRow> _data;

    private CsvSheet(string separator, CsvRow header, List<CsvRow> data, KnownNames names, Warnings warnings)
    {
        Separator = separator;
        HeaderAt = header.At;
        _data = data;
        if (Array.Find(header.Cells, CsvCell.IsNumber) is string number)
            throw new InputException(HeaderAt, $"the first row must name the parameters, but has the number {number}.");

        string[] titles = header.Cells;
        if (OmitsRowNames(header, names))
        {
            titles = ["", .. titles];
            if (!data[0].StartsWithName)
                warnings.Add(HeaderAt, "the header is one name short, so the first column was taken as row names.");
        }

        foreach (var row in data)
        {
            RequireWithin(row, titles.Length);
            RequireClosedQuotes(row, titles.Length);
        }

        var columns = titles.Select((title, index) => new CsvColumn(ColumnTitle.Of(title), index, data));
        Columns = [.. columns.Where(column => !column.Title.IsEmpty || column.Cells.Any(cell => cell.Length > 0))];
    }

    public string Separator { get; }

    public Location HeaderAt { get; }

    /// <summary>Those that have a title or any cell.</summary>
    public CsvColumn[] Columns { get; }

    public CsvRow LastRow => _data[^1];

    public static CsvSheet Parse(string text, string path, KnownNames names, Warnings warnings)
    {
        if (CsvHeader.Find(text, path, names) is not { } header)
        {
            throw new InputException(
                new Location(path),
                "the file needs a row of names and at least one row of values."
            );
        }

        var rows = WithinLimit(CsvLines.Split(text, path, header.Separator).Skip(header.Row));
        if (header.Row > 0)
            warnings.Add(rows[0].At, "this line was taken as the header, and what stands above it as a title.");
        return new CsvSheet(header.Separator, header: rows[0], data: rows[1..], names, warnings);
    }

    /// <summary>The error for a cell that no title accounts for.</summary>
    public InputException Unnamed(CsvRow row, int column)
    {
        string advice =
            Separator == CsvLines.Spaces
                ? "put a text that has spaces in quotes"
                : "with decimal commas, separate by semicolons";
        return new InputException(
            row.At,
            $"{CsvCell.Quoted(row[column])} stands in column {column + 1}, which has no name. "
                + $"Name or remove the column; {advice}."
        );
    }

    /// <param name="rows">The header, and then the values.</param>
    private static List<CsvRow> WithinLimit(IEnumerable<CsvRow> rows)
    {
        var kept = new List<CsvRow>();
        long values = 0;
        foreach (var row in rows)
        {
            values += kept.Count > 0 ? row.FilledCells : 0;
            if (values > Limits.PointValues)
                throw ExperimentSize.TooManyValues(row.At);
            kept.Add(row);
        }

        return kept;
    }

    /// <summary>
    /// R's write.table gives the row names no title, so each row is one cell longer than the header. So is a row in
    /// which the separator cuts a number or a label in two, and that must not pass for it.
    /// </summary>
    private bool OmitsRowNames(CsvRow header, KnownNames names)
    {
        int width = header.Cells.Length;
        bool areAllLonger = _data.TrueForAll(row => row.Cells.Length == width + 1);
        if (!areAllLonger || _data.TrueForAll(row => row[width].Length == 0))
            return false;

        var first = new CsvColumn(ColumnTitle.Of(header[0]), Index: 0, _data);
        if (!first.Cells.Any(CsvCell.LooksNumeric))
        {
            // The texts may be labels under their own title, unless that title fits the second column better.
            return names.Has(first.Title.Name) || !_data.Exists(row => CsvCell.IsNumber(row[1]));
        }

        if (_data.TrueForAll(row => row.StartsWithName))
            return names.Has(first.Title.Name) || first.Cells.All(CsvCell.IsNumber);
        return first.CountsRows && !MayHaveCutNumbers(width);
    }

    /// <summary>A comma may be a decimal sign, and a space may set off thousands, as in 1 000.</summary>
    private bool MayHaveCutNumbers(int width)
    {
        if (Separator != CsvLines.Spaces)
            return Separator == ",";
        var cells = _data.SelectMany(row => row.Cells.Skip(1));
        return width == 1 ? cells.All(IsThreeDigits) : cells.Any(cell => IsThreeDigits(cell) && cell[0] == '0');

        static bool IsThreeDigits(string cell) => cell.Length == 3 && CsvCell.IsWhole(cell);
    }

    private void RequireWithin(CsvRow row, int width)
    {
        for (int column = width; column < row.Cells.Length; column++)
        {
            if (row[column].Length > 0)
                throw Unnamed(row, column);
        }
    }

    /// <summary>
    /// A stray quote makes one cell of all the lines down to the next quote, and their points are lost.
    /// </summary>
    private void RequireClosedQuotes(CsvRow row, int width)
    {
        foreach (string cell in row.Cells.Where(cell => cell.Contains('\n', StringComparison.Ordinal)))
        {
            var laterLines = cell.Split('\n').Skip(1).Select(line => line.Split(Separator));
            if (laterLines.Any(cells => cells.Length >= width && cells.Any(CsvCell.IsNumber)))
            {
                throw new InputException(
                    row.At,
                    "a quote (\") opens a cell here that takes in the rows below it. Close the quote, or remove it."
                );
            }
        }
    }
}
