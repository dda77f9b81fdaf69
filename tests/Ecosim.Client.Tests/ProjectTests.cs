using System.Text.Json;
using System.Xml.Linq;

namespace Ecosim.Client.Tests;

public class ProjectTests
{
    /// <summary>From the bottom up, with the packages that each must not know, even through another.</summary>
    private static readonly (string Name, string[] Forbidden)[] Layers =
    [
        ("Ecosim.Core", ["Orleans", "Arrow", "Tomlyn"]),
        ("Ecosim.Experiments", ["Orleans"]),
        ("Ecosim.Reports", ["Orleans"]),
        ("Ecosim.Grains", ["Sqlite", "Redis"]),
        ("Ecosim.Silo", ["Spectre"]),
        ("Ecosim.Client", []),
    ];

    [Fact]
    public void Each_project_depends_only_on_those_below_it()
    {
        Assert.Equal(Layers.Select(layer => layer.Name).Order(), Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName).Order());
        foreach (var (level, (name, forbidden)) in Layers.Index())
        {
            var references = XDocument.Load(Repository.PathOf($"src/{name}/{name}.csproj")).Descendants("ProjectReference");
            Assert.All(references, reference => Assert.Contains(Path.GetFileNameWithoutExtension(reference.Attribute("Include")?.Value), Layers[..level].Select(layer => layer.Name)));
            var libraries = JsonElement.Parse(File.ReadAllText(Repository.PathOf($"src/{name}/obj/project.assets.json"))).GetProperty("libraries").EnumerateObject();
            Assert.DoesNotContain(libraries, library => forbidden.Any(part => library.Name.Contains(part, StringComparison.Ordinal)));
        }
    }

    [Fact]
    public void The_grains_know_no_mathematics() => Assert.DoesNotContain(
        Directory.GetFiles(Repository.PathOf("src/Ecosim.Grains"), "*.cs", SearchOption.AllDirectories).Where(file => !file.Contains("/obj/", StringComparison.Ordinal)),
        file => File.ReadAllText(file).Contains("Ecosim.Core", StringComparison.Ordinal));
}
