namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>The methods fokker-planck and pontryagin, where a species comes near zero.</summary>
public class SolversNearZeroTests
{
    /// <summary>A second species that plays no part.</summary>
    private static readonly (string, double) Bystander = ("y*(1 - y) + 0.3*y*v", 1);

    /// <summary>
    /// dx = (a − x) dt + √x dW survives to t with the chance P(1 − 2a, 2x/(eᵗ − 1)), the incomplete gamma function. The
    /// times are integrals of products of those.
    /// </summary>
    [Theory]
    [InlineData(0, 0.05, 0, 0.05, "or", 0.1174197)]
    [InlineData(0, 1, 0, 2, "and", 2.514243)]
    [InlineData(0.45, 1, 1, 1, "or", 11.15808)]
    [InlineData(0, 1e-5, 0, 1, "or", 2.176271e-4)]
    public void The_time_to_a_roots_edge_is_right(double a, double x, double b, double y, string join, double expected)
    {
        string model = Typed.Many(($"{a} - x + sqrt(x)*w", x), ($"{b} - y + sqrt(y)*v", y));
        AssertCovers(expected, Time(model, $"x <= 0 {join} y <= 0"), widest: 0.005);
    }

    [Fact]
    public void An_edge_that_the_inflow_keeps_paths_from_is_never_met() =>
        AssertNote(
            "unavailable",
            "inflow outweighs",
            Time(Typed.Many(("0.5 - x + sqrt(x)*w", 1), Bystander), "x <= 0")
        );

    [Theory]
    [InlineData("x*(1 - x/3) + sqrt(x)*w", "unavailable")]
    [InlineData("x*(0.05 - x) + 0.5*x*w", "warning")]
    public void A_species_that_may_die_out_first_has_no_mean_time(string rate, string status) =>
        AssertNote(status, "may be infinite", Time(Typed.Many((rate, 0.1), Bystander), "x >= 0.5"));

    /// <summary>Both stages keep near zero, where trial paths are slowest. Each has the inflow as its mean.</summary>
    [Fact]
    public void Two_stages_beside_their_edges_have_a_law()
    {
        var results = Law(Typed.Many(("0.2 - x + sqrt(x)*w", 0), ("x - y + sqrt(y)*v", 0)));
        AssertCovers(0.2, results.Estimate("mean", "y"), widest: 0.003);
    }

    /// <summary>x is Gamma with shape 2a and scale ½. Its 5% quantile is 1e-7 or far less.</summary>
    [Theory]
    [InlineData(0.1)]
    [InlineData(1e-12)]
    public void A_law_that_piles_up_at_a_roots_edge_is_right_or_flagged(double inflow)
    {
        var results = Law(Typed.Many(($"{inflow} - x + sqrt(x)*w", 1), Bystander));
        Near.Relative(inflow, results.Estimate("mean", "x").Value, 1e-3);
        AssertCovers(Math.Sqrt(inflow / 2), results.Estimate("sd", "x"), widest: 0.003);
        AssertNote("warning", "nearer to zero than the grid resolves", results.Estimate("q05", "x"));
    }

    /// <summary>The time is 2 ∫ exp(z²) ∫₀ᶻ exp(−u²) du dz, from the start to 1.5.</summary>
    [Fact]
    public void A_start_just_above_zero_does_not_move_the_wall() =>
        AssertCovers(5.726474, Time(Typed.Many(("-x + w", 0.003), Bystander), "x > 1.5"), widest: 0.001);

    /// <summary>The logistic law has the mean 1 − ½ × 0.5².</summary>
    [Theory]
    [InlineData("x - x*x + 1e-12 + 0.5*sqrt(x^2)*w", 1)]
    [InlineData("x*(1 - x) + 0.5*((x + 1) - 1)*w", 1)]
    [InlineData("1e-9 + x*(1 - x) + 0.5*x*w", 0)]
    public void Proportional_noise_gives_one_law_however_it_is_written(string rate, double start) =>
        AssertCovers(0.875, Law(Typed.Many((rate, start), Bystander)).Estimate("mean", "x"), widest: 0.001);

