using Ecosim.Experiments.Input;
using static Ecosim.Experiments.Tests.Analyses.EventModel;
using static Ecosim.Experiments.Tests.Analyses.GivenModels;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>What is said where <c>given</c> would help, and where it cannot.</summary>
public class GivenAdviceTests
{
    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("master-equation")]
    public void A_count_that_dies_out_is_advised_to_stay_above_zero(string method) =>
        AssertNote(
            "warning",
            "given = \"x > 0\"",
            Sis(40, 1.8, 10).Run("stationary", $"methods = '{method}'; paths = 64").Estimate("mean")
        );

    [Theory]
    [InlineData("monte-carlo", "warning")]
    [InlineData("fokker-planck", "unavailable")]
    public void A_species_that_only_tends_to_zero_is_advised_a_level(string method, string status)
    {
        AssertNote(
            status,
            "given = \"x > 1\"",
            Fading.Run("stationary", $"methods = '{method}'; paths = 64").Estimate("q50")
        );

        var refused = Fading.Given("x > 0", method).Estimate("decay_rate");
        AssertNote("unavailable", "x tends to zero but never gets there", refused);
        AssertNote("unavailable", "given = \"x > 1\"", refused);
    }

    [Fact]
    public void The_grid_names_the_species_that_dies_out()
    {
        var model = Moving(1, "x*(1 - x) + 0.3*x*w").Beside(5, "y*(1 - y/5) + sqrt(y)*v");

        AssertNote(
            "unavailable",
            "given = \"y > 0\"",
            model.Run("stationary", "methods = 'fokker-planck'").Estimate("mean", "x")
        );
    }

    [Fact]
    public void Another_species_that_dies_out_is_added_to_the_condition() =>
        AssertNote("warning", "given = \"x > 0 and y > 0\"", Pair.Given("x > 0").Estimate("mean", "x"));

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("master-equation")]
    [InlineData("fokker-planck")]
    public void A_start_without_the_condition_is_refused(string method)
    {
        var model = method == "fokker-planck" ? Brownian : Epidemic;

        AssertNote("unavailable", "does not hold at the start", model.Given("x > 10", method).Estimate("decay_rate"));
    }

    [Theory]
    [InlineData("averaging")]
    [InlineData("linear-noise")]
    public void An_approximation_refuses_the_condition(string method)
    {
        var results = Direct.Run($"model = 'habitat-complexity'\n[stationary]\ngiven = 'x > 20'\nmethods = '{method}'");

        AssertNote("unavailable", "cannot take 'given'", results.Estimate("mean", "x"));
    }

    [Theory]
    [InlineData("given = 'x'", "must be an inequality")]
    [InlineData("given = 'x == 3'", "must be an inequality")]
    [InlineData("given = 't < 5'", "mentions no species")]
    [InlineData("given = 'caught < 5 and x > 0'", "cannot read a tally")]
    [InlineData("given = 'x > 0'; observe = ['caught']", "a tally has no law")]
    [InlineData("given = 'x > z'", "cannot read a coloured noise")]
    [InlineData("given = 'x > 0'; paths = 50", "at least 64")]
    public void Bad_input_names_its_cause(string keys, string cause)
    {
        var model = Epidemic
            .With("events.catch = { rate = 'x', change = { x = -1 }, tally = { caught = 1 } }")
            .With("noise.z = { kind = 'coloured', variance = 1, correlation_time = 2 }\nspecies.x.rate = 'z'");

        Assert.Contains(cause, Assert.Throws<InputException>(() => model.Run("stationary", keys)).Message);
    }
}
