namespace Ecosim.Client.Tests;

/// <summary>The disks of a shared cluster: without locks, read-only, or full.</summary>
[Trait("Speed", "Slow")]
public sealed class FileSystemTests : IDisposable
{
    private readonly Workspace _here = new();

    public FileSystemTests() => _here.Write("a.toml", Typed.Logistic + "[stationary]\npaths = 64");

    [Theory]
    [InlineData("ENOLCK")]
    [InlineData("ENOSYS")]
    public void Without_locks_the_cause_is_named_and_the_state_can_be_kept_elsewhere(string fault)
    {
        _here.Strike(fault, "home");
        Assert.Matches("without file locks.*--state", _here.Ecosim("run a.toml --out home/a").Expect(1).Error);
        string silo = "silo --data home/silo --port auto --gateway-port auto";
        Assert.Matches("without file locks.*--data", _here.Ecosim(silo).Expect(1).Error);

        _here.Ecosim("run a.toml --out home/a --state scratch/state").Expect(0);
        _here.Ecosim("run a.toml --out home/b --state scratch/state").Expect(0);
        Assert.Equal(1, _here.Recorded("home/b", "points_reused"));
        Assert.Equal(_here.Hashes("home/a"), _here.Hashes("home/b"));
    }

    [Theory]
    [InlineData("EROFS", "Read-only file system")]
    [InlineData("ENOSPC", "No space left on device")]
    public void A_folder_that_cannot_be_written_is_called_so_and_stays_as_it_was(string fault, string cause)
    {
        _here.Ecosim("run a.toml --out home").Expect(0);
        string[] before = FilesIn("home");
        string[] tables = _here.Hashes("home");

        _here.Strike(fault, "home");
        string[] commands =
        [
            "export home",
            "report home",
            "certs --out home",
            "run a.toml --set r=2 --out home",
            "run a.toml --set r=2 --state home/.ecosim",
        ];
        foreach (string command in commands)
            Assert.Contains($"cannot be written: {cause}.", _here.Ecosim(command).Expect(1).Error);

        // SQLite's log may be left, and is used or removed by the next run.
        Assert.Equal(before, FilesIn("home").Where(file => !file.EndsWith("-wal", StringComparison.Ordinal)));
        Assert.Equal(tables, _here.Hashes("home"));
    }

    [Fact]
    public void A_run_keeps_its_state_out_of_a_silos_folder_and_off_a_file()
    {
        _here.Ecosim("silo --data theirs --port auto --gateway-port auto --exit-when-idle 1").Expect(0);

        Assert.Contains("holds a silo's sweeps", _here.Ecosim("run a.toml --state theirs").Expect(1).Error);
        Assert.Contains("It is a file", _here.Ecosim("run a.toml --state a.toml").Expect(1).Error);
    }

    public void Dispose() => _here.Dispose();

    private string[] FilesIn(string folder) =>
        [.. Directory.GetFiles(_here.PathOf(folder), "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)];
}
