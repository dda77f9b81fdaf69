namespace Ecosim.Core.Tests;

public class SeamTests
{
    [Fact]
    public void Only_the_chooser_of_processes_knows_of_the_diffusion()
    {
        string source = Repository.PathOf("src");
        var files = Directory.GetFiles(source, "*.cs", SearchOption.AllDirectories);
        var outside = files.Where(file => !file.Contains("/Simulation/Diffusion/", StringComparison.Ordinal));

        var users = outside.Where(file =>
            File.ReadAllText(file).Contains("Simulation.Diffusion", StringComparison.Ordinal)
        );

        Assert.Equal(["Processes.cs"], users.Select(Path.GetFileName));
    }
}
