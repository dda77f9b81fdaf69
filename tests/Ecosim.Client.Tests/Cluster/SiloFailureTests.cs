namespace Ecosim.Client.Tests.Cluster;

public sealed class SiloFailureTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Killing_either_silo_loses_nothing(bool holdsTheSweep)
    {
        var silos = _cluster.LaunchTwo();
        string id = _cluster.Submit(), holder = $"{_cluster.Status(id)["held_by"]}";
        _cluster.AwaitProgress();
        silos.Single(silo => silo.Name == holder == holdsTheSweep).Process.Kill();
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
        Wait.Until(() => _cluster.Redis.Ask("hvals", "ecosim/members/ecosim").Contains("\"Status\":6", StringComparison.Ordinal), () => "the silo to be declared dead");
        frozen.Signal("CONT");
        Assert.Contains("declared it dead", frozen.Finish().Expect(1).Error, StringComparison.Ordinal);
        _cluster.AssertSameAsLocal(id);
        Assert.Equal(_cluster.Here.Hashes("out"), _cluster.Here.Hashes("followed"));
    }

    [Fact]
    public void A_silo_added_mid_sweep_takes_work_and_carries_on_when_the_first_is_stopped()
    {
        var first = _cluster.Launch().Ready();
        string id = _cluster.Submit();
        var second = _cluster.Launch().Ready();
        _cluster.AwaitProgress();
        first.Process.Signal("TERM");
        first.Process.Finish().Expect(0);
        _cluster.AssertSameAsLocal(id);
        Assert.All([first, second], silo => Assert.Contains(silo.Name, _cluster.Here.Read("out/run.json"), StringComparison.Ordinal));
    }

    public void Dispose() => _cluster.Dispose();
}
