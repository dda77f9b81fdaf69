using static Ecosim.Experiments.Tests.Analyses.ChainModel;

namespace Ecosim.Experiments.Tests.Analyses;

public class MasterLawTests
{
    [Theory]
    [InlineData(0, 20)]
    [InlineData(0, 5000)]
    [InlineData(1e9, 1e9)]
    public void Immigration_and_death_give_a_Poisson_law(double start, double mean)
    {
        var results = BirthsAndDeaths(start, $"{mean}", "x").Stationary("x");

        AssertExact(mean, results.Estimate("mean"));
        AssertExact(Math.Sqrt(mean), results.Estimate("sd"));
        Assert.Equal(mean, results.Estimate("q50").Value);
    }

    [Fact]
    public void Each_bin_holds_whole_values()
    {
        var results = BirthsAndDeaths(0, "3", "x").Stationary("x");

        var bin = results["densities"][2];
        Assert.Equal((1.5, 2.5), (bin["left"], bin["right"]));
        Near.Relative(4.5 * Math.Exp(-3), bin["density"], 1e-10);
        Assert.Equal((1.0, 6.0), (results.Estimate("q05").Value, results.Estimate("q95").Value));
    }

    [Fact]
    public void Queues_in_a_row_are_independent()
    {
        var model = new ChainModel(
            "x = 0, y = 0",
            Step("60", "x = 1"),
            Step("x", "x = -1, y = 1"),
            Step("2*y", "y = -1")
        );

        var results = model.Stationary("x*y", "x + y");

        AssertExact(1800, results.Estimate("mean", "x*y"));
        AssertExact(Math.Sqrt(90), results.Estimate("sd", "x + y"));
    }

    [Fact]
    public void A_conserved_total_costs_nothing()
    {
        var model = new ChainModel(
            "a = 90, b = 0, c = 0",
            Step("a", "a = -1, b = 1"),
            Step("b", "b = -1, c = 1"),
            Step("c", "c = -1, a = 1")
        );

        AssertExact(Math.Sqrt(20), model.Stationary("c").Estimate("sd"));
    }

    [Fact]
    public void An_epidemic_ends_in_its_final_size()
    {
        var model = new ChainModel("S = 99, I = 1", Step("2*S*I/100", "S = -1, I = 1"), Step("I", "I = -1"));

        var mean = model.Stationary("100 - S").Estimate("mean");

        Near.Printed("38.343187", mean.Value);
        Assert.Equal("ok", mean.Text("status"));
    }

    [Fact]
    public void A_rate_of_zero_over_zero_takes_its_limit()
    {
        var model = new ChainModel("x = 1, y = 1", Step("x*y/(x + y)", "x = -1, y = -1"));

        AssertExact(0, model.Stationary("x").Estimate("mean"));
    }

    [Fact]
    public void Closed_classes_share_the_paths_as_the_start_says()
    {
        // The mutant fixes with probability (1 − 1/r)/(1 − 1/r^N), whatever the other species does.
        var model = new ChainModel(
            "m = 1, x = 0",
            Step("1.5*m*(10 - m)", "m = 1"),
            Step("m*(10 - m)", "m = -1"),
            Step("5 + m", "x = 1"),
            Step("x", "x = -1")
        );
        double fixes = (1 - (1 / 1.5)) / (1 - Math.Pow(1.5, -10));

        AssertExact(5 + (10 * fixes), model.Stationary("x").Estimate("mean"));
    }

    [Fact]
    public void A_doomed_population_is_at_zero_and_says_how_long_that_takes()
    {
        var mean = Sis(200, r0: 2, start: 100).Stationary("x").Estimate("mean");

        Assert.Equal(0, mean.Value);
        Assert.Equal("warning", mean.Text("status"));
        Assert.Contains("for certain, but only after a mean time of 2.164e16", mean.Text("note"));
    }

    [Fact]
    public void Extinction_is_found_far_from_the_start()
    {
        var mean = BirthsAndDeaths(5000, "2*x", "x + x^2/5000").Stationary("x").Estimate("mean");

        Assert.Equal(0, mean.Value);
        Assert.Contains("x dies out", mean.Text("note"));
    }

    [Fact]
    public void A_deeper_basin_is_found_beyond_an_edge_that_paths_hardly_touch()
    {
        static double Births(double x) => 5 + (3000 * Math.Pow(x, 4) / (Math.Pow(x, 4) + Math.Pow(400, 4)));
        List<double> logs = [0];
        for (int x = 1; x < 5000; x++)
            logs.Add(logs[^1] + Math.Log(Births(x - 1) / x));
        double top = logs.Max();
        double[] masses = [.. logs.Select(log => Math.Exp(log - top))];

        var mean = BirthsAndDeaths(5, "5 + 3000*x^4/(x^4 + 400^4)", "x").Stationary("x").Estimate("mean");

        Near.Relative(masses.Select((mass, x) => mass * x).Sum() / masses.Sum(), mean.Value, 1e-9);
    }

    [Fact]
    public void An_event_that_waits_in_the_far_tail_still_decides_the_limit()
    {
        var model = new ChainModel(
            "x = 10, y = 0",
            Step("10", "x = 1"),
            Step("x", "x = -1"),
            "when = 'x >= 300', set = { y = 1 }"
        );

        var mean = model.Stationary("y").Estimate("mean");

        Assert.Equal(1, mean.Value);
        Assert.Contains("Paths settle for good only after", mean.Text("note"));
    }

