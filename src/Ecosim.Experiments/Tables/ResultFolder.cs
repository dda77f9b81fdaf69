using System.Text;
using FilePath = System.IO.Path;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// A result folder, held by one run at a time. Files are staged, that is written aside, and then renamed into place, so
/// each appears whole or not at all. Only files that Ecosim wrote are ever replaced or removed.
/// </summary>
public sealed class ResultFolder : IDisposable
{
    public const string ExperimentFile = "experiment.toml";
    public const string RunFile = "run.json";
    public const string ReportFile = "report.html";

    /// <summary>Stands near the top of the run's file and of the report, to show who wrote them.</summary>
    public const string Marker = "ecosim.format";

    internal const string StateName = ".ecosim";

    private static readonly string[] MarkedFiles = [RunFile, ReportFile];

    private readonly FileStream _lock;

    /// <exception cref="IOException">
    /// The folder is in use or cannot be written, or a file of the user's is in the way.
    /// </exception>
    public ResultFolder(string path, Experiment experiment)
    {
        Path = path;
        Experiment = experiment;
        RequireNothingInTheWay();
        _lock = Lock();
        DiscardStaged();
        Directory.CreateDirectory(StagingPath);
    }

    public string Path { get; }

    /// <summary>The hidden folder for what lets a run resume.</summary>
    public string StatePath => PathOf(StateName);

    public string StagingPath => FilePath.Combine(StatePath, "staging");

    public Experiment Experiment { get; }

    /// <summary>The tables that this experiment writes.</summary>
    internal IEnumerable<Table> Tables => TablesOf(Experiment);

    /// <summary>Whether Ecosim wrote the file.</summary>
    public static bool IsOurs(string folder, string name)
    {
        string path = FilePath.Combine(folder, name);
        if (name.EndsWith(".arrow", StringComparison.Ordinal))
            return Authorship.IsTable(path);
        return name == ExperimentFile ? Authorship.IsSignedExperiment(path) : Authorship.HasMarker(path);
    }

    public string PathOf(string name) => FilePath.Combine(Path, name);

    /// <summary>Where to write a file that <see cref="Publish"/> will move into place.</summary>
    public string Stage(string name)
    {
        // On a file system without locks, a second run may have removed the folder before it was turned away.
        Directory.CreateDirectory(StagingPath);
        return FilePath.Combine(StagingPath, name);
    }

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
        StageText(ExperimentFile, Authorship.SignExperiment(Experiment.Text));
        string? movedTo = IsUsers(ExperimentFile) ? MoveUsersExperimentAside() : null;

        // The old files go first, so that an interruption here never leaves tables of two experiments side by side.
        RemoveEarlierResults();

        // The run's file comes last, so that where it is, the rest is too.
        var staged = Directory.GetFiles(StagingPath).Select(file => FilePath.GetFileName(file));
        foreach (string name in staged.OrderBy(name => name == RunFile))
            File.Move(Stage(name), PathOf(name), overwrite: name == ExperimentFile);
        return movedTo;
    }

    public void Dispose()
    {
        DiscardStaged();
        _lock.Dispose();
    }

    internal static IEnumerable<Table> TablesOf(Experiment experiment) =>
        Table.All.Intersect(experiment.Analyses.SelectMany(analysis => analysis.Tables));

    private bool IsUsers(string name) => FilePath.Exists(PathOf(name)) && !IsOurs(Path, name);

    private void RequireNothingInTheWay()
    {
        if (File.Exists(Path))
            throw new IOException($"'{Path}' is a file, not a folder. Choose another --out.");
        var needed = Tables.Select(table => table.FileName).Concat(MarkedFiles);
        if (needed.FirstOrDefault(IsUsers) is string taken)
        {
            throw new IOException(
                $"'{PathOf(taken)}' was not written by Ecosim, and the results need that name. "
                    + "Move it, or choose another --out."
            );
        }
    }

    /// <summary>An open file is the lock, so the system releases it however the process ends.</summary>
    private FileStream Lock()
    {
        string lockPath = FilePath.Combine(StatePath, "lock");
        try
        {
            Directory.CreateDirectory(StatePath);
            return new FileStream(lockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (FileFaults.IsLockedByAnother(error))
        {
            string cause = $"'{Path}' is in use: another run is already writing to it.";
            throw new IOException($"{cause} Wait for that one, or choose another --out.", error);
        }
        catch (Exception error) when (FileFaults.Is(error))
        {
            throw new IOException(
                $"'{Path}' cannot be written: {FileFaults.CauseOf(error)}. Choose another --out.",
                error
            );
        }
    }

    private string MoveUsersExperimentAside()
    {
        string free = PathOf("experiment.yours.toml");
        for (int n = 2; FilePath.Exists(free); n++)
            free = PathOf($"experiment.yours{n}.toml");

        // This moves a file or a folder, whichever has the name.
        Directory.Move(PathOf(ExperimentFile), free);
        return free;
    }

    private void RemoveEarlierResults()
    {
        foreach (string export in CsvExport.Unchanged(Path))
            File.Delete(export);
        foreach (string name in MarkedFiles.Concat(Table.All.Select(table => table.FileName)))
        {
            if (IsOurs(Path, name))
                File.Delete(PathOf(name));
        }
    }

    private void DiscardStaged()
    {
        if (Directory.Exists(StagingPath))
            Directory.Delete(StagingPath, recursive: true);
    }
}
