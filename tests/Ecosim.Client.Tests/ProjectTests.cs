using System.Text.Json;
using System.Xml.Linq;

namespace Ecosim.Client.Tests;

public class ProjectTests
{
    /// <summary>From the bottom up, with the packages that each must not know, even through another.</summary>
    private static readonly (string Project, string[] Forbidden)[] Layers =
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
        var folders = Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName);
        Assert.Equal(Layers.Select(layer => layer.Project).Order(), folders.Order());

        List<string?> below = [];
        foreach (var (project, forbidden) in Layers)
        {
            Assert.All(ReferencedProjects(project), reference => Assert.Contains(reference, below));
            foreach (string name in forbidden)
                Assert.All(Libraries(project), library => Assert.DoesNotContain(name, library));
            below.Add(project);
        }
    }

    [Fact]
    public void The_grains_know_no_mathematics()
    {
        string[] files = Directory.GetFiles(
            Repository.PathOf("src/Ecosim.Grains"),
            "*.cs",
            SearchOption.AllDirectories
        );
        var sources = files.Where(file => !file.Contains("/obj/", StringComparison.Ordinal));
        Assert.All(sources, file => Assert.DoesNotContain("Ecosim.Core", File.ReadAllText(file)));
    }

    private static IEnumerable<string?> ReferencedProjects(string project)
    {
        var file = XDocument.Load(Repository.PathOf($"src/{project}/{project}.csproj"));
        foreach (var reference in file.Descendants("ProjectReference"))
            yield return Path.GetFileNameWithoutExtension(reference.Attribute("Include")?.Value);
    }

    /// <summary>All that NuGet restored for the project.</summary>
    private static IEnumerable<string> Libraries(string project)
    {
        var assets = JsonElement.Parse(File.ReadAllText(Repository.PathOf($"src/{project}/obj/project.assets.json")));
        return assets.GetProperty("libraries").EnumerateObject().Select(library => library.Name);
    }
}
