using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Models of events alone, against closed forms and recursions.</summary>
public class ExactEventTests
{
    private static readonly EventModel Arrivals = BirthsAndDeaths(0, "10", "0.5*x");

    private static readonly EventModel Epidemic = new(
        "S = 99, I = 1",
        Step("2*S*I/100", "S = -1, I = 1") + ", tally = { cases = 1 }",
        Step("I", "I = -1")
    );

    [Fact]
    public void The_time_to_extinction_agrees_by_three_methods()
    {
        var results = Sis(30, 1.5, 10)
            .Run("first_passage", "until = 'x <= 0'; methods = ['monte-carlo', 'splitting', 'master-equation']");

        Near.Sampled(30.4465158, results.Estimate("mfpt", method: "monte-carlo"));
        Near.Sampled(30.4465158, results.Estimate("mfpt", method: "splitting"));
        Assert.Equal(0, results.Estimate("mfpt", method: "monte-carlo")["step_error"]);
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
        Assert.DoesNotContain(results["settings"], row => row.Text("setting") == "dt");
    }

    [Fact]
    public void Splitting_finds_a_rare_extinction() =>
        Near.Sampled(
            128096976,
            Sis(100, 2, 50).Run("first_passage", "until = 'x == 0'; methods = 'splitting'").Estimate("mfpt")
        );

    [Fact]
    public void A_tally_counts_an_epidemic() => Near.Sampled(38.343187, Epidemic.Final("cases + 1", duration: 200));

    [Fact]
    public void A_lineage_dies_out_with_its_known_probability()
    {
        var results = BirthsAndDeaths(3, "x", "0.8*x")
            .Run("first_passage", "until = 'x < 1'; max_time = 10; paths = 50000");

        Near.Sampled(0.466778076, results.Estimate("hit_probability"));
    }

    [Fact]
    public void A_whole_species_has_whole_quantiles_and_bins()
    {
        var results = Arrivals.Run(
            "stationary",
            "observe = ['x', 'x/2']; methods = ['monte-carlo', 'master-equation']"
        );

        // Poisson with mean 20.
        Near.Sampled(20, results.Estimate("mean", "x", "monte-carlo"));
        Near.Sampled(Math.Sqrt(20), results.Estimate("sd", "x", "monte-carlo"));
        Assert.Equal(13, results.Estimate("q05", "x", "monte-carlo").Value);
        Assert.Equal(20, results.Estimate("q50", "x", "monte-carlo").Value);
        Assert.Equal(28, results.Estimate("q95", "x", "monte-carlo").Value);
        var bins = results["densities"].Where(row => row.Text("variable") == "x");
        Assert.All(bins, bin => Assert.True(double.IsInteger(bin["left"] + 0.5)));
        Assert.All(results["estimates"].Where(row => row.Text("variable") == "x"), row =>
            Assert.Equal("ok", row.Status)
        );
    }

    [Fact]
    public void A_tally_is_an_amount_per_unit_time_in_the_long_run()
    {
        var model = new EventModel("x = 0", Step("10", "x = 1"), Step("0.5*x", "x = -1") + ", tally = { meat = 3 }");

        var results = model.Run("stationary", "observe = ['meat - x', 'meat/x']");

        Near.Sampled(30 - 20, results.Estimate("mean", "meat - x"));
        Assert.Equal("ok", results.Estimate("mean", "meat - x").Status);
        Assert.Equal("unavailable", results.Estimate("mean", "meat/x").Status);
        Assert.Equal(2, results["estimates"].Length);
    }

    /// <summary>With no deaths, the mean is the integral of the rate.</summary>
    [Theory]
    [InlineData("if(2 <= t < 2.001, 10000, 0)", 10)]
    [InlineData("if(mod(t, 1) < 0.05, 40, 1)", (5 * 0.05 * 40) + (5 * 0.95))]
    [InlineData("1/sqrt(t + 1e-12)", 4.47213395)]
    [InlineData("1000*exp(-((t - 3)/0.01)^2)", 17.7245385)]
    [InlineData("10*cos(pi*t)^8", 50 * 35.0 / 128)]
    [InlineData("max(0, 8*sin(2*pi*t))", 40 / Math.PI)]
    [InlineData("t^2", 125.0 / 3)]
    public void A_rate_follows_time_between_events(string rate, double mean) =>
        Near.Sampled(mean, new EventModel("x = 0", Step(rate, "x = 1")).Final("x", duration: 5));

