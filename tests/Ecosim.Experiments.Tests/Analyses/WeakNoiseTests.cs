namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>With little or no noise, the spread between paths is not the whole error.</summary>
public class WeakNoiseTests
{
    private static readonly string FoodChain = Typed.Many(
        ("x*(1 - x) - 5*x*y/(1 + 3*x)", 0.8),
        ("5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - 0.4*y", 0.2),
        ("0.1*y*z/(1 + 2*y) - 0.01*z", 8)
    );

    [Theory]
    [InlineData(1000, "ok")]
    [InlineData(10000, "warning")]
    public void A_chaotic_solution_is_flagged_once_it_depends_on_rounding(double duration, string status)
    {
        var final = Direct.Run(FoodChain + $"[trajectories]\nduration = {duration}").Estimate("final", "x");
        Assert.Equal(status, final.Status);
    }

    /// <summary>The exponent of Lorenz's equations is 0.9056 (Sprott, Chaos and Time-Series Analysis, 2003).</summary>
    [Fact]
    public void Chaos_has_its_Lyapunov_exponent()
    {
        string lorenz = Typed.Many(("10*(y - x)", 1), ("x*(28 - z) - y", 1), ("x*y - 8/3*z", 1));
        string model = lorenz.Replace("initial", "signed = true\ninitial", StringComparison.Ordinal);
        Near.Sampled(0.9056, Direct.Run(model + "[equilibria]").Estimate("lyapunov_exponent"));
    }

    [Fact]
    public void Averages_over_a_chaotic_attractor_agree_within_their_errors_from_any_start()
    {
        var results = Direct.Run(FoodChain + "[sweep]\nz = [8, 9]\n[stationary]\npaths = 16\nobserve = \"x\"");
        foreach (string quantity in new[] { "mean", "sd", "q50" })
        {
            var other = results.Estimate(quantity, point: 1);
            Near.Sampled(other.Value, results.Estimate(quantity), other["std_error"], widest: 0.005);
            Assert.Equal("ok", other.Status);
        }
    }

    /// <summary>Over a cycle the predator's growth per head is zero, so x/(1 + x) has the mean 0.4.</summary>
    [Theory]
    [InlineData("")]
    [InlineData("burn_in = 300\nduration = 333")]
    public void An_average_over_a_cycle_is_within_its_error(string times)
    {
        string model = Typed.Many(("x*(1 - x/4) - x*y/(1 + x)", 1), ("0.5*x*y/(1 + x) - 0.2*y", 1));
        var mean = Direct.Run(model + $"[stationary]\nobserve = \"x/(1 + x)\"\npaths = 256\n{times}").Estimate("mean");
        Near.Sampled(0.4, mean, widest: 0.005);
        Assert.DoesNotContain("dying", mean.Note, StringComparison.Ordinal);
    }

    /// <summary>The times are ln(K − 1)/(r − σ²/2), which the noise near K changes by under 1e-3.</summary>
    [Theory]
    [InlineData(0.01, 41.4507)]
    [InlineData(0, 41.446531672)]
    public void A_passage_is_within_its_error_however_weak_the_noise(double noise, double expected)
    {
        string model = Typed.One($"0.5*x*(1 - x/1e9) + {noise}*x*w", 1);
        var time = Direct.Run(model + "[first_passage]\nuntil = \"x >= 5e8\"").Estimate("mfpt");
        Near.Sampled(expected, time, widest: 1e-4);
        Assert.Equal("ok", time.Status);
    }

    [Fact]
    public void A_final_mean_is_within_its_error_however_weak_the_noise()
    {
        var final = Direct.Run(Typed.One("0.5*x + 1e-4*x*w", 1) + "[trajectories]\nduration = 60").Estimate("final");
        Near.Sampled(Math.Exp(30), final, widest: 1e-4);
    }

    [Theory]
    [InlineData("(x - 1)*(x - 1.0001) <= 0")]
    [InlineData("exp(-((x - 1.00005)/0.00006)^2) >= 0.5")]
    public void A_narrow_region_is_not_stepped_over(string until)
    {
        var time = Direct
            .Run(Typed.One("x*(1 - x/3)", 0.1) + $"[first_passage]\nuntil = \"{until}\"\npaths = 2")
            .Estimate("mfpt");

        // Crossing the whole region takes 1.5e-4.
        Assert.Equal(Math.Log(14.5), time.Value, tolerance: 1.5e-4);
    }

    /// <summary>The mean of x/(0.1 + x) is 0.505, where the predator's mean growth is zero.</summary>
    [Fact]
    public void A_fast_resource_does_not_cut_the_run_short()
    {
        string model = Typed.Many(("1000*(1 - x) - 1000*x*y/(0.1 + x)", 1), ("y*(x/(0.1 + x) - 0.5) + 0.1*y*w", 0.1));
        var mean = Direct
            .Run(model + "[stationary]\npaths = 64\nobserve = [\"x/(0.1 + x)\", \"y\"]")
            .Estimate("mean", "x/(0.1 + x)");
        Near.Sampled(0.505, mean);
        Assert.Equal("ok", mean.Status);
    }

    [Theory]
    [InlineData("0.001*(1 - x) + 0.01*w", "too short")]
    [InlineData("-(x - 0.5)*(x - 1)*(x - 1.5) + 0.02*w", "several stable states")]
    public void Paths_that_keep_apart_are_given_the_true_cause(string rate, string cause)
    {
        string sampled = "[stationary]\nburn_in = 50\nduration = 40\npaths = 16";
        Assert.Contains(
            cause,
            Direct.Run(Typed.One(rate, 1) + sampled).Estimate("mean").Note,
            StringComparison.Ordinal
        );
    }
}
