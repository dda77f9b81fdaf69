using System.Text.Json.Nodes;

namespace Ecosim.Client.Tests.Cluster;

internal sealed record SiloProcess(Child Process, int Port, int Gateway)
{
    public string Name => $"127.0.0.1:{Port}";

    public SiloProcess Ready()
    {
        Process.AwaitLog("is ready");
        return this;
    }
}

/// <summary>Redis and silo processes on loopback, and a sweep that lasts long enough for things to go wrong in it.</summary>
internal sealed class TestCluster : IDisposable
{
    private const int Points = 16;

    /// <summary>Each point is shared out in several units.</summary>
    private const string Sweep = """
        model = "harvest-refuge"
        [sweep]
        E1 = { from = 2, to = 8, count = 16 }
        [stationary]
        paths = 2048
        burn_in = 100
        duration = 500
        dt = 0.02
        """;

    private static readonly Lazy<string[]> LocalHashes = new(() =>
    {
        using var here = new Workspace();
        here.Write("a.toml", Sweep);
        here.Ecosim("run a.toml --out out").Expect(0);
        return here.Hashes("out");
    });

    private readonly List<SiloProcess> _silos = [];

    public TestCluster(RedisServer? redis = null)
    {
        Redis = redis ?? new();
        Here.NarrowVectors();
        Here.Write("a.toml", Sweep);
    }

    public Workspace Here { get; } = new();

    public RedisServer Redis { get; }

    public int StoredResults => Redis.Keys("ecosim:result:*").Length;

    public SiloProcess Launch(string options = "")
    {
        int port = Sockets.FreePort(), gateway = Sockets.FreePort();
        _silos.Add(new(Here.Start($"silo --redis {Redis.Connection} --port {port} --gateway-port {gateway} --threads 1 {options}".TrimEnd()), port, gateway));
        Here.Variables["ECOSIM_CLUSTER"] = string.Join(',', _silos.Select(silo => $"127.0.0.1:{silo.Gateway}"));
        return _silos[^1];
    }

    public SiloProcess[] LaunchTwo() => Array.ConvertAll([Launch(), Launch()], silo => silo.Ready());

    public string Submit(string arguments = "a.toml") => Here.Ecosim($"submit {arguments}").Expect(0).Out.TrimEnd('\n');

    public JsonNode Status(string id) => JsonNode.Parse(Here.Ecosim($"status {id} --json").Expect(0).Out) ?? throw new InvalidDataException();

    /// <summary>Waits for one more result than there is, and makes sure that others are still to come.</summary>
    public void AwaitProgress()
    {
        int before = StoredResults;
        Wait.Until(() => StoredResults > before, Logs);
        Assert.True(StoredResults < Points, "The sweep ended too soon for the test to mean anything.");
    }

    /// <summary>Looks only at Redis, so no client is attached.</summary>
    public void AwaitAllResults() => Wait.Until(() => StoredResults == Points, Logs);

    public void AssertSameAsLocal(string id)
    {
        Here.Ecosim($"download {id} --out out --wait").Expect(0);
        Assert.Equal(LocalHashes.Value, Here.Hashes("out"));
        Assert.DoesNotContain(RedisServer.Password, Logs() + Here.Read("out/run.json"), StringComparison.Ordinal);
    }

    public void Dispose()
    {
        _silos.ForEach(silo => silo.Process.Dispose());
        Redis.Dispose();
        Here.Dispose();
    }

    private string Logs() => string.Join("\n----\n", _silos.Select(silo => silo.Process.Log));
}
