using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Tests;

public sealed class MergeTests : IDisposable
{
    /// <summary>Has labels, nulls, truths, and a table of more than one batch.</summary>
    private const string Scenarios = """
        model = "logistic"
        points = "p.csv"
        [stationary]
        paths = 64
        bins = 9000
        [trajectories]
        duration = 2
        paths = 8
        [equilibria]
        """;

    private const string Small = Typed.Logistic + "[sweep]\nr = [1, 2, 3, 4, 5]\n[equilibria]";

    private readonly Workspace _here = new();

    [Fact]
    public void Parts_merge_to_the_bytes_of_a_whole_run_in_any_order_and_with_overlaps()
    {
        _here.Write("p.csv", "site,r\nÅland,0.5\nb,1\nc,1.5\nd,2\ne,2.5\n");
        _here.Write("a.toml", Scenarios);
        _here.Ecosim("run a.toml --out whole").Expect(0);
        _here.Ecosim("run a.toml --part 1/2").Expect(0);
        _here.Ecosim("run a.toml --part 2/2").Expect(0);
        Assert.Equal(2, _here.Recorded("results/a-part-2-of-2", "points_computed"));

        _here.Ecosim("run a.toml --part 2/3 --out overlap --state whole/.ecosim").Expect(0);
        Assert.Equal(2, _here.Recorded("overlap", "points_reused"));
        _here.Ecosim("run a.toml --part 6/6 --out empty").Expect(0);
        Assert.Equal(0, _here.Recorded("empty", "points_written"));

        _here.Ecosim("merge empty overlap results/a-part-* --out merged").Expect(0);
        Assert.Equal(_here.Hashes("whole"), _here.Hashes("merged"));
        Assert.Equal(_here.Read("whole/report.html"), _here.Read("merged/report.html"));
        Assert.Equal(_here.Read("whole/experiment.toml"), _here.Read("merged/experiment.toml"));
    }

    [Fact]
    public void Missing_points_are_named_and_can_be_merged_in_later()
    {
        _here.Write("a.toml", Small);
        _here.Ecosim("run a.toml --part 1/2 --out 1").Expect(0);

        string warning = _here.Ecosim("merge 1 --out merged").Expect(3).Error;
        Assert.Contains("2 of 5 points:\n  point 1 at r = 2\n  point 3 at r = 4\n", warning);
        Assert.Contains("--part I/2 for I = 2,", warning);

        _here.Ecosim("run a.toml --part 2/2 --out 2").Expect(0);
        _here.Ecosim("merge merged 2 --out merged").Expect(0);
        Direct.Write(Experiment.Parse(Small), _here.PathOf("whole"));
        Assert.Equal(_here.Hashes("whole"), _here.Hashes("merged"));
    }

    [Fact]
    public void A_failed_point_fails_the_merge_as_it_does_a_run()
    {
        string model = Typed.One("x*(1 - b*x) + 0.1*x*w", initial: 1);
        Direct.Write(Experiment.Parse(model + "[sweep]\nb = [-1, 1]\n[stationary]\npaths = 64"), _here.PathOf("a"));

        Assert.Contains("1 of them failed", _here.Ecosim("merge a --out merged").Expect(3).Error);
        Assert.Equal(_here.Hashes("a"), _here.Hashes("merged"));
    }

    [Fact]
    public void Folders_that_do_not_belong_together_are_refused_before_anything_is_written()
    {
        var experiment = Experiment.Parse(Small);
        Direct.Write(experiment, _here.PathOf("ours"));
        Direct.Write(Experiment.Parse("seed = 7\n" + Small), _here.PathOf("reseeded"));
        Direct.Write(experiment, _here.PathOf("cut"));
        File.Delete(_here.PathOf("cut/eigenvalues.arrow"));
        WriteNoPoints(experiment, "later", Engine.Version + 1);

        Assert.Contains("different experiments", Refusal("reseeded"));
        Assert.Contains("different engine versions", Refusal("later"));
        Assert.Contains("eigenvalues.arrow is missing", Refusal("cut"));
        Assert.Contains("no such folder", Refusal("absent"));
        Assert.False(Directory.Exists(_here.PathOf("merged")));

        string Refusal(string other) => _here.Ecosim($"merge ours {other} --out merged").Expect(2).Error;
    }

    public void Dispose() => _here.Dispose();

    private void WriteNoPoints(Experiment experiment, string name, int engine)
    {
        using var folder = new ResultFolder(_here.PathOf(name), experiment);
        using (var writer = new ResultWriter(folder, engine))
            writer.Finish();
        folder.Publish();
    }
}
