namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class EventClusterTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    [Fact]
    public void Two_silos_with_narrow_vectors_give_the_local_bytes_of_models_with_events()
    {
        _cluster.LaunchTwo();
        foreach (string name in new[] { "events-exact", "events-jumps" })
        {
            string run = $"run {Repository.PathOf($"tests/fixtures/golden/{name}.toml")} --set stationary.paths=2048";
            using var alone = new Workspace();

            alone.Ecosim($"{run} --out out --threads 1").Expect(0);
            _cluster.Here.Ecosim($"{run} --out {name}").Expect(0);

            Assert.Equal(alone.Hashes("out"), _cluster.Here.Hashes(name));
        }
    }

    [Fact]
    public void They_give_the_local_bytes_of_persistence_viability_and_a_law_given_survival()
    {
        const string Toml = """
            model = "habitat-complexity"
            [stationary]
            given = "x > 80"
            paths = 512
            [viability]
            duration = 100
            paths = 8000
            levels = { x = 50 }
            [persistence]
            species = ["y"]
            parameter = "n"
            from = 0.6
            to = 0.95
            precision = 0.0001
            """;
        using var alone = new Workspace();
        alone.Write("a.toml", Toml);
        alone.Ecosim("run a.toml --out out --threads 1").Expect(0);

        // The saved experiment has every default written in, and must mean the same.
        _cluster.LaunchTwo();
        _cluster.Here.Ecosim($"run {alone.PathOf("out/experiment.toml")} --out out").Expect(0);

        Assert.Equal(alone.Hashes("out"), _cluster.Here.Hashes("out"));
    }

    public void Dispose() => _cluster.Dispose();
}
