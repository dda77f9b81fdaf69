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

    public void Dispose() => _cluster.Dispose();
}
