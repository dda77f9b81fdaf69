using System.Security.Cryptography;
using System.Text;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// A result folder, held by one run at a time. Files are written aside and then renamed into place, so each appears
/// whole or not at all. Only files that Ecosim wrote are ever replaced or removed.
/// </summary>
public sealed class ResultFolder : IDisposable
{
    public const string ExperimentFile = "experiment.toml";
    public const string RunFile = "run.json";
    public const string ReportFile = "report.html";
    internal const string StateName = ".ecosim";

    /// <summary>Stands near the top of every other file that is not a table.</summary>
    public const string Marker = "ecosim.format";

    private const string ExperimentHeader = "# Written by Ecosim, with the model and every default filled in. Running it gives the same tables.\n# checksum ";

    private static readonly string[] MarkedFiles = [RunFile, ReportFile];

    private readonly FileStream _lock;

    /// <exception cref="IOException">The folder is in use or cannot be written, or a file of the user's is in the way.</exception>
    public ResultFolder(string path, Experiment experiment)
    {
        (Path, Experiment) = (path, experiment);
        if (File.Exists(path))
            throw new IOException($"'{path}' is a file, not a folder. Choose another --out.");
        string[] needed = [.. Tables.Select(table => table.FileName), .. MarkedFiles];
        if (Array.Find(needed, name => System.IO.Path.Exists(PathOf(name)) && !IsOurs(name)) is string foreign)
            throw new IOException($"'{PathOf(foreign)}' was not written by Ecosim, and the results need that name. Move it, or choose another --out.");
        Directory.CreateDirectory(StatePath);
        try
        {
            _lock = new FileStream(System.IO.Path.Combine(StatePath, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(System.IO.Path.Combine(StatePath, "lock")))
        {
            throw new IOException($"'{path}' is in use: another run is already writing to it. Wait for that one, or choose another --out.", error);
        }

        DiscardStaged();
        Directory.CreateDirectory(StagingPath);
    }

    public string Path { get; }

    /// <summary>The hidden folder for what lets a run resume.</summary>
    public string StatePath => PathOf(StateName);

    public Experiment Experiment { get; }

    internal IEnumerable<Table> Tables => Table.All.Intersect(Experiment.Analyses.SelectMany(analysis => analysis.Tables));

    public string StagingPath => System.IO.Path.Combine(StatePath, "staging");

    public string PathOf(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>Where to write a file that <see cref="Publish"/> will move into place.</summary>
    public string Stage(string name) => System.IO.Path.Combine(StagingPath, name);

    public void StageText(string name, string text)
    {
        using var file = File.Create(Stage(name));
        file.Write(Encoding.UTF8.GetBytes(text));
        file.Flush(flushToDisk: true);
    }

    /// <summary>Moves the staged files into place, and removes those of an earlier experiment.</summary>
    /// <returns>Where the user's own experiment.toml was moved to, if there was one.</returns>
    public string? Publish()
    {
        StageText(ExperimentFile, $"{ExperimentHeader}{Checksum(Experiment.Text)}\n{Experiment.Text}");
        string? kept = null;
        if (System.IO.Path.Exists(PathOf(ExperimentFile)) && !IsOurs(ExperimentFile))
        {
            kept = Enumerable.Range(1, int.MaxValue - 1).Select(n => PathOf($"experiment.yours{(n > 1 ? n : "")}.toml")).First(name => !System.IO.Path.Exists(name));
            Directory.Move(PathOf(ExperimentFile), kept);
        }

        // The old files go first, so that an interruption here never leaves tables of two experiments side by side.
        Array.ForEach(CsvExport.Unchanged(Path), File.Delete);
        foreach (string name in MarkedFiles.Concat(Table.All.Select(table => table.FileName)).Where(IsOurs))
            File.Delete(PathOf(name));
        foreach (string name in Directory.GetFiles(StagingPath).Select(file => System.IO.Path.GetFileName(file)).OrderBy(name => name == RunFile))
            File.Move(Stage(name), PathOf(name), overwrite: name == ExperimentFile);
        return kept;
    }

    public void Dispose()
    {
        DiscardStaged();
        _lock.Dispose();
    }

    private static string Checksum(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 8);

    private void DiscardStaged()
    {
        if (Directory.Exists(StagingPath))
            Directory.Delete(StagingPath, recursive: true);
    }

    private bool IsOurs(string name) => IsOurs(Path, name);

    /// <summary>Whether Ecosim wrote the file.</summary>
    public static bool IsOurs(string folder, string name)
    {
        string path = System.IO.Path.Combine(folder, name);
        if (name.EndsWith(".arrow", StringComparison.Ordinal))
        {
            using var table = TableReader.Open(path);
            return table is not null;
        }

        if (!File.Exists(path))
            return false;
        using var reader = File.OpenText(path);
        var buffer = new char[name == ExperimentFile ? Limits.FileBytes : Experiment.HeaderRoom];
        string start = new(buffer, 0, reader.ReadBlock(buffer));
        return name != ExperimentFile ? start.Contains(Marker, StringComparison.Ordinal)
            : start.StartsWith(ExperimentHeader, StringComparison.Ordinal) && start[ExperimentHeader.Length..].Split('\n', 2) is [var sum, var text] && sum == Checksum(text);
    }
}
