using System.Text.Json.Nodes;

namespace Ecosim.Client.Tests.Cluster;

/// <summary>
/// Redis and silo processes on loopback, and a sweep, a.toml, that lasts long enough for things to go wrong in it.
/// </summary>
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

    private static readonly Lazy<string[]> LocalHashes = new(RunLocally);

    private readonly List<SiloProcess> _silos = [];

    public TestCluster(RedisServer? redis = null)
    {
        Redis = redis ?? new RedisServer();
        Here.NarrowVectors();
        Here.Write("a.toml", Sweep);
    }

    /// <summary>Commands that are given here go to this cluster.</summary>
    public Workspace Here { get; } = new();

    public RedisServer Redis { get; }

    public int StoredResults => Redis.Keys("ecosim:result:*").Length;

    public SiloProcess Launch(string options = "")
    {
        var launched = SiloProcess.Start(Here, $"--redis {Redis.Connection} {options}");
        _silos.Add(launched);
        Here.Variables["ECOSIM_CLUSTER"] = string.Join(',', _silos.Select(silo => silo.GatewayAddress));
        return launched;
    }

    /// <summary>Starts two silos at once, and waits until both are ready.</summary>
    public SiloProcess[] LaunchTwo()
    {
        var first = Launch();
        var second = Launch();
        return [first.Ready(), second.Ready()];
    }

    /// <returns>The sweep's id.</returns>
    public string Submit(string arguments = "a.toml") => Here.Ecosim($"submit {arguments}").Expect(0).Out.TrimEnd('\n');

    public JsonNode Status(string id)
    {
        string json = Here.Ecosim($"status {id} --json").Expect(0).Out;
        return JsonNode.Parse(json) ?? throw new InvalidDataException(json);
    }

    /// <summary>Waits for one more result than there is, and makes sure that others are still to come.</summary>
    public void AwaitProgress()
    {
        int before = StoredResults;
        Wait.Until(() => StoredResults > before, Logs);
        Assert.True(StoredResults < Points, "The sweep ended too soon for the test to mean anything.");
    }

    /// <summary>Looks only at Redis, so no client is attached.</summary>
    public void AwaitAllResults() => Wait.Until(() => StoredResults == Points, Logs);

    /// <summary>Waits for the sweep, downloads it into "out", and compares it with a run on no cluster.</summary>
    public void AssertSameAsLocal(string id)
    {
        Here.Ecosim($"download {id} --out out --wait").Expect(0);
        Assert.Equal(LocalHashes.Value, Here.Hashes("out"));
        Assert.DoesNotContain(RedisServer.Password, Logs() + Here.Read("out/run.json"));
    }

    public string Logs() => string.Join("\n----\n", _silos.Select(silo => silo.Process.Log));

    public void Dispose()
    {
        foreach (var silo in _silos)
            silo.Process.Dispose();
        Redis.Dispose();
        Here.Dispose();
    }

    private static string[] RunLocally()
    {
        using var here = new Workspace();
        here.Write("a.toml", Sweep);
        here.Ecosim("run a.toml --out out").Expect(0);
        return here.Hashes("out");
    }
}
