using Ecosim.Experiments.Input;
using Ecosim.Experiments.Models;

namespace Ecosim.Experiments.Tests.Input;

public class InputTests
{
    private const string BuiltIn = "model = \"harvest-refuge\"\n";

    private const string TooManyPoints = """
        [sweep]
        E1 = { from = 0, to = 1, count = 1001 }
        E2 = { from = 0, to = 1, count = 1000 }
        [stationary]
        """;

    /// <summary>An experiment, the place of its fault, and a part of the message.</summary>
    public static TheoryData<string, string, string> Refused =>
        new()
        {
            { BuiltIn + "[stationary]\npathz = 3", "a.toml:3", "Did you mean 'paths'" },
            { BuiltIn + "[stationary]\nseed = 3", "a.toml:3", "top of the file" },
            { BuiltIn + "[optimum]\nminimize = \"x\"", "a.toml:3", "maximize = \"-(f)\"" },
            { BuiltIn + "[stationery]", "a.toml:2", "Did you mean 'stationary'" },
            { "model = \"harvest-refuse\"\n[stationary]", "a.toml:1", "Did you mean 'harvest-refuge'" },
            { BuiltIn + "[parameters]\nbeta1 = 3\n[stationary]", "a.toml:3", "Did you mean 'beta'" },
            { BuiltIn + "[sweep]\nbeta = [0.5, 1.5]\n[stationary]", "a.toml:3", "beta = 1.5" },
            {
                BuiltIn + "[parameters]\nD2 = \"0.01 - D1\"\n[sweep]\nD1 = [0.001, 0.02]\n[stationary]",
                "a.toml:3",
                "D1 = 0.02"
            },
            { BuiltIn + "[definitions]\na = \"b\"\nb = \"a + 1\"\n[stationary]", "a.toml:3", "a -> b -> a" },
            { BuiltIn + "[sweep]\nE1 = { from = 1, to = 2, step = 0 }\n[stationary]", "a.toml:3", "cannot be zero" },
            { BuiltIn + "[stationary]\ndt = 0", "a.toml:3", "greater than zero" },
            { BuiltIn + "[first_passage]\nuntil = \"x + 1\"", "a.toml:3", "must be a condition" },
            { BuiltIn + "[first_passage]", "a.toml:2", "'until' is missing" },
            { BuiltIn + "[stationary\n", "a.toml:2", "not valid TOML" },
            { BuiltIn, "a.toml", "no analysis" },
            { Typed.One("x*w^2", 1) + "[stationary]", "a.toml:8", "non-linearly" },
            { Typed.One("x*w*v", 1) + "[stationary]", "a.toml:8", "non-linearly" },
            { WithoutCalculus(Typed.One("x*w", 1)) + "[stationary]", "a.toml:4", "stratonovich" },
            { BuiltIn + TooManyPoints, "a.toml:4", "1,000,000" },
            { BuiltIn + "[stationary]\nbins = 50000\njoint = [\"x\", \"y\"]", "a.toml:3", "limit" },
            { BuiltIn + "a = " + new string('[', 5000), "a.toml", "200" },
            { BuiltIn + "#" + new string('.', 1 << 20), "a.toml", "1 MB" },
            { ModelWithSpecies(65) + "[stationary]", "a.toml:193", "limit is 64" },
        };

    [Theory]
    [MemberData(nameof(Refused), DisableDiscoveryEnumeration = true)]
    public void Bad_input_is_refused_with_its_place_and_cause(string toml, string place, string cause)
    {
        string message = Assert.Throws<InputException>(() => Experiment.Parse(toml, "a.toml")).Message;
        Assert.StartsWith(place + ":", message, StringComparison.Ordinal);
        Assert.Contains(cause, message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("from = 0.2, to = 0.3, step = 0.025", new[] { 0.2, 0.225, 0.25, 0.275, 0.3 })]
    [InlineData("from = 0.1, to = 0.7, count = 4", new[] { 0.1, 0.3, 0.5, 0.7 })]
    [InlineData("from = 0.001, to = 0.1, count = 3, scale = \"log\"", new[] { 0.001, 0.01, 0.1 })]
    public void A_range_gives_the_values_that_a_person_would_write(string range, double[] expected)
    {
        var experiment = Experiment.Parse($"{BuiltIn}[sweep]\nbeta = {{ {range} }}\n[stationary]");
        Assert.Equal(expected, experiment.Study.Grid.Factors[0].Columns[0]);
    }

    [Fact]
    public void A_swept_parameter_that_changes_nothing_is_warned_of()
    {
        const string Rest = "[parameters]\nE2 = 0\n[sweep]\nq2 = [1, 2]\nE1 = [1, 2]\n[stationary]";
        string warning = Assert.Single(Experiment.Parse(BuiltIn + Rest).Warnings);
        Assert.Contains("'q2' changes nothing", warning, StringComparison.Ordinal);
    }

    [Fact]
    public void A_submitted_experiment_cannot_name_a_file()
    {
        var error = Assert.Throws<InputException>(() => Experiment.Parse("model = \"m.toml\"\n[stationary]"));
        Assert.Contains("cannot name a file", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_template_resolves_to_a_text_that_resolves_to_itself()
    {
        Assert.All(BuiltInModels.Names, CheckTemplate);

        static void CheckTemplate(string model)
        {
            var experiment = Experiment.Parse(Overview.Template(model));
            var reread = Experiment.Parse(experiment.Text);
            Assert.Empty(experiment.Warnings);
            Assert.Equal(experiment.Text, reread.Text);
            Assert.Equal(experiment.Plan.KeyOf(0), reread.Plan.KeyOf(0));
        }
    }

    [Fact]
    public void A_key_changes_with_all_that_matters_and_with_nothing_else()
    {
        // The first point of this sweep has the default value of E1.
        Assert.Equal(Key(), Key(top: "[sweep]\nE1 = [6, 7]\n[definitions]\nunused = \"x\""));

        string[] keys =
        [
            Key(),
            Key(top: "seed = 2"),
            Key(top: "[parameters]\nE1 = 5"),
            Key(top: "[initial]\nx = 5"),
            Key(stationary: "paths = 5"),
            Key(stationary: "observe = [\"yield\"]"),
        ];
        Assert.Distinct(keys);

        static string Key(string top = "", string stationary = "") =>
            Experiment.Parse($"{BuiltIn}{top}\n[stationary]\n{stationary}").Plan.KeyOf(0);
    }

    private static string WithoutCalculus(string model) =>
        model.Replace("calculus = \"ito\"", "", StringComparison.Ordinal);

    private static string ModelWithSpecies(int count) =>
        string.Concat(Enumerable.Range(0, count).Select(i => $"[model.species.x{i}]\ninitial = 1\nrate = \"0\"\n"));
}
