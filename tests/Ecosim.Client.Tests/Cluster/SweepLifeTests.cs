namespace Ecosim.Client.Tests.Cluster;

[Trait("Speed", "Slow")]
public sealed class SweepLifeTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    private Workspace Here => _cluster.Here;

    [Fact]
    public void A_small_sweep_passes_a_huge_one_which_can_be_downloaded_in_part_cancelled_and_deleted()
    {
        _cluster.Launch().Ready();
        string huge = _cluster.Submit("a.toml --set sweep.E2={from=0,to=1,count=5000}");
        Assert.Matches("^[0-9a-f]{16}$", huge);
        _cluster.AwaitProgress();

        Here.Ecosim("run a.toml --out small --set E1=3 --set stationary.paths=64").Expect(0);
        var status = _cluster.Status(huge);
        Assert.Equal("running", (string?)status["state"]);
        Assert.Equal(80000, (int?)status["points_total"]);

        Assert.Contains("partial", Here.Ecosim($"download {huge} --out part").Expect(0).Error);
        Assert.Equal("ok", Results.Read(Here.PathOf("part")).Estimate("mean", "x").Status);

        Here.Ecosim($"cancel {huge}").Expect(0);
        Assert.Equal("cancelled", (string?)_cluster.Status(huge)["state"]);
        Wait.Until(() => Here.Ecosim("status --json").Out.Contains("\"busy\": 0"), () => "the silo to be idle");

        Here.Ecosim($"delete {huge}").Expect(0);
        Assert.Equal(1, _cluster.StoredResults);
        Assert.Empty(_cluster.Redis.Keys($"*{huge}*"));
        Assert.Empty(_cluster.Redis.Keys("*point*"));
        Assert.Contains("no sweep with the id", Here.Ecosim($"download {huge} --out gone").Expect(1).Error);
    }

    [Fact]
    public void Nothing_is_computed_twice_and_deleting_one_sweep_spares_the_results_of_another()
    {
        _cluster.Launch().Ready();
        const string Small = "a.toml --set stationary.paths=64";
        Here.Ecosim($"run {Small} --set E1=[2,3] --out two").Expect(0);
        string two = _cluster.Submit($"{Small} --set E1=[2,3]");
        var status = _cluster.Status(two);
        Assert.Equal("completed", (string?)status["state"]);
        Assert.Equal(2, (int?)status["silos"]?[0]?["jobs"]);

        Here.Ecosim($"run {Small} --set E1=[2,4] --out other").Expect(0);
        Assert.Equal(1, Here.Recorded("other", "points_computed"));

        Here.Ecosim($"delete {two}").Expect(0);
        Here.Ecosim($"run {Small} --set E1=[2,4] --out again").Expect(0);
        Assert.Equal(Here.Hashes("other"), Here.Hashes("again"));
        Assert.Equal(2, _cluster.StoredResults);
    }

    [Fact]
    public void Points_over_the_limit_of_a_file_are_stored_once_and_leave_the_report_small()
    {
        const int LabelLength = 1_000_000;
        string label = new('a', LabelLength);
        Here.Write("p.csv", $"site,r\n1{label},0.5\n2{label},1.5\n");
        Here.Write("b.toml", "model = \"logistic\"\npoints = \"p.csv\"\n[equilibria]");
        _cluster.Launch().Ready();
        string id = _cluster.Submit("b.toml");
        Assert.Single(_cluster.Redis.Keys($"*{id}*submission*"));

        Here.Ecosim($"download {id} --out out --wait").Expect(0);
        Assert.Contains($"2{label}", Here.Read("out/experiment.toml"));
        Assert.Contains("The points are left out here", Here.Read("out/equilibria.arrow"));
        string report = Here.Read("out/report.html");
        Assert.Contains("lists of points are cut short", report);
        Assert.DoesNotContain(label, report);

        Here.Ecosim($"delete {id}").Expect(0);
        Assert.Empty(_cluster.Redis.Keys($"*{id}*"));
    }

    [Fact]
    public void An_unreachable_cluster_gets_a_plain_message()
    {
        int port = Sockets.FreePort();
        string error = Here.Ecosim($"status --cluster 127.0.0.1:{port}").Expect(1).Error;
        Assert.Equal($"error: cannot reach the cluster: 127.0.0.1:{port}: connection refused.\n", error);
        Assert.Contains("ECOSIM_CLUSTER", Here.Ecosim("status").Expect(2).Error);
    }

    public void Dispose() => _cluster.Dispose();
}
