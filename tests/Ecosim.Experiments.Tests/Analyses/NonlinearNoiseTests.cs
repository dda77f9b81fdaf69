namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>The noise z has the variance 0.5 and the correlation time 2.</summary>
public class NonlinearNoiseTests
{
    [Fact]
    public void A_lognormal_inflow_has_its_mean_and_variance()
    {
        // Its covariance is e^v Σₖ vᵏ e^(−ks/τ)/k!, and x passes on 1/(1 + k/τ) of each term.
        double variance = 0;
        double term = Math.Exp(0.5);
        for (int k = 1; k < 20; k++)
        {
            term *= 0.5 / k;
            variance += term / (1 + (k / 2.0));
        }

        var results = Run("exp(z) - x", "[stationary]");
        Near.Sampled(Math.Exp(0.25), results.Estimate("mean"));
        Near.Sampled(Math.Sqrt(variance), results.Estimate("sd"));
    }

    [Fact]
    public void A_switch_on_the_noise_is_noise_too()
    {
        // The switch's covariance is asin(e^(−s/τ))/2π. With τ = 2, x has the variance (1/π) ∫ u asin(u) du = 1/8.
        var results = Run("if(z > 0, 1, 0) - x", "[stationary]\n[trajectories]\nduration = 30");
        Near.Sampled(0.5, results.Estimate("mean"));
        Near.Sampled(Math.Sqrt(0.125), results.Estimate("sd"));
        Near.Sampled(0.5, results.Estimate("final", method: "monte-carlo"));
    }

    [Fact]
    public void It_can_set_the_strength_of_a_white_noise() =>
        Near.Sampled(Math.Sqrt(Math.Exp(0.25) / 2), Run("50 - x + exp(z/2)*w", "[stationary]").Estimate("sd"));

    [Theory]
    [InlineData("x*(exp(z) - 1 - x)", 0.2840254166877415)]
    [InlineData("x*(if(z > 0, 1, -0.4) - x)", 0.3)]
    [InlineData("x*(z^2 - x)", 0.5)]
    public void An_invasion_rate_has_the_mean_of_the_function(string rate, double expected) =>
        Near.Sampled(expected, Run(rate, "[persistence]").Estimate("invasion_rate"));

    [Fact]
    public void A_map_feels_a_noise_that_only_its_event_reads()
    {
        const string Year = "events.year = { every = 1, set = { x = 'x*exp(z^2 - x)' } }";
        Near.Sampled(0.5, Run("0", $"{Year}\n[persistence]").Estimate("invasion_rate"));
    }

    [Fact]
    public void The_gaussian_law_says_that_it_misses_the_mean()
    {
        var mean = Run("exp(z) - x", "[stationary]\nmethods = ['linear-noise']").Estimate("mean");
        Assert.Equal((1, "warning"), (Math.Round(mean.Value, 9), mean.Status));
    }

    [Theory]
    [InlineData("10 + z^3 - x", "warning")]
    [InlineData("10 + z^4 - x", "warning")]
    [InlineData("10*exp(z/100) - x", "ok")]
    public void It_also_sees_what_has_no_slope_at_zero(string rate, string status) =>
        Assert.Equal(status, Run(rate, "[stationary]\nmethods = ['linear-noise']").Estimate("sd").Status);

    [Fact]
    public void Averaging_refuses_it()
    {
        const string Base =
            "averaging = { slow = 'x - log(x) + y - log(y)', base = { x = 'x*(1 - y)', y = 'y*(x - 1)' } }";
        string rest =
            $"species.y = {{ initial = 1, rate = 'y*(x - 1)' }}\n{Base}\n[stationary]\nmethods = ['averaging']";
        var mean = Run("x*(exp(z) - y - 0.1*x)", rest).Estimate("mean", "x");
        Assert.Equal("The method averaging needs each coloured noise to enter linearly. Use monte-carlo.", mean.Note);
    }

    private static Results Run(string rate, string rest) =>
        Direct.Run(
            $$"""
            [model]
            calculus = "ito"
            noise = { z = { kind = "coloured", variance = 0.5, correlation_time = 2 }, w = { kind = "white" } }
            species.x = { initial = 1, rate = "{{rate}}" }
            {{rest}}
            """
        );
}
