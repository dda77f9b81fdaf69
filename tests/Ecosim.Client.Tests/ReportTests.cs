namespace Ecosim.Client.Tests;

[Trait("Speed", "Slow")]
public sealed class ReportTests : IDisposable
{
    private const string Script = "<script>alert(1)</script>";

    private static readonly string[] KindsOfPlot =
    [
        "Stationary density",
        "Joint density",
        "[stationary] against n",
        "[first_passage] over n and d",
        "Survival",
        "Risk of decline",
        "Trajectories",
        "Phase portrait",
        "Bifurcation diagram",
        "Stability map against n",
        "Equilibria against n",
        "Stability over n and d",
        "The long-run mean and its optimum",
    ];

    private readonly Workspace _here = new();

    [Fact]
    public void Every_kind_of_plot_is_drawn_offline_and_its_selectors_and_buttons_work()
    {
        const string Experiment = """
            model = "habitat-complexity"
            sweep = { n = [0.05, 0.3, 0.6], d = [1, 1.06] }
            stationary = { methods = ["monte-carlo", "averaging"], joint = ["x", "y"], paths = 64 }
            first_passage = { until = "R >= 0.1", paths = 256 }
            trajectories = { duration = 10, paths = 64 }
            viability = { duration = 10, paths = 64 }
            equilibria = {}
            thresholds = { parameter = "k", from = 100, to = 4000 }
            optimum = { methods = "deterministic", maximize = "y", over = "z", from = 1, to = 2 }
            """;
        Run(Experiment);

        var page = OpenReport();
        Assert.Empty(KindsOfPlot.Except(page.Figures.Select(figure => figure.Title)));
        foreach (var figure in page.Figures)
        {
            Assert.True(figure.Marks > 0, $"{figure}");
            Assert.True(figure.Axes.Length == 2, $"{figure}");
            Assert.True(figure.Changes is null or true, $"{figure}");
        }

        Assert.True(page.Figures.Count(figure => figure.Changes is not null) > 10);
        var pictures = page.Saved.Where(file => file.Bytes > 2000);
        Assert.Equal([".png", ".svg"], pictures.Select(file => Path.GetExtension(file.Name)));
        Assert.Matches("(?s)Warnings.*Equations.*Stationary", page.Text);

        // The tables alone give the same report.
        string first = _here.Read("out/report.html");
        File.Delete(_here.PathOf("out/report.html"));
        File.Delete(_here.PathOf("out/experiment.toml"));
        _here.Ecosim("report out").Expect(0);
        Assert.Equal(first, _here.Read("out/report.html"));
    }

    [Fact]
    public void The_fixed_points_of_a_map_and_its_kinds_of_threshold_are_drawn()
    {
        const string Experiment = """
            model.parameters = { f = 2, s = 0.5 }
            model.species = { J.initial = 10, A.initial = 5 }
            model.events.year = { every = 1, set = { J = "f*A*exp(-0.01*A)", A = "s*J + 0.3*A" } }
            sweep.s = [0.4, 0.5, 0.6]
            equilibria = {}
            thresholds = { parameter = "f", from = 1, to = 30 }
            """;
        Run(Experiment);

        var figures = OpenReport().Figures;
        foreach (string title in new[] { "Bifurcation diagram", "Stability map against s", "Equilibria against s" })
            Assert.True(figures.Single(figure => figure.Title == title).Marks > 0, title);
        Assert.Contains("period-doubling", _here.Read("out/report.html"));
        Assert.Contains("torus", _here.Read("out/report.html"));
    }

    [Fact]
    public void Users_text_stays_text_in_the_page_the_terminal_and_a_spreadsheet()
    {
        _here.Write("p.csv", $"label,u\n{Script},0.2\n[red],1.6\n=1+1,0.3\n");
        string printed = Run("model = \"logistic\"\npoints = \"p.csv\"\n[stationary]\npaths = 64").Out;

        var page = OpenReport();
        var figure = page.Figures.Single(figure => figure.Title == "[stationary] against label");
        Assert.Equal([Script, "[red]", "=1+1"], figure.Ticks);
        foreach (string text in new[] { printed, page.Text })
        {
            Assert.Contains(Script, text);
            Assert.Contains("[red]", text);
        }

        _here.Ecosim("export out --format csv").Expect(0);
        string csv = _here.Read("out/estimates.csv");
        var mean = Results.Read(_here.PathOf("out")).Estimate("mean", point: 2);
        Assert.StartsWith("point,label,u,analysis,", csv);
        Assert.Contains(
            FormattableString.Invariant($"\n2,'=1+1,0.3,stationary,monte-carlo,x,mean,{mean.Value:R},"),
            csv
        );

        // A later run takes away the exports that it outdates, but not one that the user has changed.
        File.AppendAllText(_here.PathOf("out/settings.csv"), "mine");
        _here.Ecosim("run a.toml --out out --set seed=2").Expect(0);
        Assert.Equal([_here.PathOf("out/settings.csv")], Directory.GetFiles(_here.PathOf("out"), "*.csv"));
        _here.Ecosim("export out").Expect(1);
    }

    [Fact]
    public void A_large_sweeps_report_says_what_it_left_out()
    {
        const string Experiment = """
            model = "logistic"
            sweep = { h = { from = 0, to = 0.5, count = 130 }, u = [0.1, 0.2] }
            stationary = { paths = 8, dt = 0.1, burn_in = 0, duration = 2 }
            """;
        Run(Experiment);

        Assert.Contains("drawn at 48 of the 260 points", OpenReport().Text);
    }

    public void Dispose() => _here.Dispose();

    private Outcome Run(string toml)
    {
        _here.Write("a.toml", toml);
        return _here.Ecosim("run a.toml --out out").Expect(0);
    }

    private OpenedReport OpenReport() => OpenedReport.Open(_here.PathOf("out/report.html"));
}
