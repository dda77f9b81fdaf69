namespace Ecosim.Client.Tests.Cluster;

/// <summary>Silos that cannot reach each other, though each reaches Redis.</summary>
[Trait("Speed", "Slow")]
public sealed class NetworkTests : IDisposable
{
    /// <summary>A silo that advertises this and listens on 127.0.0.1 is reached only through a relay.</summary>
    private const string RelayAddress = "127.0.0.2";

    private readonly TestCluster _cluster = new();

    [Fact]
    public void A_second_machine_that_advertises_loopback_is_refused_with_the_fix_and_the_first_goes_on()
    {
        var first = _cluster.Launch().Ready().Process;

        _cluster.Here.MoveToMachine("elsewhere");
        var second = _cluster.Launch().Process;

        Assert.Matches("a silo on another machine .* --advertise", second.Finish().Expect(2).Error);
        _cluster.Here.Ecosim("run a.toml --set stationary.paths=64 --set E1=3").Expect(0);

        // A cluster may move to another machine as a whole, even after a crash.
        first.Kill();
        _cluster.Launch().Ready();
    }

    [Fact]
    public void After_a_partition_one_silo_finishes_the_sweep_and_the_other_exits()
    {
        string behindRelay = $"--advertise {RelayAddress} --listen 127.0.0.1";
        var first = _cluster.Launch(behindRelay);
        using var toFirst = new Relay(first.Port, RelayAddress);
        var second = _cluster.Launch(behindRelay);
        using var toSecond = new Relay(second.Port, RelayAddress);
        Child[] silos = [first.Ready().Process, second.Ready().Process];
        string id = _cluster.Submit();
        _cluster.AwaitProgress();

        using (toFirst.Cut())
        using (toSecond.Cut())
        {
            Wait.Until(() => silos.Any(silo => silo.HasExited), _cluster.Logs);
            _cluster.AssertSameAsLocal(id);
        }

        var loser = Assert.Single(silos, silo => silo.HasExited);
        Assert.Contains("declared it dead", loser.Finish().Expect(1).Error);
    }

    public void Dispose() => _cluster.Dispose();
}
