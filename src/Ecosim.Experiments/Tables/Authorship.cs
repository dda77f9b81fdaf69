using System.Security.Cryptography;
using System.Text;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tables;

/// <summary>Tells the files that Ecosim wrote, and so may replace, from the user's own.</summary>
internal static class Authorship
{
    private const string ExperimentHeader =
        "# Written by Ecosim, with the model and every default filled in. Running it gives the same tables.\n"
        + "# checksum ";

    /// <summary>The checksum only has to notice an edit, so the start of the hash is enough.</summary>
    private const int ChecksumBytes = 8;

    /// <summary>An experiment as it is saved. Once a user edits it, its checksum fails and it is theirs.</summary>
    public static string SignExperiment(string text) => $"{ExperimentHeader}{Checksum(text)}\n{text}";

    public static bool IsSignedExperiment(string path)
    {
        string saved = StartOf(path, Limits.ExperimentBytes);
        if (!saved.StartsWith(ExperimentHeader, StringComparison.Ordinal))
            return false;
        string[] lines = saved[ExperimentHeader.Length..].Split('\n', count: 2);
        return lines is [var checksum, var text] && checksum == Checksum(text);
    }

    public static bool IsTable(string path)
    {
        using var table = TableReader.Open(path);
        return table is not null;
    }

    public static bool HasMarker(string path) =>
        StartOf(path, Experiment.HeaderRoom).Contains(ResultFolder.Marker, StringComparison.Ordinal);

    /// <summary>At most so many characters of a file; none if it is missing.</summary>
    private static string StartOf(string path, int characters)
    {
        if (!File.Exists(path))
            return "";
        using var reader = File.OpenText(path);
        var buffer = new char[Math.Min(characters, reader.BaseStream.Length)];
        return new string(buffer, 0, reader.ReadBlock(buffer));
    }

    private static string Checksum(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, ChecksumBytes);
}