    [Fact]
    public void Draws_are_summed_over()
    {
        // Bursts of mean 4 at rate 2, and halving by chance at rate 1. The moments' equations are closed.
        var model = new ChainModel(
            "x = 0",
            Step("2", "x = 'poisson(4)'"),
            "rate = 1, set = { x = 'binomial(x, 0.5)' }"
        );
        const double Mean = 16;
        const double Square = ((2 * ((8 * Mean) + 20)) + (0.25 * Mean)) / 0.75;

        var results = model.Stationary("x");

        AssertExact(Mean, results.Estimate("mean"));
        AssertExact(Math.Sqrt(Square - (Mean * Mean)), results.Estimate("sd"));
    }

    [Fact]
    public void A_signed_species_spreads_both_ways()
    {
        var model = new ChainModel("x = 0", Step("50 + max(-x, 0)", "x = 1"), Step("50 + max(x, 0)", "x = -1"))
        {
            Extra = "species.x.signed = true",
        };

        var results = model.Stationary("x");

        Assert.Equal(0, results.Estimate("mean").Value, 1e-10);
        Assert.Equal(-results.Estimate("q95").Value, results.Estimate("q05").Value);
    }

    [Fact]
    public void A_tally_is_its_long_run_rate()
    {
        var model = new ChainModel(
            "x = 90",
            Step("2", "x = 1"),
            "when = 'x >= 80', change = { x = -40 }, tally = { sold = '40*uniform(1, 2)' }"
        );

        var results = model.Stationary("x", "sold", "sold - x/2", "sold/x");

        AssertExact(59.5, results.Estimate("mean", "x"));
        AssertExact(3, Assert.Single(results["estimates"], row => row.Text("variable") == "sold"));
        AssertExact(3 - 29.75, results.Estimate("mean", "sold - x/2"));
        Assert.Equal("unavailable", results.Estimate("mean", "sold/x").Text("status"));
        Assert.Contains("linear", results.Estimate("mean", "sold/x").Text("note"));
    }

    [Fact]
    public void The_best_harvest_is_found()
    {
        // The mean is 40/(1 + h), so the profit is greatest where 40/(1 + h)² = 10.
        var model = new ChainModel("x = 5", Step("40", "x = 1"), Step("(1 + h)*x", "x = -1"))
        {
            Extra = "parameters.h = 0.5",
        };

        var results = model.Run("optimum", "maximize = 'h*x - 10*h'\nover = 'h'\nfrom = 0\nto = 3.1");

        var argmax = results.Estimate("argmax");
        Assert.InRange(Math.Abs(argmax.Value - 1), 0, Math.Min(argmax["step_error"], 1e-4));
        Near.Relative(10, results.Estimate("maximum").Value, 1e-8);
    }

    [Theory]
    [InlineData("x", "0.8*x", "unavailable", "x grows without bound with probability 0.488")]
    [InlineData("2", "min(x, 1)", "unavailable", "no stationary law: x grows without bound")]
    [InlineData("1 + 0.01*x^2", "x", "unavailable", "no stationary law: x grows without bound")]
    [InlineData("1e8", "x", "unavailable", "more than 2,200,000 states")]
    [InlineData("1", "2", "failed", "The event e1 takes x below zero, to -1, at x = 0.")]
    [InlineData("5.5 - x", "x", "failed", "The event e0 has the negative rate -0.5 at x = 6.")]
    [InlineData("1/x", "x", "failed", "The event e0 has a rate that is not a finite number at x = 0.")]
    [InlineData("2 + sin(t)", "x", "unavailable", "do not depend on time")]
    public void Rates_with_no_law_are_explained(string births, string deaths, string status, string note) =>
        AssertRefused(BirthsAndDeaths(3, births, deaths), status, note);

    [Theory]
    [InlineData("rate = 1, set = { x = 'x/2' }", "unavailable", "needs whole numbers, but the event e2 takes x to 1.5")]
    [InlineData("rate = 1, set = { x = 'round(x*uniform(0, 1))' }", "unavailable", "uniform( ), which is continuous")]
    [InlineData("every = 1, change = { x = 1 }", "unavailable", "set times")]
    [InlineData("rate = 1, set = { x = 'binomial(x, 2)' }", "failed", "impossible binomial(3, 2) at x = 3")]
    public void Events_that_cannot_be_taken_are_explained(string third, string status, string note) =>
        AssertRefused(new ChainModel("x = 3", Step("1", "x = 1"), Step("x", "x = -1"), third), status, note);

    [Fact]
    public void Triggers_that_set_each_other_off_fail_the_point()
    {
        var model = new ChainModel("x = 0", "when = 'x <= 0', set = { x = 9 }", "when = 'x >= 9', set = { x = 0 }");

        AssertRefused(model, "failed", "fires without end");
    }

    [Fact]
    public void A_start_must_be_whole() =>
        AssertRefused(BirthsAndDeaths(2.5, "1", "x"), "unavailable", "x starts at 2.5");

    /// <summary>The error that is stated must be small, and must cover the true one.</summary>
    internal static void AssertExact(double expected, Row estimate)
    {
        Assert.Equal("ok", estimate.Text("status"));
        Assert.InRange(estimate["step_error"], Math.Abs(estimate.Value - expected), 1e-8 * Math.Abs(expected));
    }

    private static void AssertRefused(ChainModel model, string status, string note)
    {
        var mean = model.Stationary("x").Estimate("mean");

        Assert.Equal(status, mean.Text("status"));
        Assert.Contains(note, mean.Text("note"));
    }
}