    [Fact]
    public void Seasonal_arrivals_are_poisson()
    {
        var model = BirthsAndDeaths(0, "5*(1 + sin(t))", "0.5*x");

        Near.Sampled(6.45499272, model.Final("x", duration: 5, paths: 200_000));
        Near.Sampled(6.45499272, model.Final("(x - 6.45499272)^2", duration: 5, paths: 200_000));
    }

    [Theory]
    [InlineData("uniform(1, 4)", 2.5, 0.75)]
    [InlineData("normal(3, 0.5)", 3, 0.25)]
    [InlineData("lognormal(0, 0.5)", 1.13314845, 0.364695854)]
    [InlineData("exponential(2)", 2, 4)]
    [InlineData("gamma(0.5, 3)", 1.5, 4.5)]
    [InlineData("beta(2, 3)", 0.4, 0.04)]
    [InlineData("poisson(3)", 3, 3)]
    [InlineData("poisson(1e6)", 1e6, 1e6)]
    [InlineData("binomial(10, 0.3)", 3, 2.1)]
    [InlineData("binomial(5000, 0.3)", 1500, 1050)]
    [InlineData("poisson(gamma(2, 20))", 40, 840)]
    public void A_draw_has_its_mean_and_variance(string draw, double mean, double variance)
    {
        var model = new EventModel("x = 0", $"at = [1], set = {{ x = '{draw}' }}");

        Near.Sampled(mean, model.Final("x", duration: 1, paths: 100_000));
        Near.Sampled(variance, model.Final($"(x - {mean})^2", duration: 1, paths: 100_000));
    }

    [Fact]
    public void Events_at_one_moment_go_in_the_order_of_the_file_and_read_the_state_before_them()
    {
        var model = new EventModel(
            "x = 1, y = 10",
            "every = 0.1, first = 0.1, change = { x = 1 }",
            "at = [0.3], set = { x = 'y', y = 'x' }",
            "when = 'x >= 10', change = { y = 100 }",
            "at = [0.3], set = { y = '2*y' }"
        );

        // At 0.3: x becomes 4, the two swap, the trigger adds 100, and then y doubles.
        Assert.Equal(208, model.Final("y", duration: 0.3, paths: 2).Value);
    }

    [Fact]
    public void A_trigger_fires_at_the_start_and_each_time_that_it_turns_true()
    {
        var model = new EventModel(
            "x = 12",
            Step("1", "x = 1"),
            "when = 'x >= 10', set = { x = 0 }, tally = { culls = 1 }",
            "when = 'x >= 10', tally = { seen = 1 }"
        );

        Near.Sampled(10 + 50, model.Final("10*culls + x", duration: 50));
        Assert.Equal(0, model.Final("culls - seen", duration: 50).Value);
        Near.Sampled(4.5, model.Run("stationary").Estimate("mean"));
    }

    [Fact]
    public void A_state_that_sets_off_a_trigger_has_been_reached_by_both_methods()
    {
        var model = new EventModel("x = 0", Step("2", "x = 1"), "when = 'x >= 10', set = { x = 0 }");

        var results = model.Run("first_passage", "until = 'x >= 10'; methods = ['monte-carlo', 'master-equation']");

        Near.Sampled(5, results.Estimate("mfpt", method: "monte-carlo"));
        Near.Printed("5.0000000", results.Estimate("mfpt", method: "master-equation").Value);
    }

    [Theory]
    [InlineData("x >= 1 or t >= 2", 0.864664717)]
    [InlineData("x >= 1 and t >= 2", 2.13533528)]
    [InlineData("x >= 1 and mod(t, 1) >= 0.5 and mod(t, 1) < 0.500001", 1.45951738)]
    [InlineData("x >= 1 or t == 2", 0.864664717)]
    public void A_condition_on_time_is_met_between_events(string until, double mean)
    {
        var model = new EventModel("x = 0", Step("1", "x = 1"));

        Near.Sampled(mean, model.Run("first_passage", $"until = '{until}'; paths = 20000").Estimate("mfpt"));
    }