    [Fact]
    public void Noise_that_draws_on_an_absent_species_is_flagged_where_paths_go_there()
    {
        AssertNote("warning", "no meaning where x is zero", Law(Exchange(1)).Estimate("mean", "x"));
        AssertNote("warning", "no meaning where x is zero", Time(Exchange(1), "x > 4"));
        AssertCovers(100, Law(Exchange(100)).Estimate("mean", "x"), widest: 0.001);

        static string Exchange(double size) =>
            Typed.Many(($"{size} - 2*x + y - sqrt(x)*w + sqrt(y)*v", size), ("x - y + sqrt(x)*w - sqrt(y)*v", size));
    }

    /// <summary>x is a normal of mean 1 and variance ½, cut off at zero.</summary>
    [Fact]
    public void Additive_noise_reflects_without_a_flag() =>
        AssertCovers(
            1.112636,
            Law(Typed.Many(("1 - x + w", 1), ("x - y + v", 1))).Estimate("mean", "x"),
            widest: 0.001
        );

    [Fact]
    public void A_conserved_total_is_named()
    {
        string model = Typed.Many(("y - x - sqrt(x + y)*w", 50), ("2*x - 2*y + 2*sqrt(x + y)*w", 0));
        AssertNote("unavailable", "conserve 2*x + y", Law(model).Estimate("mean", "x"));
        AssertNote("unavailable", "conserve 2*x + y", Time(model, "x < 20"));
    }

    /// <summary>The drift is 1 − x, but for the 0/0.</summary>
    [Fact]
    public void On_a_grid_zero_over_zero_has_its_limit_or_is_refused()
    {
        var mean = Law(Typed.Many(("(x + x^2)/x - 2*x + w", 1), Bystander)).Estimate("mean", "x");
        AssertCovers(1.112636, mean, widest: 0.001);

        var refused = Law(Typed.Many(("1 - x + x/(x + y) + w", 1), ("1 - y + v", 1))).Estimate("mean", "x");
        AssertNote("unavailable", "not a number at x = 0, y = 0, and has no limit", refused);
    }

    /// <summary>These are the logistic law of mean 1 − ½ × 1.3², and Feller's of mean 0.1.</summary>
    [Theory]
    [InlineData("x*(log(exp(x))/x - x) + 1.3*x*w", 0.155)]
    [InlineData("0.1 - x + sqrt(1 - exp(-x))*w", 0.1)]
    public void Terms_that_cancel_toward_zero_do_not_spoil_a_quadrature(string rate, double mean) =>
        Near.Relative(mean, Law(Typed.One(rate, 1)).Estimate("mean").Value, 1e-5);

    [Fact]
    public void A_drift_with_no_value_is_refused_only_where_paths_go()
    {
        string model = Typed.One("sqrt(2 - x) - x + w", 1);
        AssertNote("unavailable", "not a number above x = 2", Law(model).Estimate("q50"));
        AssertNote("unavailable", "not a number above x = 2", Time(model, "x < 0.1"));
        Assert.Equal("ok", Time(model, "x > 1.9").Status);
    }

    /// <summary>ln x falls at the rate 1.005.</summary>
    [Fact]
    public void A_level_far_down_is_found_or_refused()
    {
        string model = Typed.One("-x + 0.1*x*w", 1);
        Near.Relative(Math.Log(1e20) / 1.005, Time(model, "1e-30 < x < 1e-20").Value, 1e-6);
        AssertNote("unavailable", "runs out of digits", Time(model, "x < 1e-200"));
    }

    /// <summary>The errors are estimates, so twice one is allowed. The values have seven digits.</summary>
    private static void AssertCovers(double expected, Row estimate, double widest)
    {
        Assert.True(estimate.Status == "ok", estimate.Note);
        Assert.InRange(estimate["step_error"], 0, widest * expected);
        Assert.Equal(expected, estimate.Value, (2 * estimate["step_error"]) + (1e-6 * expected));
    }

    private static void AssertNote(string status, string cause, Row estimate)
    {
        Assert.Contains(cause, estimate.Note, StringComparison.Ordinal);
        Assert.Equal(status, estimate.Status);
    }

    private static Results Law(string model) => Direct.Run(model + "[stationary]\nmethods = \"fokker-planck\"");

    private static Row Time(string model, string until) =>
        Direct.Run(model + $"[first_passage]\nmethods = \"pontryagin\"\nuntil = \"{until}\"").Estimate("mfpt");
}
