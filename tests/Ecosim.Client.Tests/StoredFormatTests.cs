using Ecosim.Client.Tests.Cluster;

namespace Ecosim.Client.Tests;

/// <summary>What format 1 stored, as scripts/make-fixture made it: a result folder with its state, and the same sweep in Redis.</summary>
public sealed class StoredFormatTests
{
    private static readonly string Fixture = Repository.PathOf("tests/fixtures/format-1");

    [Fact]
    public void A_result_folder_opens_and_its_state_is_reused_by_its_own_engine()
    {
        using var here = new Workspace();
        Child.Run("cp", ["-r", $"{Fixture}/results", "out"], here.Folder).Expect(0);
        here.Ecosim("report out").Expect(0);
        here.Ecosim("export out").Expect(0);
        here.Ecosim("run out/experiment.toml --out out").Expect(0);
        Assert.Equal(Experiments.Engine.Version == 1 ? 1 : 0, here.Recorded("out", "points_reused"));
    }

    [Fact]
    public void A_sweep_in_redis_is_listed_and_downloaded_whole()
    {
        using var cluster = new TestCluster(new RedisServer($"{Fixture}/redis.aof"));
        cluster.Launch().Ready();
        string id = cluster.Here.Ecosim("status").Expect(0).Out.Split('\n')[1].Split(' ')[0];
        cluster.Here.Ecosim($"download {id} --out out").Expect(0);
        Assert.Equal(Rows($"{Fixture}/results"), Rows(cluster.Here.PathOf("out")));
    }

    private static string[] Rows(string folder) => Results.Read(folder) is var results
        ? [.. Directory.GetFiles(folder, "*.arrow").Order(StringComparer.Ordinal).SelectMany(file => results[Path.GetFileNameWithoutExtension(file)]).Select(row => $"{row}")] : [];
}
