namespace Ecosim.Experiments.Tests.Analyses;

public class OptimumTests
{
    private const string Logistic = "model = \"logistic\"\n[parameters]\nu = 0.3\nv = 0.4\nprice = 2\ncost = 20\n";

    [Theory]
    [InlineData("fokker-planck", "yield", 1, 0.4375, 19.140625, 104.675)]
    [InlineData("fokker-planck", "yield", 100, 0.4375, 19.140625, 104.675)]
    [InlineData("fokker-planck", "profit", 1, 0.3875, 30.03125, 366.006)]
    [InlineData("deterministic", "yield", 1, 0.5, 25, 0)]
    public void The_solved_optima_are_met(
        string method,
        string objective,
        double to,
        double argmax,
        double maximum,
        double variance
    )
    {
        var results = Run(Logistic, method, objective, "h", to);
        Near.Relative(argmax, results.Estimate("argmax").Value, 1e-5);
        Near.Relative(maximum, results.Estimate("maximum").Value, 1e-7);
        Near.Relative(variance, results.Estimate("variance").Value, 2e-5);
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    [Fact]
    public void The_simulated_optimum_covers_the_exact_one()
    {
        var results = Run(Logistic, "monte-carlo", "yield", "h", 1);
        Near.Sampled(0.4375, results.Estimate("argmax"), widest: 0.005);
        Near.Sampled(19.140625, results.Estimate("maximum"));
        Near.Sampled(104.675, results.Estimate("variance"));
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("fokker-planck")]
    [InlineData("deterministic")]
    public void An_optimum_at_the_edge_is_said(string method)
    {
        var argmax = Run(Logistic, method, "yield", "h", 0.3).Estimate("argmax");
        Assert.Equal((0.3, "warning"), (argmax.Value, argmax.Status));
        Assert.Contains("upper edge", argmax.Note, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("fokker-planck")]
    public void A_stock_that_dies_out_has_no_optimum(string method) =>
        Assert.Contains(
            "dies out",
            Run(Logistic.Replace("0.3", "2", StringComparison.Ordinal), method, "yield", "h", 1)
                .Estimate("argmax")
                .Note,
            StringComparison.Ordinal
        );

    [Fact]
    public void The_largest_quota_is_on_the_brink()
    {
        var argmax = Run(
                Typed.One("0.4*x*(1 - x/1000) - q", 900) + "[parameters]\nq = 0\n",
                "deterministic",
                "if(x > 0, q, 0)",
                "q",
                170
            )
            .Estimate("argmax");
        Near.Relative(100, argmax.Value, 1e-5);
        Assert.Contains("brink", argmax.Note, StringComparison.Ordinal);
    }

    /// <summary>
    /// The yield rises until the predator is lost, at E1 = 10.90172237, where the start's equilibrium ends too.
    /// </summary>
    [Fact]
    public void A_search_goes_on_through_cycles_and_past_the_end_of_coexistence() =>
        Near.Relative(
            10.90172237,
            Run("model = \"harvest-refuge\"\n", "deterministic", "yield", "E1", 13).Estimate("argmax").Value,
            1e-5
        );

    [Fact]
    public void With_two_species_the_solved_and_the_simulated_optimum_agree()
    {
        var results = Direct.Run(
            "model = \"volterra-harvest\"\n[parameters]\nsigma1 = 0.2\nsigma2 = 0.1\n"
                + "[optimum]\nmethods = [\"monte-carlo\", \"fokker-planck\"]\nmaximize = \"eps2*y\"\n"
                + "over = \"eps2\"\nfrom = 0.1\nto = 0.8\npaths = 512"
        );
        var solved = results.Estimate("argmax", method: "fokker-planck");
        Near.Sampled(solved.Value, results.Estimate("argmax", method: "monte-carlo"), solved["step_error"]);
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    private static Results Run(string model, string method, string objective, string over, double to) =>
        Direct.Run(
            model
                + $"[optimum]\nmethods = \"{method}\"\nmaximise = \"{objective}\"\nover = \"{over}\"\n"
                + $"from = 0\nto = {to}"
        );

    /// <summary>With S + I = 1000 the infected settle at 1000 − 100/b.</summary>
    [Fact]
    public void A_conserved_total_is_kept() =>
        Near.Relative(
            1000 - (2 * Math.Sqrt(200_000)),
            Direct
                .Run(
                    """
                    [model.parameters]
                    b = 0.3
                    [model.species]
                    S = { initial = 990, rate = "0.1*I - b*S*I/1000" }
                    I = { initial = 10, rate = "b*S*I/1000 - 0.1*I" }
                    [optimum]
                    maximize = "I - 2000*b"
                    over = "b"
                    from = 0.11
                    to = 1
                    methods = "deterministic"
                    """
                )
                .Estimate("maximum")
                .Value,
            1e-6
        );

    /// <summary>The mean yield is h (0.955 − h + 3 max(0.28 − h, 0)).</summary>
    [Fact]
    public void The_best_effort_may_be_one_that_the_weaker_stock_does_not_survive()
    {
        var results = Direct.Run(
            Typed.Many(("x*(1 - x - h) + 0.3*x*w", 0.5), ("y*(0.3 - y - h) + 0.2*y*v", 0.5))
                + "[model.parameters]\nh = 0.1\n[optimum]\nmaximize = \"h*(x + 3*y)\"\nover = \"h\"\n"
                + "from = 0.2\nto = 0.9\nmethods = \"fokker-planck\""
        );
        Assert.Equal(0.4775, results.Estimate("argmax").Value, results.Estimate("argmax")["step_error"]);
        Assert.Contains("dies out", results.Estimate("argmax").Note, StringComparison.Ordinal);
    }
}
