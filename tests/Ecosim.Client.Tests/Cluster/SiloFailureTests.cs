namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class SiloFailureTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Killing_either_silo_loses_nothing(bool holdsTheSweep)
    {
        var silos = _cluster.LaunchTwo();
        string id = _cluster.Submit();
        string? holderName = (string?)_cluster.Status(id)["held_by"];
        var holder = silos.Single(silo => silo.Name == holderName);
        var other = silos.Single(silo => silo != holder);
        _cluster.AwaitProgress();

        var victim = holdsTheSweep ? holder : other;
        victim.Process.Kill();

        _cluster.AssertSameAsLocal(id);
    }

    [Fact]
    public void A_frozen_silo_is_passed_over_and_exits_when_it_wakes()
    {
        var frozen = _cluster.LaunchTwo()[0].Process;
        string id = _cluster.Submit();
        using var follower = _cluster.Here.Start("run a.toml --out followed");
        follower.AwaitLog("points done");
        _cluster.AwaitProgress();

        frozen.Signal("STOP");
        follower.Finish().Expect(0);
        Wait.Until(IsAnySiloDead, () => "the silo to be declared dead");

        frozen.Signal("CONT");
        Assert.Contains("declared it dead", frozen.Finish().Expect(1).Error);
        _cluster.AssertSameAsLocal(id);
        Assert.Equal(_cluster.Here.Hashes("out"), _cluster.Here.Hashes("followed"));
    }

    [Fact]
    public void A_silo_added_mid_sweep_takes_work_and_carries_on_when_the_first_is_stopped()
    {
        var first = _cluster.Launch().Ready();
        string id = _cluster.Submit();
        _cluster.AwaitProgress();
        var second = _cluster.Launch().Ready();
        _cluster.AwaitProgress();

        first.Process.Signal("TERM");
        first.Process.Finish().Expect(0);

        _cluster.AssertSameAsLocal(id);
        string record = _cluster.Here.Read("out/run.json");
        Assert.Contains(first.Name, record);
        Assert.Contains(second.Name, record);
    }

    public void Dispose() => _cluster.Dispose();

    private bool IsAnySiloDead()
    {
        string members = _cluster.Redis.Ask("hvals", "ecosim/members/ecosim");
        return members.Contains($"\"Status\":{(int)SiloStatus.Dead}", StringComparison.Ordinal);
    }
}
