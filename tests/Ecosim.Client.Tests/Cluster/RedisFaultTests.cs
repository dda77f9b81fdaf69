namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class RedisFaultTests : IDisposable
{
    private const string Small = "a.toml --set stationary.paths=64 --set E1=3";
    private const string Full = "Redis is full";

    private readonly TestCluster _cluster = new();

    private Workspace Here => _cluster.Here;

    [Fact]
    public void A_full_redis_is_named_as_the_cause_and_sweeps_can_still_be_fetched_and_deleted()
    {
        _cluster.Launch().Ready();
        Here.Ecosim($"run {Small} --out small").Expect(0);
        string finished = _cluster.Submit(Small);
        string running = _cluster.Submit("a.toml --set sweep.E2={from=0,to=1,count=5000}");
        using var follower = Here.Start($"download {running} --wait");
        _cluster.AwaitProgress();

        // No delete can bring it under this limit, so none may depend on storing anything.
        _cluster.Redis.Ask("config", "set", "maxmemory", "1");
        Wait.Until(() => Here.Ecosim("status").Out.Contains(Full, StringComparison.Ordinal), _cluster.Logs);
        follower.AwaitLog(Full);
        Assert.Contains(Full, Here.Ecosim("submit a.toml --set E1=4").Expect(1).Error);
        Assert.Contains("is full, so no silo can join", _cluster.Launch().Process.Finish().Expect(1).Error);

        Here.Ecosim($"delete {running}").Expect(0);
        Here.Ecosim($"download {finished} --out kept").Expect(0);
        Assert.Equal(Here.Hashes("small"), Here.Hashes("kept"));
        Here.Ecosim($"delete {finished}").Expect(0);
        Assert.Equal(0, _cluster.StoredResults);
        Assert.Empty(_cluster.Redis.Keys("*sweep*"));
        Assert.Contains("No sweeps", Here.Ecosim("status").Expect(0).Out);

        _cluster.Redis.Ask("config", "set", "maxmemory", "0");
        Here.Ecosim($"run {Small} --out again").Expect(0);
        Assert.Equal(1, Here.Recorded("again", "points_computed"));
    }

    [Fact]
    public void A_silo_stops_and_says_why_when_redis_comes_back_empty()
    {
        var old = _cluster.Launch().Ready().Process;

        // It wakes to find a new cluster, which has had as many changes as the one that it knew.
        using (old.Freeze())
        {
            _cluster.Redis.RestartEmpty();
            _cluster.Launch().Ready();
        }

        Assert.Contains("Redis has lost data", old.Finish().Expect(1).Error);
        Here.Ecosim($"run {Small}").Expect(0);
    }

    [Fact]
    public void A_silo_stops_when_redis_goes_back_to_before_it_joined()
    {
        var silo = _cluster.Launch().Ready().Process;

        _cluster.Redis.Ask("del", "ecosim/members/ecosim");

        Assert.Contains("Redis has lost data", silo.Finish().Expect(1).Error);
    }

    public void Dispose() => _cluster.Dispose();
}
