using System.Net;
using System.Text.Json.Nodes;

namespace Ecosim.Client.Tests;

public sealed class CommandTests : IDisposable
{
    private const string Small = Typed.Logistic + "[stationary]\npaths = 64\n";

    private readonly Workspace _here = new();

    [Theory]
    [InlineData("run missing.toml", "not found")]
    [InlineData("run a.toml --set rr=1", "Did you mean 'r'")]
    [InlineData("run a.toml --set K=-1", "min of 0")]
    [InlineData("run a.toml --thread 1", "Did you mean '--threads'")]
    [InlineData("run a.toml --threads 0", "from 1")]
    [InlineData("run a.toml --part 0/4", "I from 1 to N")]
    [InlineData("run a.toml --part 5/4", "I from 1 to N")]
    [InlineData("run a.toml --part 1/2 --cluster 127.0.0.1:1", "without a cluster")]
    [InlineData("rum a.toml", "Did you mean 'run'")]
    [InlineData("new harvest-refuse", "Did you mean 'harvest-refuge'")]
    public void Bad_input_exits_with_2_before_any_work(string arguments, string cause)
    {
        _here.Write("a.toml", Small);
        var outcome = _here.Ecosim(arguments).Expect(2);
        Assert.Contains(cause, outcome.Error);
        Assert.Equal("", outcome.Out);
        Assert.False(Directory.Exists(_here.PathOf("results")));
    }

    [Fact]
    public void A_point_that_blows_up_fails_while_the_rest_finish()
    {
        string model = Typed.One("x*(1 - b*x) + 0.1*x*w", initial: 1);
        _here.Write("a.toml", model + "[sweep]\nb = [-1, 1]\n[stationary]\npaths = 64");
        Assert.Contains("blew up", _here.Ecosim("run a.toml").Expect(3).Out);
        var results = Results.Read(_here.PathOf("results/a"));
        Assert.Equal("failed", results.Estimate("mean", point: 0).Status);
        Assert.Equal("ok", results.Estimate("mean", point: 1).Status);
    }

    [Fact]
    public void The_users_files_stay_and_stale_tables_go()
    {
        _here.Write("a.toml", Small + "[first_passage]\nuntil = \"x < 50\"\npaths = 64");
        _here.Write("b.toml", Small);
        _here.Write("out/notes.txt", "mine");
        _here.Write("out/mine.arrow", "mine");
        _here.Write("out/experiment.toml", "mine");

        _here.Ecosim("run a.toml --out out").Expect(0);
        Assert.True(File.Exists(_here.PathOf("out/survival.arrow")));
        _here.Ecosim("run b.toml --out out").Expect(0);
        Assert.False(File.Exists(_here.PathOf("out/survival.arrow")));

        Assert.Equal("mine", _here.Read("out/notes.txt"));
        Assert.Equal("mine", _here.Read("out/mine.arrow"));
        Assert.Equal("mine", _here.Read("out/experiment.yours.toml"));
    }

    [Fact, Trait("Speed", "Slow")]
    public void Two_runs_at_once_listen_on_loopback_alone_and_share_one_large_point_among_threads()
    {
        _here.Write("a.toml", Typed.Logistic + "[stationary]\npaths = 65536");
        _here.NarrowVectors();
        using var first = _here.Start("run a.toml --out 1");
        using var second = _here.Start("run a.toml --out 2");
        first.AwaitLog("done");
        using (first.Freeze())
            Assert.Equal([IPAddress.Loopback], Sockets.ListeningAddresses(first.Id));

        first.Finish().Expect(0);
        second.Finish().Expect(0);
        Assert.Equal(_here.Hashes("1"), _here.Hashes("2"));
        var effort = JsonNode.Parse(_here.Read("1/run.json"))?["silos"]?[0];
        Assert.True((int?)effort?["units"] >= 4);
    }

    [Fact]
    public void Check_prints_the_equations_as_understood_and_a_printed_model_can_be_named_as_a_file()
    {
        _here.Write("m.toml", _here.Ecosim("models harvest-refuge").Expect(0).Out);
        _here.Write("a.toml", "model = \"m.toml\"\n[sweep]\nE1 = [1, 2, 3]\n[stationary]");
        string printed = _here.Ecosim("check a.toml").Expect(0).Out;
        Assert.Contains("dy/dt = -d*y + q*encounters - q2*E2*y + y*xi2", printed);
        Assert.Contains("3 points. Estimated work: about", printed);
    }

    public void Dispose() => _here.Dispose();
}
