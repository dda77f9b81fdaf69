using static Ecosim.Experiments.Tests.Analyses.PulsedModels;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>The deterministic method over time, and in the long run, with timed events and triggers.</summary>
public class PulsedSolutionTests
{
    [Fact]
    public void What_is_reported_at_a_pulse_is_the_state_after_it() =>
        Near.Relative(AfterHarvest(0.3), Final(Harvested + Solved(60)), 1e-9);

    /// <summary>From 50 to 80 takes log 4.</summary>
    [Fact]
    public void A_trigger_fires_where_its_condition_turns_true()
    {
        var results = Direct.Run(Culled + Solved(10, "x", "culls"));
        double sinceLast = 10 - Math.Log(4) - (4 * Math.Log(6));
        Near.Relative(100 / (1 + (1.5 * Math.Exp(-sinceLast))), results.Estimate("final", "x").Value, 1e-9);
        Assert.Equal(5, results.Estimate("final", "culls").Value);
    }

    [Theory]
    // Three times 0.1 is the moment 0.3, so the doubling comes first.
    [InlineData(0.3, 9, "every = 0.1, set = { x = '2*x' }", "at = [0.3], change = { x = 1 }")]
    [InlineData(0.3, 10, "at = [0.3], change = { x = 1 }", "every = 0.1, set = { x = '2*x' }")]
    [InlineData(0.5, 4, "at = [0], change = { x = 1 }", "every = 1, first = 0, set = { x = '2*x' }")]
    [InlineData(1, 3, "when = 'x >= 1', change = { x = 2 }", "at = [2], change = { x = 1 }")]
    [InlineData(1, 7, "when = 'x >= 5', set = { x = 7 }", "at = [1], change = { x = 4 }")]
    [InlineData(2, 4, "every = 1, set = { x = 'x*exp(normal(0, 1))*uniform(1, 3)' }", "at = [3], set = { x = 0 }")]
    public void Events_at_one_moment_go_in_order(double duration, double expected, string first, string second) =>
        Assert.Equal(expected, Final(One("0", 1, first, second) + Solved(duration)));

    /// <summary>The species is the time.</summary>
    [Theory]
    [InlineData("x >= 10", 1)]
    [InlineData("x == 3", 1)]
    [InlineData("x > 3 and x < 3.000001", 1)]
    [InlineData("abs(x - 3) < 1e-4 or x > 7", 2)]
    [InlineData("sin(x) > 0.9999", 2)]
    [InlineData("sin(t) > 0.9999", 2)]
    [InlineData("mod(t, 1) < 0.3 and mod(t, 1) > 0.2", 10)]
    public void No_turn_of_a_condition_is_missed(string condition, double times) =>
        Assert.Equal(times, Final(One("1", 0, $"when = '{condition}', tally = {{ n = 1 }}") + Solved(10, "n")));

    /// <summary>The first generation leaves 0.5 e^15, and the second about e^−49000000.</summary>
    [Fact]
    public void A_map_keeps_a_population_that_is_too_small_for_a_double()
    {
        string model = Map(30, "x*exp(r*(1 - x))", initial: 0.5);
        double peak = 0.5 * Math.Exp(15);
        Near.Relative(Math.Log(peak) + (30 * (1 - peak)) + 30, Final(model + Solved(3, "log(x)")), 1e-12);
    }

    [Fact]
    public void A_chaotic_map_is_doubted() =>
        Expect(Direct.Run(Map(3.9, "r*x*(1 - x)") + Solved(500)).Estimate("final"), "warning", "depends on rounding");

    [Fact]
    public void An_emptied_species_is_extinct_only_if_it_stays_so()
    {
        const string Emptying = "at = [2], set = { x = 0 }";
        Assert.Equal(2, Direct.Run(One("x", 1, Emptying) + Solved(3)).Estimate("extinction_time").Value);
        Assert.Single(Direct.Run(One("1", 1, Emptying) + Solved(3))["estimates"]);
    }

