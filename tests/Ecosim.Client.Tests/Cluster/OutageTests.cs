using System.Net;
using Ecosim.Experiments;

namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class OutageTests : IDisposable
{
    private const string SlowToDownload =
        Typed.Logistic
        + """
            [sweep]
            r = { from = 1, to = 2, count = 40 }
            [stationary]
            paths = 64
            bins = 50000
            """;

    private readonly TestCluster _cluster = new();

    [Fact]
    public void After_all_silos_die_new_ones_finish_the_sweep_with_no_client_attached()
    {
        var silos = _cluster.LaunchTwo();
        string id = _cluster.Submit();
        _cluster.AwaitProgress();

        foreach (var silo in silos)
            silo.Process.Kill();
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
        Wait.Until(() => _cluster.Logs().Contains("will be tried again"), () => "a silo to miss Redis");
        _cluster.Redis.Restart();

        _cluster.AssertSameAsLocal(id);
        Assert.DoesNotContain(silos, silo => silo.Process.HasExited);
    }

    [Fact]
    public void A_development_silo_keeps_its_sweeps_through_a_kill_and_an_interrupted_download_is_repeated()
    {
        using var here = new Workspace();
        here.Write("a.toml", SlowToDownload);
        int gateway = Sockets.FreePort();
        here.Variables["ECOSIM_PORT"] = $"{Sockets.FreePort()}";
        here.Variables["ECOSIM_GATEWAY_PORT"] = $"{gateway}";
        here.Variables["ECOSIM_CLUSTER"] = $"localhost:{gateway}";

        string id;
        using (var first = new Child(Repository.Built("Ecosim.Silo"), ["--data", "state"], here.Folder, here.Variables))
        {
            first.AwaitLog("is ready");
            Assert.Equal([IPAddress.Loopback], Sockets.ListeningAddresses(first.Id));
            Assert.Contains("already in use", here.Ecosim("silo").Expect(1).Error);
            id = here.Ecosim("submit a.toml").Expect(0).Out.Trim();
        }

        using var second = here.Start("silo --data state");
        second.AwaitLog("is ready");
        string staged = here.PathOf("out/.ecosim/staging/densities.arrow");
        using (here.Start($"download {id} --out out --wait"))
            Wait.Until(() => File.Exists(staged), () => "the download to begin");
        Assert.Empty(Directory.GetFiles(here.PathOf("out")));

        here.Ecosim($"download {id} --out out").Expect(0);
        Direct.Write(Experiment.Load(here.PathOf("a.toml")), here.PathOf("local"));
        Assert.Equal(here.Hashes("local"), here.Hashes("out"));
    }

    public void Dispose() => _cluster.Dispose();
}
