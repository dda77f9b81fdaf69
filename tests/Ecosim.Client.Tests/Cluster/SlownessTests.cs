using System.Net;
using System.Net.Sockets;
using Ecosim.Client.Cluster;

namespace Ecosim.Client.Tests.Cluster;

/// <summary>What is slow but alive is waited for, though not for ever.</summary>
[Trait("Speed", "Slow")]
public sealed class SlownessTests : IDisposable
{
    private const string Waiting = "Waiting for the cluster";

    private readonly Workspace _here = new();

    [Fact]
    public void A_frozen_gateway_is_tried_again_until_it_serves_or_refuses()
    {
        var silo = StartSiloWithTls();
        using var process = silo.Process;
        _here.Ecosim("certs --out theirs").Expect(0);

        process.Signal("STOP");
        using var member = _here.Start($"status --cluster {silo.GatewayAddress} --certs ours");
        using var stranger = _here.Start($"status --cluster {silo.GatewayAddress} --certs theirs");
        member.AwaitLog($"{Waiting}: {silo.GatewayAddress} does not answer.");
        stranger.AwaitLog(Waiting);
        process.Signal("CONT");

        Assert.Contains("No sweeps", member.Finish().Expect(0).Out);
        Assert.Contains("another authority", stranger.Finish().Expect(1).Error);
    }

    [Fact]
    public void A_gateway_that_is_slow_every_time_is_given_longer()
    {
        var silo = StartSiloWithTls();
        using var process = silo.Process;

        // Longer than the client's first attempt, and than the 10 s that Orleans allows a handshake by default.
        using var relay = new Relay(silo.GatewayPort, delaySeconds: 16);
        var outcome = _here.Ecosim($"status --cluster 127.0.0.1:{relay.Port} --certs ours").Expect(0);

        Assert.Contains(Waiting, outcome.Error);
        Assert.Contains("No sweeps", outcome.Out);
    }

    [Fact]
    public async Task A_port_that_never_answers_is_given_up()
    {
        int port = Sockets.FreePort();
        using var silent = new TcpListener(IPAddress.Loopback, port);
        silent.Start();
        using var cluster = new ClusterConnection(
            [new DnsEndPoint("127.0.0.1", port)],
            credentials: null,
            patience: TimeSpan.Zero
        );

        var calling = cluster.Call(_ => Task.FromResult(true), TestContext.Current.CancellationToken);
        Wait.Until(() => calling.IsCompleted, () => "the client to give up");

        var failure = await Assert.ThrowsAsync<CommandException>(() => calling);
        Assert.Equal($"cannot reach the cluster: 127.0.0.1:{port} does not answer.", failure.Message);
    }

    [Fact]
    public void A_local_run_goes_on_after_it_has_been_suspended()
    {
        _here.Write("a.toml", Typed.Logistic + "[stationary]\npaths = 65536");
        _here.NarrowVectors();
        using var run = _here.Start("run a.toml --threads 1");
        run.AwaitLog("done");

        // Longer than the 30 s after which Orleans gives up on a call.
        using (run.Freeze())
            Thread.Sleep(TimeSpan.FromSeconds(32));

        run.Finish().Expect(0);
        Assert.Equal(1, _here.Recorded("results/a", "points_computed"));
    }

    public void Dispose() => _here.Dispose();

    private SiloProcess StartSiloWithTls()
    {
        _here.Ecosim("certs --out ours").Expect(0);
        return SiloProcess.Start(_here, "--certs ours").Ready();
    }
}
