using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

public class LeapTests
{
    private const string Leaping = "tau-leaping";

    [Fact]
    public void A_population_of_millions_has_its_law_and_a_step_error()
    {
        var results = BirthsAndDeaths(0, "5e6", "x").Run("stationary", $"methods = '{Leaping}'; paths = 64");

        Near.Sampled(5e6, results.Estimate("mean"));
        Near.Sampled(Math.Sqrt(5e6), results.Estimate("sd"));
        Assert.True(double.IsInteger(results.Estimate("q95").Value));
        Assert.InRange(results.Estimate("sd")["step_error"], double.Epsilon, results.Estimate("sd")["std_error"]);
    }

    [Fact]
    public void A_decay_from_millions_ends_exactly_at_zero()
    {
        // The last of n lives ends at Hₙ = ln n + γ on average.
        var model = new EventModel("x = 1e7", Step("x", "x = -1"));

        var results = model.Run("first_passage", $"until = 'x <= 0'; methods = '{Leaping}'; paths = 1000");

        Near.Sampled(Math.Log(1e7) + 0.577215665, results.Estimate("mfpt"));
    }

    [Fact]
    public void A_few_invaders_among_millions_are_taken_one_by_one()
    {
        var model = new EventModel(
            "S = 1e7, I = 2",
            Step("1e7", "S = 1"),
            Step("S", "S = -1"),
            Step("2*S*I/1e7", "S = -1, I = 1"),
            Step("I", "I = -1")
        );

        var results = model.Run(
            "first_passage",
            $"until = 'I <= 0'; max_time = 8; methods = '{Leaping}'; paths = 2000"
        );

        // Each lineage has died by then with the chance (1 − e⁻⁸)/(2 − e⁻⁸).
        Near.Sampled(0.249916, results.Estimate("hit_probability"), widest: 0.05);
    }

    [Fact]
    public void A_trigger_among_millions_acts_at_its_very_level()
    {
        var model = new EventModel(
            "x = 1e6",
            Step("x", "x = 1"),
            "when = 'x >= 2e6', set = { x = 1e6 }, tally = { over = 'x - 2e6', culls = 1 }"
        );

        Assert.Equal(0, model.Final("over", duration: 3, paths: 32, Leaping).Value);
        Assert.Equal(4, model.Final("culls", duration: 3, paths: 32, Leaping).Value);
    }

    [Fact]
    public void Seasons_pulses_and_catastrophes_keep_their_mean()
    {
        var model = new EventModel(
            "x = 0",
            Step("if(0.3 <= t < 0.71, 1e6, 0)", "x = 1"),
            "at = [1.234], set = { x = 'binomial(x, 0.5)' }",
            "rate = 'if(t > 1, 0.5, 0)', set = { x = 'round(x/2)' }"
        );

        Near.Sampled(0.41e6 * 0.5 * Math.Exp(-0.5), model.Final("x", duration: 3, paths: 2000, Leaping));
    }

    [Fact]
    public void A_long_step_is_flagged_by_its_error()
    {
        var model = new EventModel("x = 1e8", Step("x", "x = -1"));

        var final = model
            .Run("trajectories", $"methods = '{Leaping}'; duration = 2; every = 2; dt = 0.08; paths = 64")
            .Estimate("final");

        Assert.Equal("warning", final.Status);
        Near.Relative(final.Value - (1e8 * Math.Exp(-2)), final["step_error"], tolerance: 0.1);
    }

    [Fact]
    public void A_differential_equation_is_refused()
    {
        var final = Moving(1, "x", "rate = 1, change = { x = 1 }").Final("x", duration: 1, method: Leaping);

        Assert.Equal("unavailable", final.Status);
        Assert.Contains("only events", final.Note);
    }
}
