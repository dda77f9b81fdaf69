namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Functions and forms that people type as their books have them.</summary>
public class FunctionTests
{
    private const string BothMethods = "paths = 2\nmethods = [\"deterministic\", \"monte-carlo\"]";

    /// <summary>Each is the integral from 0 to 10. A switch in time costs the simulation no accuracy.</summary>
    [Theory]
    [InlineData("if(t - floor(t) < 0.3, 1, 0)", 3)]
    [InlineData("if(t % 0.7 < 0.01, 1, 0)", 0.15)]
    [InlineData("mod(-t, 3)", 16)]
    [InlineData("ceil(t/3)", 22)]
    [InlineData("round(t/3)", 16.5)]
    [InlineData("2 + sign(t - 3.3)", 23.4)]
    public void A_step_function_of_time_is_integrated_exactly(string rate, double expected)
    {
        var results = Direct.Run(Typed.One(rate, 0) + "[trajectories]\nduration = 10\n" + BothMethods);
        Assert.All(results["estimates"].Where(row => row.Text("quantity") == "final"), row =>
            Near.Relative(expected, row.Value, 1e-7)
        );
    }

    /// <summary>The slope is the eigenvalue, so this tests each derivative too.</summary>
    [Theory]
    [InlineData("tan", 0.46364760900, 1.25)]
    [InlineData("asin", 0.47942553860, 1.13949392732)]
    [InlineData("atan", 0.54630248984, 0.77015115293)]
    [InlineData("sinh", 0.48121182506, 1.11803398875)]
    [InlineData("1.5 - acos", 0.54030230587, 1.18839510578)]
    [InlineData("-1 + cosh", 0.96242365012, 1.11803398875)]
    public void A_function_has_its_inverse_and_its_slope(string function, double root, double slope)
    {
        var rows = Direct.Run(Typed.One($"0.5 - ({function}(min(x, 0.99)))", 0.1) + "[equilibria]")["equilibria"];
        Near.Relative(root, Assert.Single(rows).Value, 1e-9);
        Near.Relative(-slope, rows[0]["growth_rate"], 1e-9);
    }

    [Fact]
    public void A_model_may_have_its_own_pi_and_a_parameter_named_like_a_function()
    {
        string model = Typed.One("pi - floor*x + floor(0.5)", 1) + "[model.parameters]\npi = 10\nfloor = 0.1\n";
        Near.Relative(
            100 - (99 * Math.Exp(-0.1)),
            Direct.Run(model + "[trajectories]\nduration = 1").Estimate("final").Value,
            1e-9
        );
    }

    [Fact]
    public void An_instant_in_a_rate_is_warned_of()
    {
        var experiment = Experiment.Parse(
            Typed.One("if(t == 5, 100, 0) - 0.2*x + w + v", 1) + "[trajectories]\nduration = 10"
        );
        Assert.Contains(
            "t == 5 holds only for an instant",
            Assert.Single(experiment.Warnings),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_differential_is_answered_with_the_rate_to_write()
    {
        string toml = Typed.One("(x*(1 - x))*dt + 0.1*x*dW", 1) + "[trajectories]\nduration = 10";
        var error = Assert.Throws<Ecosim.Experiments.Input.InputException>(() => Experiment.Parse(toml));
        Assert.Contains("x*(1 - x) + 0.1*x*", error.Message, StringComparison.Ordinal);
    }
}
