namespace Ecosim.Client.Tests;

[Trait("Speed", "Slow")]
public sealed class PackageTests : IDisposable
{
    private const string FirstSteps = """
        PATH=$PWD/tools:$PATH
        ecosim new logistic > a.toml
        ecosim run a.toml
        ecosim run quickstart.toml
        """;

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

    public void Dispose() => _here.Dispose();

    /// <summary>The README's own, but into this test's folder.</summary>
    private string InstallCommands()
    {
        var blocks = new ManualPage("README.md").Blocks("sh");
        string commands = blocks.Single(block => block.Contains("dotnet pack", StringComparison.Ordinal));
        return commands.Replace("--global", $"--tool-path {_here.PathOf("tools")}", StringComparison.Ordinal);
    }
}
