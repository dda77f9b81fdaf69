using System.Net;

namespace Ecosim.Client.Tests.Cluster;

public sealed class OutageTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    [Fact]
    public void After_all_silos_die_new_ones_finish_the_sweep_with_no_client_attached()
    {
        var silos = _cluster.LaunchTwo();
        string id = _cluster.Submit();
        _cluster.AwaitProgress();
        Array.ForEach(silos, silo => silo.Process.Kill());
        _cluster.LaunchTwo();
        _cluster.AwaitAllResults();
        _cluster.AssertSameAsLocal(id);
    }

    [Fact]
    public void Redis_is_killed_and_restarted_from_its_file()
    {
        var silos = _cluster.LaunchTwo();
        string id = _cluster.Submit();
        _cluster.AwaitProgress();
        _cluster.Redis.Kill();
        Wait.Until(() => silos.Any(silo => silo.Process.Log.Contains("will be tried again", StringComparison.Ordinal)), () => "a silo to miss Redis");
        _cluster.Redis.Restart();
        _cluster.AssertSameAsLocal(id);
        Assert.DoesNotContain(silos, silo => silo.Process.HasExited);
    }

    [Fact]
    public void A_development_silo_keeps_its_sweeps_through_a_kill_and_an_interrupted_download_is_repeated()
    {
        using var here = new Workspace();
        here.Write("a.toml", Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 40 }\n[stationary]\npaths = 64\nbins = 50000");
        here.Variables["ECOSIM_PORT"] = $"{Sockets.FreePort()}";
        here.Variables["ECOSIM_CLUSTER"] = $"localhost:{here.Variables["ECOSIM_GATEWAY_PORT"] = $"{Sockets.FreePort()}"}";
        string id;
        using (var first = new Child(Repository.Built("Ecosim.Silo"), ["--data", "state"], here.Folder, here.Variables))
        {
            first.AwaitLog("is ready");
            Assert.Equal([IPAddress.Loopback], Sockets.ListeningAddresses(first.Id));
            Assert.Contains("already in use", here.Ecosim("silo").Expect(1).Error, StringComparison.Ordinal);
            id = here.Ecosim("submit a.toml").Expect(0).Out.Trim();
        }

        using var second = here.Start("silo --data state");
        second.AwaitLog("is ready");
        using (here.Start($"download {id} --out out --wait"))
            Wait.Until(() => File.Exists(here.PathOf("out/.ecosim/staging/densities.arrow")), () => "the download to begin");
        Assert.Empty(Directory.GetFiles(here.PathOf("out")));
        here.Ecosim($"download {id} --out out").Expect(0);
        Assert.Equal(here.Hashes(Direct.Write(Experiments.Experiment.Load(here.PathOf("a.toml")), here.PathOf("local"))), here.Hashes("out"));
    }

    public void Dispose() => _cluster.Dispose();
}
