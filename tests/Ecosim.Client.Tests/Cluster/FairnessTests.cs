using System.Net;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Experiments;

namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class FairnessTests
{
    private const int Crowd = 200;

    private const string Endless =
        Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 100 }\n[stationary]\npaths = 1000000";

    [Fact]
    public async Task A_small_sweep_does_not_wait_for_a_turn_of_every_other()
    {
        using var here = new Workspace();
        var silo = SiloProcess.Start(here, "").Ready();
        using var process = silo.Process;
        DnsEndPoint[] gateways = [new("127.0.0.1", silo.GatewayPort)];
        using var cluster = new ClusterConnection(gateways, credentials: null, ClusterConnection.UsualPatience);
        for (int seed = 0; seed < Crowd; seed++)
        {
            var experiment = Experiment.Parse($"seed = {seed}\n{Endless}");
            await SweepHandle.Submit(cluster, experiment, TestContext.Current.CancellationToken);
        }

        // Each of its points is an assignment. If sweeps took turns, none would be left unstarted by the end.
        here.Write("a.toml", Typed.Logistic + "[sweep]\nr = [1, 2, 3]\n[equilibria]");
        here.Ecosim($"run a.toml --cluster {silo.GatewayAddress}").Expect(0);

        Assert.Contains("queued", here.Ecosim($"status --cluster {silo.GatewayAddress}").Expect(0).Out);
    }
}
