using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using CsvHelper;
using Ecosim.Core;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// Writes each table as CSV beside it. The checksums of the files are noted in a ledger, so that a later run can tell
/// them from the user's.
/// </summary>
public static class CsvExport
{
    /// <returns>The files written.</returns>
    /// <exception cref="IOException">The folder cannot be written, or a file of the user's is in the way.</exception>
    public static List<string> Write(string folder)
    {
        string[] replaceable = Unchanged(folder);
        var written = new List<string>();
        bool isAscii = true;
        foreach (var table in Table.All)
        {
            using var reader = TableReader.Open(Path.Combine(folder, table.FileName));
            if (reader is null)
                continue;

            // The estimates come first, and their text has all the labels.
            isAscii &= Ascii.IsValid(reader.ExperimentText);
            string path = CsvPath(folder, table);
            using var draft = new Draft(path, Path.Combine(folder, ResultFolder.StateName));
            draft.Write(to => WriteCsv(reader, table, to, isAscii));
            MoveIntoPlace(draft, path, folder, isReplaceable: replaceable.Contains(path));
            written.Add(path);
        }

        if (written.Count == 0)
            throw new InvalidDataException($"'{folder}' is not a result folder: it has no table written by Ecosim.");
        return written;
    }

    /// <summary>The exported files that are still as they were written.</summary>
    internal static string[] Unchanged(string folder)
    {
        if (!File.Exists(LedgerPath(folder)))
            return [];
        string[] checksums = File.ReadAllLines(LedgerPath(folder));
        var present = Table.All.Select(table => CsvPath(folder, table)).Where(File.Exists);
        return [.. present.Where(path => checksums.Contains(Checksum(path)))];
    }

    private static string CsvPath(string folder, Table table) => Path.Combine(folder, $"{table.Name}.csv");

    private static string LedgerPath(string folder) => Path.Combine(folder, ResultFolder.StateName, "exports");

    private static void MoveIntoPlace(Draft draft, string path, string folder, bool isReplaceable)
    {
        string checksum = Checksum(draft.Path);
        if (Path.Exists(path) && !isReplaceable && Checksum(path) != checksum)
            throw new IOException($"'{path}' was changed, or was not written by Ecosim. Move it, and export again.");

        File.AppendAllLines(LedgerPath(folder), [checksum]);
        draft.MoveIntoPlace();
    }

    private static string Checksum(string path)
    {
        using var file = File.OpenRead(path);
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }

    private static void WriteCsv(TableReader reader, Table table, string path, bool isAscii)
    {
        // Excel needs a byte-order mark to read UTF-8, but other readers trip on it, so only files that need it get it.
        var encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: !isAscii);
        using var file = new StreamWriter(path, append: false, encoding);
        using var csv = new CsvWriter(file, CultureInfo.InvariantCulture);
        foreach (string name in reader.Columns)
            csv.WriteField(name);
        csv.NextRecord();

        ColumnType[] types = [.. reader.Columns.Select(table.TypeOf)];
        foreach (var row in reader.Rows())
        {
            for (int c = 0; c < types.Length; c++)
                csv.WriteField(Show(row, c, types[c]));
            csv.NextRecord();
        }
    }

    private static string Show(TableRow row, int column, ColumnType type) =>
        type == ColumnType.Text ? ShowText(row.Text(column)) : ShowNumber(row.Number(column), type);

    /// <summary>An apostrophe keeps a spreadsheet from running a text as a formula.</summary>
    private static string ShowText(string text)
    {
        bool looksLikeFormula = text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..];
        return looksLikeFormula ? "'" + text : text;
    }

    private static string ShowNumber(double value, ColumnType type)
    {
        if (double.IsNaN(value))
            return "";
        if (type == ColumnType.Bool)
            return value != 0 ? "TRUE" : "FALSE";
        if (double.IsInfinity(value))
            return value > 0 ? "Inf" : "-Inf";
        return Numbers.Exact(value);
    }
}
