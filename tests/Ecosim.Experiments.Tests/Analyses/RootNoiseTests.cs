namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Demographic noise, which ends like a square root, where the paths keep coming to its end.</summary>
public class RootNoiseTests
{
    private const string Sampled = "[stationary]\nobserve = \"x\"\npaths = 512\nburn_in = 20\n";

    /// <summary>
    /// The law is chi-squared with one degree of freedom. With a second species, the steps beside zero are halved.
    /// </summary>
    [Theory]
    [InlineData("", 400)]
    [InlineData("[model.species.y]\ninitial = 1\nrate = \"x - y\"\n", 60)]
    public void A_species_that_rebounds_from_zero_has_the_right_lower_tail(string other, double duration)
    {
        var results = Direct.Run(
            Typed.One("1 - x + 2*sqrt(x)*w", 1) + other + Sampled + $"duration = {duration}\ndt = 0.05"
        );
        Near.Sampled(1, results.Estimate("mean"));
        Near.Sampled(0.00393214, results.Estimate("q05"), widest: 0.05);
        Near.Sampled(0.454936, results.Estimate("q50"));
    }

    /// <summary>Wright–Fisher with mutation has the arcsine law.</summary>
    [Fact]
    public void A_frequency_is_right_at_both_ends_and_keeps_within_them()
    {
        var results = Direct.Run(
            Typed.One("0.25*(1 - 2*x) + sqrt(x*(1 - x))*w", 0.5) + Sampled + "duration = 200\nrange = { x = [0, 1] }"
        );
        Near.Sampled(0.353553, results.Estimate("sd"));
        Near.Sampled(0.00615583, results.Estimate("q05"));
        Near.Sampled(0.993844, results.Estimate("q95"), widest: 1e-3);
        Assert.Equal(0, results.Estimate("above_range").Value);
    }

    /// <summary>The law is Beta(0.2, 0.2), with about a twentieth of its mass within 1e-5 of 1.</summary>
    [Fact]
    public void A_quantile_in_a_pile_up_has_an_interval_that_covers_it()
    {
        var quantile = Direct
            .Run(Typed.One("0.1*(1 - 2*x) + sqrt(x*(1 - x))*w", 0.5) + Sampled + "duration = 50")
            .Estimate("q95");
        Assert.InRange(0.999992, quantile["low"], quantile["high"]);
        Assert.InRange(quantile["high"] - quantile["low"], 0, 0.004);
    }

    [Fact]
    public void A_species_with_an_inflow_is_not_called_extinct_for_being_next_to_zero()
    {
        var mean = Direct.Run(Typed.One("0.02 - x + sqrt(x)*w", 1) + Sampled + "duration = 100").Estimate("mean");
        Assert.DoesNotContain("extinct", mean.Note, StringComparison.Ordinal);
        Near.Sampled(0.02, mean, widest: 0.04);
    }

    /// <summary>The times are by quadrature of Pontryagin's equation.</summary>
    [Theory]
    [InlineData("0.2 - x + sqrt(x)*w", 1, "x <= 0", 2.46292)]
    [InlineData("0.1*(1 - 2*x) + sqrt(x*(1 - x))*w", 0.5, "x >= 1", 8.87089)]
    public void A_touch_between_steps_is_an_arrival(string rate, double start, string until, double expected)
    {
        var time = Direct
            .Run(Typed.One(rate, start) + $"[first_passage]\nuntil = \"{until}\"\npaths = 4096")
            .Estimate("mfpt");
        Near.Sampled(expected, time);
        Assert.True(time.Status == "ok", time.Note);
    }

    [Theory]
    [InlineData(0.45, 0)]
    [InlineData(0.6, 1e-6)]
    public void A_neutral_allele_is_fixed_as_often_as_it_was_common(double start, double selection)
    {
        string model = Typed.One($"{selection}*x*(1 - x) + sqrt(x*(1 - x))*w", start);
        Near.Sampled(start, Direct.Run($"{model}\n[stationary]\npaths = 512").Estimate("mean"), widest: 0.06);
    }
}