    [Theory]
    [InlineData("0", "every = 1, change = { x = -2 }", "event a takes x below zero at t = 3")]
    [InlineData("0", "at = [0], change = { x = -6 }", "event a takes x below zero at t = 0")]
    [InlineData("0", "rate = 2, change = { x = -1 }", "event a takes x below zero")]
    [InlineData("3", "rate = '10 - x', change = { x = 1 }", "rate of the event a is negative")]
    [InlineData("0", "rate = 'x*x', change = { x = 1 }", "event a drives it")]
    [InlineData("0", "every = 1, set = { x = 'x^10' }", "event a took it past 1e100")]
    [InlineData("-x", "every = 1, set = { x = 'log(x - 3)' }", "event a makes of x")]
    [InlineData("0", "every = 1, set = { x = 'binomial(x, x)' }", "event a has impossible arguments")]
    [InlineData("-x", "every = 1e-12, change = { x = 1 }", "event a comes every 1e-12")]
    [InlineData("1", "when = 'x >= 6', change = { x = -1e-9 }", "event a fires too often")]
    [InlineData("1", "when = 'x >= 6', change = { x = '-(4 - t)/2' }", "event a fires ever faster")]
    [InlineData("-x", "when = 'sqrt(x - 1) > 9', change = { x = 1 }", "condition of the event a has no value")]
    public void A_bad_event_fails_by_name(string rate, string bad, string inNote) =>
        Expect(Direct.Run(One(rate, 5, bad) + Solved(10)).Estimate("final"), "failed", inNote);

    [Fact]
    public void Triggers_that_set_each_other_off_for_ever_fail()
    {
        string model = One("0", 1, "when = 'x >= 1', set = { x = 0 }", "when = 'x < 1', set = { x = 1 }");
        Expect(Direct.Run(model + Solved(1)).Estimate("final"), "failed", "event a fires without end at t = 0");
    }

    /// <summary>The best share is 1 − e^−1/2, which yields K tanh(1/4).</summary>
    [Fact]
    public void The_best_pulsed_harvest_is_found()
    {
        var results = Optimum(Harvested, "caught", "E", 0, 0.9);
        Near.Relative(1 - Math.Exp(-0.5), results.Estimate("argmax").Value, 1e-6);
        Near.Relative(100 * Math.Tanh(0.25), results.Estimate("maximum").Value, 1e-10);
        Assert.Equal("ok", results.Estimate("maximum").Status);
    }

    /// <summary>Over a period log x comes back, so the mean of x is K (1 + log(1 − E)/r).</summary>
    [Fact]
    public void A_long_run_mean_is_an_average_over_time()
    {
        var curve = Optimum(Harvested, "x", "E", 0, 0.6)["objective"];
        Assert.True(curve.Length >= 25);
        foreach (var trial in curve)
            Near.Relative(100 * (1 + Math.Log(1 - trial.Value)), trial["mean"], 1e-9);
    }

    [Fact]
    public void A_tally_of_a_trigger_is_its_amount_per_unit_time()
    {
        var results = Optimum(Culled, "caught", "r", 0.5, 1);
        Near.Relative(40 / Math.Log(6), results.Estimate("maximum").Value, 1e-9);
    }

    [Fact]
    public void A_trigger_that_is_never_reached_leaves_the_equilibrium() =>
        Near.Relative(70, Optimum(Culled, "x + caught", "K", 60, 70).Estimate("maximum").Value, 1e-9);

    /// <summary>
    /// The Ricker map's mean is 1 on every attractor. The start is the fixed point, which is unstable.
    /// </summary>
    [Fact]
    public void A_mean_is_found_over_cycles_and_chaos()
    {
        var results = Optimum(Map(2, "x*exp(r*(1 - x))", initial: 1), "r*x", "r", 2.2, 3);
        foreach (var trial in results["objective"])
        {
            Near.Relative(trial.Value, trial["mean"], 1e-4);
            Assert.True(trial["variance"] > 1, $"{trial}");
        }

        Expect(results.Estimate("maximum"), "warning", "never repeats");
    }

    [Fact]
    public void An_optimum_fails_if_an_event_does_at_every_value()
    {
        string model = Logistic + "model.events.quota = { every = 1, change = { x = -90 } }\n";
        Expect(Optimum(model, "x", "r", 1, 2).Estimate("maximum"), "failed", "event quota takes x below zero");
    }

    private static double Final(string experiment)
    {
        var final = Direct.Run(experiment).Estimate("final");
        Assert.True(final.Status == "ok", $"{final}");
        return final.Value;
    }

    private static Results Optimum(string model, string objective, string over, double from, double to) =>
        Direct.Run(
            $"{model}[optimum]\nmethods = \"deterministic\"\nmaximize = \"{objective}\"\n"
                + $"over = \"{over}\"\nfrom = {from}\nto = {to}\n"
        );
}
