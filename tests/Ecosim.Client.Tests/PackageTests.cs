using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Ecosim.Client.Tests;

[Trait("Speed", "Slow")]
public sealed partial class PackageTests : IDisposable
{
    private const string FirstSteps = """
        PATH=$PWD/tools:$PATH
        ecosim new logistic > a.toml
        ecosim run a.toml
        ecosim run quickstart.toml
        """;

    /// <summary>That of Rocky Linux 8, the oldest that clusters commonly run.</summary>
    private static readonly Version OldestGlibc = new(2, 28);

    private readonly Workspace _here = new();

    [Fact]
    public void The_readme_installs_the_tool_from_a_fresh_clone_and_it_runs_outside_the_checkout()
    {
        Child.Run("git", ["clone", "--quiet", $"file://{Repository.Root}", "clone"], _here.Folder).Expect(0);
        var leaveNoProcesses = new Dictionary<string, string> { ["MSBUILDDISABLENODEREUSE"] = "1" };
        Child.Run("bash", ["-ec", InstallCommands()], _here.PathOf("clone"), leaveNoProcesses).Expect(0);
        File.Move(_here.PathOf("clone/examples/quickstart.toml"), _here.PathOf("quickstart.toml"));
        Directory.Delete(_here.PathOf("clone"), recursive: true);

        Child.Run("bash", ["-ec", FirstSteps], _here.Folder).Expect(0);

        var results = Results.Read(_here.PathOf("results/quickstart"));
        Near.Sampled(161.51, results.Estimate("mean", "x"), expectedError: 0.01);
        Assert.Equal(12, results["estimates"].Count(row => row.Text("quantity") == "mfpt" && row.Status == "ok"));
        Assert.True(File.Exists(_here.PathOf("results/a/report.html")));
    }

    [Fact]
    public void The_linux_archive_runs_the_quickstart_with_no_dotnet_and_needs_no_late_glibc()
    {
        string platform = $"linux-{RuntimeInformation.OSArchitecture}".ToLowerInvariant();
        string printed = Child.Run("bash", ["scripts/package", platform], Repository.Root).Expect(0).Out;
        string archive = printed.TrimEnd().Split('\n')[^1];
        Child.Run("tar", ["-xzf", archive, "--strip-components=1"], _here.Folder).Expect(0);

        // With nothing in the environment, and then the proof that no installed .NET was found by other means.
        string[] quickstart = ["-i", "DOTNET_HOST_TRACE=1", "./ecosim", "run", "examples/quickstart.toml"];
        string trace = Child.Run("env", quickstart, _here.Folder).Expect(0).Error;
        Assert.Contains($"CoreCLR path = '{_here.PathOf("libcoreclr.so")}'", trace);
        Near.Sampled(
            161.51,
            Results.Read(_here.PathOf("results/quickstart")).Estimate("mean", "x"),
            expectedError: 0.01
        );

        string[] programs = [_here.PathOf("ecosim"), .. Directory.GetFiles(_here.Folder, "*.so")];
        Assert.Contains(_here.PathOf("libe_sqlite3.so"), programs);
        Assert.All(programs, AssertRunsOnOldestGlibc);
    }

    [Theory]
    [InlineData("linux-x64")]
    [InlineData("linux-arm64")]
    public void The_sqlite_of_each_linux_needs_no_late_glibc(string platform) =>
        AssertRunsOnOldestGlibc(Path.Combine(AppContext.BaseDirectory, $"runtimes/{platform}/native/libe_sqlite3.so"));

    public void Dispose() => _here.Dispose();

    /// <summary>A program names, as plain text, each version of glibc that it takes a function from.</summary>
    private static void AssertRunsOnOldestGlibc(string program)
    {
        var needs = GlibcVersion().Matches(File.ReadAllText(program, Encoding.Latin1));
        var latest = needs.Max(need => Version.Parse(need.Groups["version"].Value));
        Assert.True(latest is not null && latest <= OldestGlibc, $"{program} needs glibc {latest}.");
    }

    [GeneratedRegex(@"GLIBC_(?<version>\d+(\.\d+)+)")]
    private static partial Regex GlibcVersion();

    /// <summary>The README's own, but into this test's folder.</summary>
    private string InstallCommands()
    {
        var blocks = new ManualPage("README.md").Blocks("sh");
        string commands = blocks.Single(block => block.Contains("dotnet pack", StringComparison.Ordinal));
        return commands.Replace("--global", $"--tool-path {_here.PathOf("tools")}", StringComparison.Ordinal);
    }
}
