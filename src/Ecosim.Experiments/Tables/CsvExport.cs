using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using CsvHelper;
using Ecosim.Core;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tables;

/// <summary>Writes each table as CSV beside it. The checksums of the files are noted, so that a later run can tell them from the user's.</summary>
public static class CsvExport
{
    /// <returns>The files written.</returns>
    /// <exception cref="IOException">A file of the user's is in the way.</exception>
    public static List<string> Write(string folder)
    {
        var (written, ours) = (new List<string>(), Unchanged(folder).ToHashSet());
        foreach (var table in Table.All)
        {
            using var reader = TableReader.Open(Path.Combine(folder, table.FileName));
            if (reader is null)
                continue;
            string path = Path.Combine(folder, $"{table.Name}.csv"), aside = Path.Combine(Directory.CreateDirectory(Path.GetDirectoryName(Ledger(folder)) ?? folder).FullName, "export.tmp");
            Copy(reader, table, aside);
            if (Path.Exists(path) && !ours.Contains(path) && Checksum(path) != Checksum(aside))
            {
                File.Delete(aside);
                throw new IOException($"'{path}' was changed, or was not written by Ecosim. Move it, and export again.");
            }
            File.AppendAllLines(Ledger(folder), [Checksum(aside)]);
            File.Move(aside, path, overwrite: true);
            written.Add(path);
        }
        return written.Count > 0 ? written : throw new InvalidDataException($"'{folder}' is not a result folder: it has no table written by Ecosim.");
    }

    /// <summary>The exported files that are still as they were written.</summary>
    internal static string[] Unchanged(string folder) => File.Exists(Ledger(folder)) && File.ReadAllLines(Ledger(folder)) is var sums
        ? [.. Table.All.Select(table => Path.Combine(folder, $"{table.Name}.csv")).Where(path => File.Exists(path) && sums.Contains(Checksum(path)))]
        : [];

    private static string Ledger(string folder) => Path.Combine(folder, ResultFolder.StateName, "exports");

    private static string Checksum(string path)
    {
        using var file = File.OpenRead(path);
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }

    private static void Copy(TableReader reader, Table table, string path)
    {
        // Excel needs a byte-order mark to read UTF-8, but other readers trip on it, so it is there only where it matters.
        using var csv = new CsvWriter(new StreamWriter(path, append: false, new UTF8Encoding(!Ascii.IsValid(reader.ExperimentText))), CultureInfo.InvariantCulture);
        var types = reader.Columns.Select(name => name == ScenarioFile.Label ? ColumnType.Text : Array.Find(table.Columns, column => column.Name == name) is { Name: not null } known ? known.Type : ColumnType.Float64).ToArray();
        foreach (string name in reader.Columns)
            csv.WriteField(name);
        csv.NextRecord();
        foreach (var row in reader.Rows())
        {
            for (int c = 0; c < types.Length; c++)
                csv.WriteField(types[c] == ColumnType.Text ? Inert(row.Text(c)) : Show(row.Number(c), types[c]));
            csv.NextRecord();
        }
    }

    /// <summary>A spreadsheet would run such text as a formula.</summary>
    private static string Inert(string text) => text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? "'" + text : text;

    private static string Show(double value, ColumnType type) => double.IsNaN(value) ? ""
        : type == ColumnType.Bool ? (value != 0 ? "TRUE" : "FALSE")
        : double.IsInfinity(value) ? (value > 0 ? "Inf" : "-Inf")
        : Numbers.Exact(value);
}
