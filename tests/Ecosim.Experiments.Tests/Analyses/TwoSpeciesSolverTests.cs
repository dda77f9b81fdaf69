namespace Ecosim.Experiments.Tests.Analyses;

public class TwoSpeciesSolverTests
{
    private const string Habitat = "model = \"habitat-complexity\"\n";

    [Theory]
    [InlineData(0.15, 174.199, 90.442, 71.085, 23.370)]
    [InlineData(0.3, 203.982, 65.496, 82.765, 17.131)]
    [InlineData(0.6, 350.736, 51.244, 114.212, 13.398)]
    public void The_full_equations_moments_are_met(double n, double meanX, double sdX, double meanY, double sdY)
    {
        var results = Direct.Run(Habitat + "[stationary]\nmethods = \"fokker-planck\"", $"n={n}");
        Assert.All(new[] { ("mean", "x", meanX), ("sd", "x", sdX), ("mean", "y", meanY), ("sd", "y", sdY) }, one =>
            Near.Relative(one.Item3, results.Estimate(one.Item1, one.Item2).Value, 1e-3)
        );
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    [Theory]
    [InlineData(0.15, 0.01, 0.5, 39.849)]
    [InlineData(0.3, 0.01, 0.5, 201.02)]
    [InlineData(0.6, 0.01, 0.1, 31.100)]
    [InlineData(0.6, 0.01, 0.3, 9972.5)]
    [InlineData(0.6, 0.01, 0.5, 2.14e6)]
    [InlineData(0.3, 0.05, 5, 6.784e4)]
    public void The_full_pontryagin_times_are_met(double n, double noise, double level, double expected)
    {
        var time = Time(Habitat, $"R >= {level}", $"n={n}", $"D1={noise}", $"D2={noise}");
        Near.Relative(expected, time.Value, 0.01);
        Assert.Equal("ok", time.Status);
        Assert.InRange(time["step_error"], 0, 0.02 * expected);
    }

    [Theory]
    [InlineData(0.1, 0)]
    [InlineData(0, 0.1)]
    public void With_one_noise_switched_off_the_time_is_flagged(double d1, double d2) =>
        Assert.NotEqual("ok", Time(Habitat, "R >= 5", "n=0.15", $"D1={d1}", $"D2={d2}").Status);

    /// <summary>The second species plays no part, so the time is the logistic model's own.</summary>
    [Fact]
    public void A_very_rare_passage_keeps_its_accuracy() =>
        Near.Relative(
            3.529742e16,
            Time(Typed.Many(("x*(1 - x/100) + 0.2*x*w", 100), ("y*(1 - y/x) + 0.3*y*v", 100)), "x <= 20").Value,
            0.01
        );

    [Theory]
    [InlineData("x <= 100")]
    [InlineData("x <= 90 or y >= 130")]
    [InlineData("x <= 150 and y <= 65")]
    public void A_region_that_the_drift_crosses_agrees_with_simulation(string until) =>
        AssertAgree(
            Habitat
                + $"[first_passage]\nmethods = [\"monte-carlo\", \"pontryagin\"]\nuntil = \"{until}\"\npaths = 40000",
            "mfpt",
            "pontryagin",
            null
        );

    [Fact]
    public void A_shared_noise_and_square_root_noise_agree_with_simulation() =>
        AssertAgree(
            Typed.Many(("10 - x - 0.05*x*y + sqrt(x)*w", 7), ("y*(0.2*x - 0.15*y) + 0.2*y*w + 0.2*y*v", 8))
                + "[stationary]\nmethods = [\"monte-carlo\", \"fokker-planck\"]",
            "sd",
            "fokker-planck",
            "y"
        );

    [Fact]
    public void A_species_that_dies_out_has_no_density() =>
        Assert.Contains(
            "y dies out",
            Direct
                .Run(Habitat + "[stationary]\nmethods = \"fokker-planck\"", "n=0.9", "x=500", "y=10")
                .Estimate("mean", "x")
                .Note,
            StringComparison.Ordinal
        );

    private static void AssertAgree(string toml, string quantity, string method, string? variable)
    {
        var results = Direct.Run(toml);
        var solved = results.Estimate(quantity, variable, method);
        Near.Sampled(
            solved.Value,
            results.Estimate(quantity, variable, "monte-carlo"),
            solved["step_error"],
            widest: 0.006
        );
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    private static Row Time(string model, string until, params string[] settings) =>
        Direct
            .Run(model + $"[first_passage]\nmethods = \"pontryagin\"\nuntil = \"{until}\"", settings)
            .Estimate("mfpt");

    [Fact]
    public void Each_variable_has_an_error_of_its_own_that_covers_the_truth()
    {
        var results = Direct.Run(
            Typed.Many(("1 - x + 0.8*sqrt(x)*w", 1), ("x - y + 0.8*sqrt(y)*v", 1))
                + "[stationary]\nmethods = \"fokker-planck\"\nobserve = [\"x\", \"x > 1.3\"]"
        );
        var mean = results.Estimate("mean", "x");
        Assert.Equal(1, mean.Value, mean["step_error"]);
        Assert.Equal(["ok", "warning"], [mean.Status, results.Estimate("mean", "x > 1.3").Status]);
    }

    /// <summary>y is inverse Gamma, with an sd of 1.6036 that rests on a tail beyond any grid.</summary>
    [Fact]
    public void A_tail_that_the_grid_cuts_off_is_flagged_for_its_own_species_alone()
    {
        var results = Direct.Run(
            Typed.Many(("x*(1 - x) + 0.3*x*w", 1), ("1 - y + 1.2*y*v", 1)) + "[stationary]\nmethods = \"fokker-planck\""
        );
        Assert.Equal(["ok", "warning"], [results.Estimate("sd", "x").Status, results.Estimate("sd", "y").Status]);
    }

    /// <summary>
    /// x and y are Gamma with shapes 2 and 6 and scale ½, so E ln y = ψ(6) − ln 2, and x/(x + y) is Beta(2, 6).
    /// </summary>
    [Fact]
    public void What_has_no_value_at_zero_still_has_a_mean()
    {
        var results = Direct.Run(
            Typed.Many(("1 - x + sqrt(x)*w", 1), ("3 - y + sqrt(y)*v", 3))
                + "[stationary]\nmethods = \"fokker-planck\"\nobserve = [\"log(y)\", \"x/(x + y)\"]"
        );
        Near.Relative(1.0129705, results.Estimate("mean", "log(y)").Value, 1e-3);
        Near.Relative(0.25, results.Estimate("mean", "x/(x + y)").Value, 1e-3);
    }
}
