namespace Ecosim.Experiments.Tests.Analyses;

public class PassageTests
{
    /// <summary>
    /// Brownian motion leaves (−1, 2) after 1 × 2 on average. Without the bridge, this step would add a fifth.
    /// </summary>
    [Fact]
    public void Crossings_between_steps_are_caught() =>
        Near.Sampled(
            2,
            Direct
                .Run(
                    Typed.One("w", 0, isSigned: true)
                        + "[first_passage]\nuntil = \"x <= -1 or x >= 2\"\ndt = 0.05\npaths = 100000"
                )
                .Estimate("mfpt"),
            widest: 0.004
        );

    [Fact]
    public void A_path_that_starts_beyond_the_boundary_has_time_zero()
    {
        var results = Direct.Run(Typed.Logistic + "[first_passage]\nuntil = \"x <= 100\"");
        Assert.Equal((0, 1), (results.Estimate("mfpt").Value, results.Estimate("hit_probability").Value));
    }

    [Fact]
    public void Paths_that_do_not_arrive_are_counted_and_the_mean_is_flagged()
    {
        var results = Direct.Run(
            Typed.Logistic + "[first_passage]\nuntil = \"x <= 20\"\nmax_time = 100\npaths = 20000"
        );
        var mean = results.Estimate("mfpt");
        Near.Sampled(211.72178, mean);
        Assert.Equal(("warning", "ok"), (mean.Status, results.Estimate("restricted_mean").Status));
        Assert.Equal(1 - results.Estimate("hit_probability").Value, results["survival"][^1]["survival"], 1e-12);
        Assert.Equal(
            results.Estimate("hit_probability").Value * 20000,
            results["densities"].Sum(bin => bin["count"]),
            1e-6
        );
    }

    [Fact]
    public void With_no_arrivals_the_mean_is_a_stated_lower_bound()
    {
        var results = Direct.Run(
            Typed.Logistic + "[first_passage]\nuntil = \"x <= 20\"\nmax_time = 50\npaths = 256",
            "u=0.2"
        );
        Assert.Equal(50, results.Estimate("mfpt").Value);
        Assert.Contains("lower bound", results.Estimate("mfpt").Note, StringComparison.Ordinal);
        Assert.InRange(results.Estimate("hit_probability")["high"], 0.01, 0.02);
    }

    /// <summary>dx = −dt + dW from 3 reaches zero at an inverse Gaussian time of mean 3.</summary>
    [Fact]
    public void Extinction_is_timed_where_the_equation_can_reach_zero() =>
        Near.Sampled(
            3,
            Direct.Run(Typed.One("-1 + w", 3) + "[first_passage]\nuntil = \"x <= 0\"\npaths = 20000").Estimate("mfpt")
        );

    [Theory]
    [InlineData("-0.5*x + sqrt(x)*w", 100, "x <= 0", 10.38458)]
    [InlineData("sqrt(x*(1 - x))*w", 0.3, "x <= 0 or x >= 1", 1.221729)]
    public void Extinction_by_demographic_noise_needs_no_settings(
        string rate,
        double start,
        string until,
        double expected
    )
    {
        var time = Direct
            .Run(Typed.One(rate, start) + $"[first_passage]\nuntil = \"{until}\"\npaths = 32768")
            .Estimate("mfpt");
        Near.Sampled(expected, time, widest: 0.005);
        Assert.True(time.Status == "ok", time.Note);
    }

    [Theory]
    [InlineData("z >= 2.5", "")]
    [InlineData("x >= 1", "events.flood = { when = 'z >= 2.5', set = { x = 1 } }")]
    public void A_coloured_noise_can_touch_its_level_between_steps(string until, string events)
    {
        // From its stationary law, the mean time is the integral of Φ²/φ up to the level.
        var results = Direct.Run(
            $$"""
            [model]
            noise.z = { kind = "coloured", variance = 1, correlation_time = 1 }
            species.x = { initial = 0, rate = "0*z" }
            {{events}}
            [first_passage]
            until = "{{until}}"
            paths = 10000
            """
        );
        Near.Sampled(26.0885, results.Estimate("mfpt"));
    }
}