    [Fact]
    public void A_trigger_on_time_fires_between_events()
    {
        var model = new EventModel("x = 1", "when = 'sin(t) > 0.999 and x > 0', tally = { when = 't' }");

        Near.Relative((3 * Math.Asin(0.999)) + (6 * Math.PI), model.Final("when", duration: 15, paths: 2).Value, 1e-12);
    }

    [Fact]
    public void A_rate_has_its_limit_where_its_species_are_gone()
    {
        var model = new EventModel(
            "S = 3, I = 2",
            Step("(2 + sin(t))*S*I/(S + I)", "S = -1, I = 1"),
            Step("S", "S = -1"),
            Step("I", "I = -1")
        );

        Assert.Equal(0, model.Final("S + I", duration: 100, paths: 500).Value);
    }

    [Fact]
    public void A_noisy_ricker_map_has_its_capacity_as_its_mean()
    {
        var model = new EventModel("x = 50", "every = 1, set = { x = 'x*exp(1.5*(1 - x/100) + normal(0, 0.2))' }");

        var mean = model.Run("stationary").Estimate("mean");

        Near.Sampled(100, mean);
        Assert.Equal("ok", mean.Status);
    }

    [Fact]
    public void The_paths_of_a_chaotic_map_are_made_independent()
    {
        var results = new EventModel("x = 0.3", "every = 1, set = { x = '4*x*(1 - x)' }").Run("stationary");

        Near.Sampled(0.5, results.Estimate("mean"));
        Near.Sampled(Math.Sqrt(0.125), results.Estimate("sd"));
    }

    [Fact]
    public void Exact_paths_and_leaps_share_their_bins_and_agree()
    {
        var results = Arrivals.Run("stationary", "methods = ['monte-carlo', 'tau-leaping']; paths = 64");

        Assert.InRange(results.Estimate("total_variation").Value, 0, 0.05);
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Fact]
    public void A_passage_at_the_time_limit_counts()
    {
        var model = new EventModel("x = 0", "every = 0.1, change = { x = 1 }");

        var results = model.Run("first_passage", "until = 'x >= 7'; max_time = 0.7; paths = 64");

        Assert.Equal(1, results.Estimate("hit_probability").Value);
    }

    [Fact]
    public void The_best_harvest_agrees_with_its_formula()
    {
        // The mean is 100/(1 + h), so the profit 100 h/(1 + h) − 25 h is greatest at h = 1.
        var model = new EventModel(
            "x = 50",
            Step("100", "x = 1"),
            Step("x", "x = -1"),
            Step("h*x", "x = -1") + ", tally = { caught = 1 }"
        ).With("parameters.h = 1");

        var results = model.Run(
            "optimum",
            "maximize = 'caught - 25*h'; over = 'h'; from = 0.1; to = 3; methods = ['monte-carlo', 'master-equation']"
        );

        Near.Sampled(1, results.Estimate("argmax", method: "monte-carlo"));
        Near.Sampled(25, results.Estimate("maximum", method: "monte-carlo"));
        Near.Printed("1.000", results.Estimate("argmax", method: "master-equation").Value);
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Fact]
    public void A_rare_switch_is_waited_for()
    {
        // The regime flips once in 2,000 lifetimes, and is each half of the time.
        var model = new EventModel(
            "x = 10, good = 0",
            Step("10 + 10*good", "x = 1"),
            Step("x", "x = -1"),
            "rate = 0.0005, set = { good = '1 - good' }"
        );

        Near.Sampled(15, model.Run("stationary", "observe = ['x']; paths = 128").Estimate("mean"));
    }

    [Fact]
    public void A_run_of_hours_is_announced_and_leaping_is_suggested()
    {
        string toml = BirthsAndDeaths(10, "x", "x^2/1e9").Toml + "[trajectories]\nduration = 100\n";

        Assert.Contains(Experiment.Parse(toml).Warnings, warning => warning.Contains("tau-leaping"));
        Assert.Empty(Experiment.Parse(toml + "methods = 'tau-leaping'").Warnings);
        Assert.Empty(Experiment.Parse(toml.Replace("1e9", "1e4")).Warnings);
    }
}
