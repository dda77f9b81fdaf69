namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Noise-free populations near zero. The values are from fixed-step Runge–Kutta in long doubles.</summary>
public class TroughTests
{
    private const string Seir = """
        [model.parameters]
        beta = 3
        mu = 3.913894324853229e-05
        [model.species.S]
        initial = 999999
        rate = "mu*1e6 - beta*S*I/1e6 - mu*S"
        [model.species.E]
        initial = 0
        rate = "beta*S*I/1e6 - (0.125 + mu)*E"
        [model.species.I]
        initial = 1
        rate = "0.125*E - (0.2 + mu)*I"

        """;

    [Fact]
    public void An_epidemic_comes_back_from_a_deep_trough()
    {
        var results = Direct.Run(Seir + "[trajectories]\nduration = 18250");
        Near.Printed("69641.4", results.Estimate("final", "S").Value);
        Near.Printed("153.93", results.Estimate("final", "I").Value);
        Assert.Equal("ok", results.Estimate("final", "I").Status);
    }

    /// <summary>At the equilibrium I = (μN/b)(1 − b/β), with b = (γ + μ)(σ + μ)/σ.</summary>
    [Fact]
    public void An_optimum_beyond_a_deep_trough_is_found()
    {
        var results = Direct.Run(
            Seir
                + "[optimum]\nmaximize = \"I*exp(-beta/10)\"\nover = \"beta\"\nfrom = 0.3\nto = 4\nmethods = "
                + "[\"deterministic\"]"
        );
        Near.Printed("1.518158", results.Estimate("argmax").Value);
        Near.Printed("145.896", results.Estimate("maximum").Value);
    }

    [Fact]
    public void An_immigration_of_zero_leaves_a_deep_cycle_as_it_is()
    {
        string model = Typed.Many(("x*(1 - x/8) - x*y/(1 + x) + imm", 1), ("0.5*x*y/(1 + x) - 0.1*y", 1));
        var results = Direct.Run(model + "[parameters]\nimm = 0\n[equilibria]\n[trajectories]\nduration = 2000");
        Near.Printed("3.77e-18", results.Estimate("cycle_min", "x").Value);
        Near.Printed("2.79e-13", results.Estimate("final", "x").Value);
        Near.Printed("0.13756", results.Estimate("final", "y").Value);
    }

    /// <summary>The logarithm of x goes down to −2000, and comes back to 0.</summary>
    [Fact]
    public void A_trough_may_be_far_below_the_smallest_double()
    {
        string model = Typed.Many(("1000*(y - 2)*x + 0*y", 1), ("1", 0));
        Near.Relative(1, Direct.Run(model + "[trajectories]\nduration = 4").Estimate("final", "x").Value, 1e-6);
    }

    [Theory]
    [InlineData("x*log(x)", 0)]
    [InlineData("x*y/(x + y)", 0)]
    [InlineData("(1 - exp(-3*x))/x", 6)]
    public void Zero_over_zero_gets_its_limit(string rate, double expected)
    {
        string model = Typed.Many(("-x", 0), ("-y", 0), (rate, 0));
        var results = Direct.Run(
            model + "[trajectories]\nduration = 2\npaths = 4\nmethods = [\"deterministic\", \"monte-carlo\"]"
        );
        foreach (string method in new[] { "deterministic", "monte-carlo" })
            Assert.Equal(expected, results.Estimate("final", "z", method).Value, tolerance: 1e-9);
    }

    [Theory]
    [InlineData("deterministic")]
    [InlineData("monte-carlo")]
    public void Zero_over_zero_without_a_limit_is_named(string method)
    {
        string model = Typed.Many(("-x", 0), ("-y", 0), ("-z*x/(x + y)", 1));
        var final = Direct
            .Run(model + $"[trajectories]\nduration = 2\nmethods = [\"{method}\"]")
            .Estimate("final", "z");
        Assert.Equal("failed", final.Status);
        Assert.Contains("0/0", final.Note, StringComparison.Ordinal);
        Assert.Contains("if(x + y > 0", final.Note, StringComparison.Ordinal);
    }

