using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Models;

namespace Ecosim.Experiments.Tests;

public class ExampleTests
{
    public static TheoryData<string> Examples =>
        [
            .. Directory
                .GetFiles(Repository.PathOf("examples"), "*.toml", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(Repository.Root, file)),
        ];

    public static TheoryData<string> Models => [.. BuiltInModels.Names];

    [Theory]
    [MemberData(nameof(Examples))]
    public void Every_example_runs_at_a_reduced_size(string file) =>
        RunReduced(Experiment.Load(Repository.PathOf(file)));

    [Theory]
    [MemberData(nameof(Models))]
    public void Every_built_in_models_template_runs(string model) =>
        RunReduced(Experiment.Parse(Overview.Template(model)));

    /// <summary>At the first value of each swept name, with few paths.</summary>
    private static void RunReduced(Experiment whole)
    {
        string[] first =
        [
            .. (TomlReader.Read(whole.Text, "", new())["sweep"] as TomlTable)?.Entries.Keys.Select(name =>
                $"{name}={whole.Study.Grid.ValuesAt(0)[whole.Study.Grid.Names.IndexOf(name)]}"
            )
                ?? [],
        ];
        var results = Direct.Run(
            whole.Text,
            [
                .. first,
                .. whole
                    .Analyses.Where(analysis => analysis.Settings["paths"] is not null)
                    .Select(analysis => $"{analysis.Name}.paths=64"),
            ]
        );
        Assert.DoesNotContain(results["estimates"], row => row.Status is "failed" or "unavailable");
        Assert.True(results.RowCount > 0);
    }
}
