namespace Ecosim.Experiments.Input.Csv;

/// <summary>
/// Where a file's header is, and what separates its cells. The names in the experiment give both away.
/// </summary>
/// <param name="Row">Counted from zero, among those that are not blank.</param>
/// <param name="Known">The cells that name a parameter or the label.</param>
/// <param name="Width">The cells that are filled.</param>
/// <param name="ValuesBelow">The values in the next row.</param>
internal sealed record CsvHeader(string Separator, int Row, int Known, int Width, int ValuesBelow)
{
    /// <summary>The rows at the top of a file among which the header is looked for.</summary>
    private const int RowsSearched = 1000;

    /// <summary>A comma comes last, and so loses ties, since it may be a decimal sign.</summary>
    private static readonly string[] Separators = [";", "\t", ","];

    private bool IsClear => Known > 0 && ValuesBelow > 0;

    /// <summary>Null if the file has fewer than two rows.</summary>
    public static CsvHeader? Find(string text, string path, KnownNames names)
    {
        CsvHeader[] headers = [.. Separators.SelectMany(CandidatesWith)];

        // Spaces are the last resort, since they would also cut a title into names.
        if (!Array.Exists(headers, header => header.IsClear))
            headers = [.. headers, .. CandidatesWith(CsvLines.Spaces)];
        return headers
            .OrderByDescending(header => header.IsClear)
            .ThenByDescending(header => header.Known)
            .ThenByDescending(header => header.ValuesBelow > 0)
            .ThenByDescending(header => header.Known > 0 ? 0 : header.Width)
            .FirstOrDefault();

        IEnumerable<CsvHeader> CandidatesWith(string separator) =>
            Candidates([.. CsvLines.Split(text, path, separator).Take(RowsSearched)], separator, names);
    }

    /// <summary>
    /// The first row, and the later ones that have no number, down to where the values plainly start.
    /// </summary>
    private static IEnumerable<CsvHeader> Candidates(CsvRow[] rows, string separator, KnownNames names)
    {
        for (int k = 0; k < rows.Length - 1; k++)
        {
            var row = rows[k];
            if (k > 0 && row.HasNumber)
                continue;

            var titles = row.HasNumber ? [] : row.Cells.Select(ColumnTitle.Of);
            int known = titles.Count(title => title.IsLabel || names.Has(title.Name));
            var header = new CsvHeader(separator, k, known, row.FilledCells, rows[k + 1].Values);
            yield return header;
            if (header.IsClear && known >= header.ValuesBelow)
                yield break;
        }
    }
}
