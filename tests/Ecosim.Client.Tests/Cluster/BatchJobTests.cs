using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Ecosim.Client.Tests.Cluster;

/// <summary>What a silo needs in order to live within one job of a batch system.</summary>
[Trait("Speed", "Slow")]
public sealed class BatchJobTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    private Workspace Here => _cluster.Here;

    [Fact]
    public void A_silo_waits_for_redis_and_takes_free_ports_and_the_cores_of_its_allocation()
    {
        _cluster.Redis.Kill();
        Here.Variables["SLURM_CPUS_PER_TASK"] = "1";
        using var silo = Here.Start($"silo --redis {_cluster.Redis.Connection} --port auto --gateway-port auto");
        silo.AwaitLog("Waiting for Redis");

        _cluster.Redis.Restart();
        silo.AwaitLog("is ready");

        var ready = Regex.Match(silo.Log, @"gateway (?<gateway>[\d.:]+), 1 threads");
        Here.Ecosim($"status --cluster {ready.Groups["gateway"].Value}").Expect(0);
    }

    [Fact]
    public void A_silo_stays_for_work_and_for_a_client_and_then_leaves()
    {
        var silo = LaunchWithSweepWaiting(out string id);

        using var watcher = Here.Start("status --watch --json");
        using var watcherOfOne = Here.Start($"status {id} --watch");
        Assert.Matches("(?s)running.*completed +16 of 16 .* 100%", watcherOfOne.Finish().Expect(0).Out);
        watcher.AwaitLog("completed");

        // Several times the idle time. A slow machine could only make this pass more easily.
        Thread.Sleep(TimeSpan.FromSeconds(3));
        Assert.DoesNotContain("The silo leaves", silo.Process.Log);

        watcher.Signal("TERM");
        string[] views = watcher.Finish().Expect(130).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(1, (double?)JsonNode.Parse(views[^1])?["sweeps"]?[0]?["progress"]);
        Assert.Contains("no work and no client", silo.Process.Finish().Expect(0).Error);
    }

    [Fact]
    public void A_silo_that_outlives_its_redis_does_not_stay_for_a_sweep()
    {
        var silo = LaunchWithSweepWaiting(out _);

        _cluster.Redis.Kill();

        Assert.Contains("The silo leaves", silo.Process.Finish().Expect(0).Error);
    }

    public void Dispose() => _cluster.Dispose();

    /// <summary>The sweep is stored first, so that the silo cannot be idle before it comes.</summary>
    private SiloProcess LaunchWithSweepWaiting(out string id)
    {
        var first = _cluster.Launch().Ready().Process;
        id = _cluster.Submit();
        first.Signal("TERM");
        first.Finish().Expect(0);

        var silo = _cluster.Launch("--exit-when-idle 1").Ready();
        _cluster.AwaitProgress();
        return silo;
    }
}
