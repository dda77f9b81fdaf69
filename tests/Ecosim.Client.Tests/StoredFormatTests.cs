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

    /// <summary>If this fails, the computed bits have changed: raise <see cref="Experiments.Engine.Version"/>, and give the new version's hashes.</summary>
    [Theory]
    [InlineData("everything", 1, "ca2c148e9736ed2a")]
    [InlineData("every-noise", 1, "d1dc90c4fe34ad5e")]
    public void An_engine_version_always_computes_the_same_bits(string experiment, int version, string expected)
    {
        var plan = Experiments.Experiment.Load(Repository.PathOf($"tests/fixtures/{experiment}.toml")).Plan;
        byte[] hash = System.Security.Cryptography.SHA256.HashData([.. Enumerable.Range(0, plan.Points * plan.JobsPerPoint).SelectMany(job => Direct.Complete(plan, job).Rows)]);
        Assert.Equal((version, expected), (Experiments.Engine.Version, Convert.ToHexStringLower(hash, 0, 8)));
    }

    private static string[] Rows(string folder) => Results.Read(folder) is var results
        ? [.. Directory.GetFiles(folder, "*.arrow").Order(StringComparer.Ordinal).SelectMany(file => results[Path.GetFileNameWithoutExtension(file)]).Select(row => $"{row}")] : [];
}
