namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class DownloadTests : IDisposable
{
    private readonly Workspace _here = new();
    private readonly SiloProcess _silo;

    public DownloadTests()
    {
        _silo = SiloProcess.Start(_here, "").Ready();
        _here.Variables["ECOSIM_CLUSTER"] = _silo.GatewayAddress;
    }

    [Fact]
    public void A_page_that_takes_longer_than_a_silent_gateway_is_given_arrives_at_the_first_attempt()
    {
        // One job of 640 kB, which takes 20 s. A gateway may be silent for 15 s.
        _here.Write("a.toml", Typed.Logistic + "[stationary]\npaths = 64\nbins = 20000");
        _here.Ecosim("run a.toml --out near").Expect(0);
        using var link = new Relay(_silo.GatewayPort, bytesPerSecond: 32_000);

        var outcome = _here.Ecosim($"run a.toml --out far --cluster 127.0.0.1:{link.Port}").Expect(0);

        Assert.DoesNotContain("timed out", outcome.Error);
        Assert.Equal(_here.Hashes("near"), _here.Hashes("far"));
    }

    [Fact]
    public void A_download_needs_less_memory_than_its_tables_have_bytes()
    {
        // The path does not depend on `level`, so it is computed once for all points.
        const string Experiment = """
            model = "logistic"
            [sweep]
            level = { from = 1, to = 2, count = 40 }
            [trajectories]
            methods = ["deterministic"]
            duration = 1
            every = 4e-6
            [first_passage]
            until = "x <= 1000*level"
            paths = 8
            """;
        _here.Write("a.toml", Experiment);
        string id = _here.Ecosim("submit a.toml").Expect(0).Out.Trim();

        // With a limit, the peak does not depend on how lazy the collector is on this machine. It is 128 MB.
        _here.Variables["DOTNET_GCHeapHardLimit"] = "0x8000000";
        using var download = _here.Start($"download {id} --out out --wait");
        long peak = 0;
        Wait.Until(HasEnded, () => download.Log);
        download.Finish().Expect(0);
        Assert.Contains("Trajectories", _here.Read("out/report.html"));

        long size = new FileInfo(_here.PathOf("out/trajectories.arrow")).Length;
        Assert.InRange(peak, 1, size / 2);

        bool HasEnded()
        {
            peak = Math.Max(peak, download.PeakMemory);
            return download.HasExited;
        }
    }

    public void Dispose()
    {
        _silo.Process.Dispose();
        _here.Dispose();
    }
}
