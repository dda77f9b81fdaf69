using System.Security.Cryptography;
using System.Text;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Tests;

/// <summary>
/// An engine version always computes the same bits. If one of these fails and the change was meant, raise
/// <see cref="Engine.Version"/> and record the new version's hashes, as CONTRIBUTING.md describes.
/// </summary>
public class GoldenTests
{
    private static readonly string Folder = Repository.PathOf("tests/fixtures/golden");
    private static readonly string HashFile = Path.Combine(Folder, $"engine-{Engine.Version}.txt");
    private static readonly Lock HashFileLock = new();

    public static TheoryData<string> Experiments =>
        [.. Directory.GetFiles(Folder, "*.toml").Select(file => Path.GetFileNameWithoutExtension(file)).Order()];

    [Theory]
    [MemberData(nameof(Experiments))]
    public void An_experiment_keeps_its_rows_its_keys_and_its_journals(string name)
    {
        string line = $"{name} {Hashes(Experiment.Load(Path.Combine(Folder, $"{name}.toml")))}";

        if (Environment.GetEnvironmentVariable("RECORD_GOLDEN") == "1")
            RecordIfNew(name, line);

        Assert.Equal(RecordedLine(name), line);
    }

    /// <summary>
    /// Hashes all that is stored: the rows, the keys that find them, and the journals that resume a job.
    /// </summary>
    private static string Hashes(Experiment experiment)
    {
        var plan = experiment.Plan;
        List<byte> rows = [];
        List<byte> journals = [];
        var keys = new StringBuilder(experiment.Text);
        for (int job = 0; job < plan.Points * plan.JobsPerPoint; job++)
        {
            keys.Append(plan.KeyOf(job));
            rows.AddRange(Direct.Complete(plan, job, onRound: AddToJournals).Rows);
        }

        return $"rows={Hash(rows)} keys={Hash(Encoding.UTF8.GetBytes(keys.ToString()))} journals={Hash(journals)}";

        void AddToJournals(OpenRound open)
        {
            journals.AddRange(open.Journal.SelectMany(entry => entry));
            journals.AddRange(BitConverter.GetBytes(open.Round.Units));
        }
    }

    private static string Hash(IEnumerable<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData([.. bytes]), 0, 8);

    private static string[] RecordedLines() => File.Exists(HashFile) ? File.ReadAllLines(HashFile) : [];

    private static string? RecordedLine(string name)
    {
        lock (HashFileLock)
            return Array.Find(RecordedLines(), line => line.StartsWith($"{name} ", StringComparison.Ordinal));
    }

    /// <summary>Never replaces a line, so that recording cannot hide a change.</summary>
    private static void RecordIfNew(string name, string line)
    {
        lock (HashFileLock)
        {
            if (RecordedLine(name) is null)
                File.WriteAllLines(HashFile, RecordedLines().Append(line).Order(StringComparer.Ordinal));
        }
    }
}
