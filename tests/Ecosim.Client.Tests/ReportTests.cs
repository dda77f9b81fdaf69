using System.Text.Json;

namespace Ecosim.Client.Tests;

public sealed class ReportTests : IDisposable
{
    private const string Script = "<script>alert(1)</script>";

    private readonly Workspace _here = new();

    [Fact]
    public void Every_kind_of_plot_is_drawn_offline_and_its_selectors_and_buttons_work()
    {
        _here.Write("a.toml", """
            model = "habitat-complexity"
            sweep = { n = [0.05, 0.3, 0.6], d = [1, 1.06] }
            stationary = { methods = ["monte-carlo", "averaging"], joint = ["x", "y"], paths = 64 }
            first_passage = { until = "R >= 0.1", paths = 256 }
            trajectories = { duration = 10, paths = 64 }
            equilibria = {}
            thresholds = { parameter = "k", from = 100, to = 4000 }
            optimum = { methods = "deterministic", maximize = "y", over = "z", from = 1, to = 2 }
            """);
        _here.Ecosim("run a.toml --out out").Expect(0);
        var page = Open();
        var figures = page.GetProperty("figures").EnumerateArray().ToArray();
        string[] kinds = [
            "Stationary density", "Joint density", "[stationary] against n", "[first_passage] over n and d", "Survival", "Trajectories", "Phase portrait",
            "Bifurcation diagram", "Stability map against n", "Equilibria against n", "Stability over n and d", "The long-run mean and its optimum"];
        Assert.Empty(kinds.Except(figures.Select(figure => figure.GetProperty("title").GetString())));
        Assert.All(figures, figure =>
        {
            Assert.True(figure.GetProperty("marks").GetInt32() > 0 && figure.GetProperty("axes").GetArrayLength() == 2, $"{figure}");
            Assert.True(!figure.TryGetProperty("changes", out var changes) || changes.GetBoolean(), $"{figure}");
        });
        Assert.True(figures.Count(figure => figure.TryGetProperty("changes", out _)) > 10);
        Assert.Equal([".png", ".svg"], page.GetProperty("saved").EnumerateArray().Where(file => file.GetProperty("bytes").GetInt32() > 2000).Select(file => Path.GetExtension(file.GetProperty("name").GetString())));
        Assert.Matches("(?s)Warnings.*Equations.*Stationary", page.GetProperty("text").GetString());

        string first = _here.Read("out/report.html");
        File.Delete(_here.PathOf("out/report.html"));
        File.Delete(_here.PathOf("out/experiment.toml"));
        _here.Ecosim("report out").Expect(0);
        Assert.Equal(first, _here.Read("out/report.html"));
    }

    [Fact]
    public void Users_text_stays_text_in_the_page_the_terminal_and_a_spreadsheet()
    {
        _here.Write("p.csv", $"label,u\n{Script},0.2\n[red],1.6\n=1+1,0.3\n");
        _here.Write("a.toml", "model = \"logistic\"\npoints = \"p.csv\"\n[stationary]\npaths = 64");
        string printed = _here.Ecosim("run a.toml --out out").Expect(0).Out;
        var page = Open();
        var ticks = page.GetProperty("figures").EnumerateArray().Single(figure => figure.GetProperty("title").GetString() == "[stationary] against label").GetProperty("ticks");
        Assert.Equal([Script, "[red]", "=1+1"], ticks.EnumerateArray().Select(tick => tick.GetString()));
        Assert.All([Script, "[red]"], label => Assert.All([printed, page.GetProperty("text").GetString()], text => Assert.Contains(label, text, StringComparison.Ordinal)));

        _here.Ecosim("export out --format csv").Expect(0);
        var mean = Results.Read(_here.PathOf("out")).Estimate("mean", point: 2);
        Assert.StartsWith("point,label,u,analysis,", _here.Read("out/estimates.csv"), StringComparison.Ordinal);
        Assert.Contains(FormattableString.Invariant($"\n2,'=1+1,0.3,stationary,monte-carlo,x,mean,{mean.Value:R},"), _here.Read("out/estimates.csv"), StringComparison.Ordinal);

        // A later run takes away the exports that it outdates, but not one that the user has changed.
        File.AppendAllText(_here.PathOf("out/settings.csv"), "mine");
        _here.Ecosim("run a.toml --out out --set seed=2").Expect(0);
        Assert.Equal([_here.PathOf("out/settings.csv")], Directory.GetFiles(_here.PathOf("out"), "*.csv"));
        _here.Ecosim("export out").Expect(1);
    }

    [Fact]
    public void A_large_sweeps_report_says_what_it_left_out()
    {
        _here.Write("a.toml", "model = \"logistic\"\n[sweep]\nh = { from = 0, to = 0.5, count = 130 }\nu = [0.1, 0.2]\n[stationary]\npaths = 8\ndt = 0.1\nburn_in = 0\nduration = 2");
        _here.Ecosim("run a.toml --out out").Expect(0);
        Assert.Contains("drawn at 48 of the 260 points", Open().GetProperty("text").GetString(), StringComparison.Ordinal);
    }

    public void Dispose() => _here.Dispose();

    private JsonElement Open()
    {
        var page = JsonElement.Parse(Child.Run("node", ["open-report.mjs", _here.PathOf("out/report.html")], Repository.PathOf("tests/node")).Expect(0).Out);
        Assert.Empty(page.GetProperty("errors").EnumerateArray());
        return page;
    }
}
