namespace Ecosim.Client.Tests;

public class PackageTests
{
    [Fact]
    public void The_packed_tool_runs_the_quickstart_outside_the_checkout()
    {
        using var here = new Workspace();
        Child.Run("dotnet", ["pack", "src/Ecosim.Client", "-c", "Release", "-o", here.PathOf("packages"), "--disable-build-servers"], Repository.Root).Expect(0);
        Child.Run("dotnet", ["tool", "install", "Ecosim", "--tool-path", "tools", "--source", "packages"], here.Folder).Expect(0);
        File.Copy(Repository.PathOf("examples/quickstart.toml"), here.PathOf("quickstart.toml"));

        Child.Run(here.PathOf("tools/ecosim"), ["run", "quickstart.toml"], here.Folder).Expect(0);
        var results = Results.Read(here.PathOf("results/quickstart"));
        Near.Sampled(161.51, results.Estimate("mean", "x"), 0.01);
        Assert.Equal(12, results["estimates"].Count(row => row.Text("quantity") == "mfpt" && row.Status == "ok"));
    }
}
