namespace Ecosim.Client.Tests;

public class PackageTests
{
    [Fact]
    public void The_readme_installs_the_tool_from_a_fresh_clone_and_it_runs_outside_the_checkout()
    {
        using var here = new Workspace();
        Child.Run("git", ["clone", "--quiet", $"file://{Repository.Root}", "clone"], here.Folder).Expect(0);
        string install = ManualTests.Blocks("README.md", "sh").Single(block => block.Contains("dotnet pack", StringComparison.Ordinal))
            .Replace("--global", $"--tool-path {here.PathOf("tools")}", StringComparison.Ordinal);

        // The analyzers have already seen this code, and take most of a build's time.
        Child.Run("bash", ["-ec", install], here.PathOf("clone"), new Dictionary<string, string> { ["MSBUILDDISABLENODEREUSE"] = "1", ["RunAnalyzers"] = "false" }).Expect(0);
        File.Move(here.PathOf("clone/examples/quickstart.toml"), here.PathOf("quickstart.toml"));
        Directory.Delete(here.PathOf("clone"), recursive: true);

        Child.Run("bash", ["-ec", "PATH=$PWD/tools:$PATH; ecosim new logistic > a.toml && ecosim run a.toml; ecosim run quickstart.toml"], here.Folder).Expect(0);
        var results = Results.Read(here.PathOf("results/quickstart"));
        Near.Sampled(161.51, results.Estimate("mean", "x"), 0.01);
        Assert.Equal(12, results["estimates"].Count(row => row.Text("quantity") == "mfpt" && row.Status == "ok"));
        Assert.True(File.Exists(here.PathOf("results/a/report.html")));
    }
}