    /// <summary>x is gone at t = 12.5. From then on y gets just the 20 that flow in.</summary>
    [Theory]
    [InlineData("deterministic", 1e-9)]
    [InlineData("monte-carlo", 1e-6)]
    public void A_guarded_outflow_passes_on_what_flows_in(string method, double tolerance)
    {
        string model = Typed.Many(("20 - if(x > 0, 100, 0)", 1000), ("if(x > 0, 100, 0)", 0));
        var results = Direct.Run(model + $"[trajectories]\nduration = 100\npaths = 2\nmethods = [\"{method}\"]");
        Assert.Equal(0, results.Estimate("final", "x").Value);
        Near.Relative(3000, results.Estimate("final", "y").Value, tolerance);
    }

    [Theory]
    [InlineData("deterministic", 1)]
    [InlineData("monte-carlo", 1)]
    [InlineData("monte-carlo", 0)]
    public void Holding_a_species_at_zero_is_flagged_when_it_breaks_a_total(string method, double start)
    {
        string model = Typed.Many(("-0.1", start), ("0.1", 1));
        var results = Direct.Run(model + $"[trajectories]\nduration = 20\npaths = 2\nmethods = [\"{method}\"]");
        var final = results.Estimate("final", "y");
        Assert.Equal("warning", final.Status);
        Assert.Contains("conserve x + y", final.Note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_rate_that_is_lost_in_rounding_is_flagged()
    {
        string model = Typed.One("a - exp(-5*x) - 8*x", 1) + "[parameters]\na = 1\n";
        var final = Direct.Run(model + "[trajectories]\nduration = 50").Estimate("final");
        Assert.Contains("lost in rounding", final.Note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_simulation_that_recovers_from_its_floor_is_flagged()
    {
        string model = Typed.Many(("(y - 40)*x + 0.01*x*w", 1), ("1", 0));
        var results = Direct.Run(model + "[first_passage]\nuntil = \"x >= 2 and t > 1\"\npaths = 16\nmax_time = 100");
        Assert.Equal("warning", results.Estimate("mfpt").Status);
        Assert.Contains("recovered too soon", results.Estimate("mfpt").Note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_simulated_value_at_the_floor_is_flagged_and_the_others_are_not()
    {
        string model = Typed.Many(("-10*x + 0.1*x*w", 1), ("1 - y + 0.1*y*v", 1));
        var results = Direct.Run(model + "[trajectories]\nduration = 100\npaths = 16");
        Assert.Contains("true value is lower", results.Estimate("final", "x").Note, StringComparison.Ordinal);
        Assert.Equal("ok", results.Estimate("final", "y").Status);
    }

    /// <summary>The law is Gamma, with the mean K (1 − σ²/2).</summary>
    [Fact]
    public void A_species_that_settles_far_below_its_start_is_not_extinct()
    {
        string model = Typed.One("x*(1 - x/1e-14) + 0.2*x*w", 1);
        var mean = Direct
            .Run(model + "[stationary]\ndt = 0.01\nburn_in = 20\nduration = 100\npaths = 64")
            .Estimate("mean");
        Near.Sampled(0.98e-14, mean);
        Assert.Equal("ok", mean.Status);
    }

    [Fact]
    public void A_species_on_its_way_to_a_lower_level_is_not_dying_out()
    {
        string model = Typed.One("0.1*x*(1 - x) + 0.01*x*w", 100);
        var mean = Direct.Run(model + "[stationary]\nburn_in = 0\nduration = 20\npaths = 64").Estimate("mean");
        Assert.Contains("Not settled: x was still falling", mean.Note, StringComparison.Ordinal);
        Assert.DoesNotContain("dying", mean.Note, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(61)]
    [InlineData(100)]
    [InlineData(3650)]
    public void A_stage_that_is_fed_again_after_a_long_fast_leaves_the_other_as_it_was(double every)
    {
        // The yearly factor is the larger eigenvalue of a product of two matrix exponentials.
        string model = Typed.Many(("if(mod(t, 365) < 60, 0.2, 0)*y - 0.1*x", 1), ("0.05*x - 0.005*y", 1));
        double[] last = [.. ((int[])[5, 10]).Select(years => AdultsAfter(years))];
        Near.Relative(Math.Pow(8.5111541993, 5), last[1] / last[0], 1e-7);

        double AdultsAfter(int years)
        {
            double span = 365.0 * years;
            string keys = $"duration = {span}\nevery = {span / Math.Ceiling(span / every)}";
            return Direct.Run($"{model}\n[trajectories]\n{keys}").Estimate("final", "y").Value;
        }
    }
}
