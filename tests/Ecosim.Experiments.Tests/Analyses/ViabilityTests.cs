using Ecosim.Experiments.Input;
using MathNet.Numerics.Distributions;
using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

public class ViabilityTests
{
    // log x is 0.2 W, whose minimum over 20 units of time is −0.2 |W(20)| in law.
    private const string Geometric = "0.02*x + 0.2*x*w";
    private const double GeometricMinimum = 0.553606254;
    private const double RiskOfHalving = 0.438362051;
    private const string Halving = "duration = 20; levels = { x = 0.5 }";

    [Theory]
    [InlineData("", "ok")]
    [InlineData("dt = 0.5", "ok")]
    [InlineData("dt = 10", "warning")]
    public void Geometric_motion_has_its_exact_minimum_and_risk(string step, string status)
    {
        var results = Moving(1, Geometric).Run("viability", $"{Halving}; paths = 40000; {step}");

        Near.Sampled(GeometricMinimum, results.Estimate("minimum"));
        Near.Sampled(RiskOfHalving, results.Estimate("risk"));
        Assert.All(results["estimates"], row => Assert.Equal(status, row.Status));
    }

    [Fact]
    public void The_curve_follows_the_reflection_principle_and_holds_the_given_level()
    {
        const int Paths = 20_000;
        var results = Moving(10, "0.2*w")
            .Run("viability", $"duration = 20; dt = 10; levels = {{ x = 9.3 }}; paths = {Paths}");

        // Dvoretzky, Kiefer and Wolfowitz: the whole curve strays further once in 16,000 times.
        double allowed = Math.Sqrt(Math.Log(2 * 16_000) / (2 * Paths));
        Assert.InRange(results["risks"].Length, 100, 401);
        foreach (var row in results["risks"])
            Assert.Equal(2 * Normal.CDF(10, 0.2 * Math.Sqrt(20), row["level"]), row["risk"], allowed);
        Assert.Equal(
            results.Estimate("risk").Value,
            Assert.Single(results["risks"], row => row["level"] == 9.3)["risk"]
        );
    }

    [Fact]
    public void Steps_that_events_cut_keep_their_minima()
    {
        var cut = Moving(1, Geometric, "rate = 3, tally = { n = 1 }", "every = 0.7, tally = { n = 1 }");
        var results = cut.Run("viability", $"{Halving}; paths = 20000; dt = 0.5");

        Near.Sampled(GeometricMinimum, results.Estimate("minimum"));
        Near.Sampled(RiskOfHalving, results.Estimate("risk"));
    }

    [Fact]
    public void A_trigger_that_restocks_is_reached_and_never_passed()
    {
        var results = Moving(1, Geometric, "when = 'x <= 0.5', set = { x = 0.6 }")
            .Run("viability", $"{Halving}; paths = 10000; dt = 0.25");

        Near.Sampled(RiskOfHalving, results.Estimate("risk"));
        Assert.All(results["risks"], row => Assert.True(row["level"] > 0.4999, $"{row}"));
    }

    [Fact]
    public void Root_noise_reaches_zero_just_where_it_should()
    {
        const string Keys = "duration = 4; levels = { x = 0 }; paths = 4000; dt = 0.02";

        // Feller's branching diffusion is extinct with the chance exp(−2 r x / (1 − exp(−r t))).
        var absorbed = Moving(1, "0.5*x + sqrt(x)*w").Run("viability", Keys);
        Near.Sampled(Math.Exp(-1 / (1 - Math.Exp(-2))), absorbed.Estimate("risk"));

        // An inflow of over half the variance keeps it from zero.
        var kept = Moving(0.2, "0.7 - x + sqrt(x)*w").Run("viability", Keys);
        Assert.Equal(0, kept.Estimate("risk").Value);
        Assert.All(kept["risks"], row => Assert.True(row["level"] >= 0));
    }

    [Fact]
    public void A_sum_with_coloured_noise_and_jumps_falls_as_often_as_it_makes_a_first_passage()
    {
        var model = Moving(
                50,
                "x*(1 - x/100) + 0.2*x*w + x*z",
                "rate = 0.3, set = { x = 'x*uniform(0.3, 0.9)' }",
                "every = 2, set = { y = 'y/2' }"
            )
            .With("species.y = { initial = 10, rate = '10 - y' }")
            .With("noise.z = { kind = 'coloured', variance = 0.1, correlation_time = 1 }");
        var results = model.Run(
            "viability",
            "duration = 5; levels = { 'x + y' = 45 }; paths = 10000; "
                + "[first_passage]; until = 'x + y <= 45'; max_time = 5; paths = 10000"
        );

        var passage = results.Estimate("hit_probability");
        Near.Sampled(passage.Value, results.Estimate("risk", "x + y"), passage["std_error"]);
    }

    [Fact]
    public void A_lineage_dies_out_as_Kendall_found()
    {
        var results = BirthsAndDeaths(3, "x", "0.8*x")
            .Run("viability", "duration = 10; levels = { x = 0 }; paths = 20000");

        double growth = Math.Exp(0.2 * 10);
        Near.Sampled(Math.Pow(0.8 * (growth - 1) / (growth - 0.8), 3), results.Estimate("risk"));
        Assert.Equal([0.0, 1, 2, 3], results["risks"].Select(row => row["level"]));
    }

    [Fact]
    public void A_whole_number_has_every_step_of_its_curve()
    {
        const int Paths = 20_000;
        var results = new EventModel("x = 30", Step("x", "x = -1")).Run("viability", $"duration = 1; paths = {Paths}");

        Assert.Equal(Enumerable.Range(0, results["risks"].Length), results["risks"].Select(row => (int)row["level"]));
        foreach (var row in results["risks"])
        {
            double exact = Binomial.CDF(Math.Exp(-1), 30, row["level"]);
            Assert.Equal(exact, row["risk"], 4 * Math.Sqrt((exact * (1 - exact) / Paths) + (1.0 / Paths / Paths)));
        }
    }

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("tau-leaping")]
    public void A_fair_walk_dips_between_its_leaps(string method)
    {
        var walk = BirthsAndDeaths(10_000, "200", "200");
        var results = walk.Run("viability", $"methods = '{method}'; duration = 1; dt = 0.5; paths = 40000");

        // A walk of n steps on average goes √(2n/π) − ½ below its start, to within 0.1/√n.
        Near.Sampled(10_000 - Math.Sqrt(2 * 400 / Math.PI) + 0.5, results.Estimate("minimum"));
    }

    [Fact]
    public void Leaps_of_a_population_that_only_grows_have_no_dip()
    {
        var results = new EventModel("x = 5000", Step("x", "x = 1")).Run(
            "viability",
            "methods = 'tau-leaping'; duration = 1; dt = 0.1"
        );

        Assert.Equal(5000, results.Estimate("minimum").Value);
    }

    [Theory]
    [InlineData("2*(t - 1.03)", 5 - (1.03 * 1.03))]
    [InlineData("if(t < 1.1, -1, 2)", 3.9)]
    public void A_smooth_path_has_its_trough_between_two_steps(string rate, double trough)
    {
        var results = Moving(5, rate)
            .Run("viability", "methods = ['monte-carlo', 'deterministic']; duration = 2; dt = 0.25; paths = 2");

        // The scheme has no error for these rates, but for where it places the switch.
        Near.Relative(trough, results.Estimate("minimum", method: "monte-carlo").Value, 1e-4);
        Near.Relative(trough, results.Estimate("minimum", method: "deterministic").Value, 1e-9);
    }

    [Fact]
    public void A_noise_free_cycle_has_the_trough_that_its_conserved_quantity_gives()
    {
        var results = Direct.Run(
            $"{Typed.Many(("x*(1 - y)", 2), ("y*(x - 1)", 1))}\n[viability]\nduration = 10\nlevels = {{ x = 0.4 }}"
        );

        double lowest = results.Estimate("minimum", "x", "deterministic").Value;
        Assert.True(lowest < 1);
        Near.Relative(2 - Math.Log(2), lowest - Math.Log(lowest), 1e-8);
        Assert.Equal((0, "ok"), (results.Estimate("risk").Value, results.Estimate("risk").Status));
    }

    [Theory]
    // Just before a pulse, and just after one at the horizon.
    [InlineData("-1", "every = 2, change = { x = 3 }", "rate = 0, change = { x = 1 }", 8)]
    [InlineData("0.5", "every = 2, change = { x = -3 }", "rate = 0, change = { x = 1 }", 6)]
    // Between a pulse and the trigger that it sets off, with an equation and in a map.
    [InlineData("0.5", "every = 3, change = { x = -8 }", "when = 'x < 5', set = { x = 9 }", 3.5)]
    [InlineData("0", "every = 3, change = { x = -8 }", "when = 'x < 5', set = { x = 9 }", 2)]
    // The start, before the events of time 0.
    [InlineData("0", "at = [0], change = { x = 5 }", "every = 1, change = { x = 1 }", 10)]
    public void The_states_on_both_sides_of_an_event_count(string rate, string first, string second, double lowest)
    {
        var results = Moving(10, rate, first, second)
            .Run("viability", "methods = ['monte-carlo', 'deterministic']; duration = 4; paths = 2");

        Assert.Equal(2, results["estimates"].Length);
        Assert.All(results["estimates"], row => Near.Relative(lowest, row.Value, 1e-9));
    }

    [Fact]
    public void A_risk_that_no_path_shows_has_an_upper_bound()
    {
        var risk = Moving(1, Geometric)
            .Run("viability", "duration = 1; levels = { x = 0.01 }; paths = 1000")
            .Estimate("risk");

        Assert.Equal((0, 0), (risk.Value, risk["low"]));
        Assert.InRange(risk["high"], 3.0 / 1000, 4.0 / 1000);
        Assert.Contains("none of 1,000 paths", risk.Note);
    }

    [Fact]
    public void A_precision_is_reached_and_the_step_is_checked()
    {
        var results = Moving(1, Geometric)
            .Run("viability", $"{Halving}; precision = 0.02; check_step = true; dt = 0.2");

        Assert.All(results["estimates"], row => Assert.InRange((row["high"] - row["low"]) / 2 / row.Value, 0, 0.02));
        Assert.All(results["estimates"], row =>
            Assert.InRange(row["step_error"], double.Epsilon, 4 * row["std_error"])
        );
    }

    [Theory]
    [InlineData("dt = 0.1; observe = 'min(x, 0.29)'", "warning", "all but")]
    [InlineData("dt = 0.1; observe = 'min(x, 0.001)'", "ok", "the same on all 200 paths")]
    [InlineData("observe = 'log(x - 0.9)'", "unavailable", "not a finite number")]
    [InlineData("observe = 'floor(10*x)'", "warning", "between two steps")]
    [InlineData("methods = 'deterministic'; levels = { x = 0.5 }", "warning", "leaves chance out")]
    [InlineData("levels = { x = '1/0' }", "failed", "level of x")]
    public void A_doubtful_result_names_its_cause(string keys, string status, string cause)
    {
        var last = Moving(1, Geometric).Run("viability", $"duration = 5; paths = 200; {keys}")["estimates"][^1];

        Assert.Equal(status, last.Status);
        Assert.Contains(cause, last.Note);
    }

    [Theory]
    [InlineData("", "'duration' is missing")]
    [InlineData("duration = 1; levels = 20", "levels = { x = 20 }")]
    [InlineData("duration = 1; levels = { y = 20 }", "unknown name 'y'")]
    [InlineData("duration = 1; levels = { x = 'x/2' }", "'x' is a species")]
    [InlineData("duration = 1; dt = 2", "longer than the duration")]
    public void Bad_keys_are_refused(string keys, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Moving(1, Geometric).Run("viability", keys)).Message
        );

    [Theory]
    [InlineData("abs(x)", "warning")]
    [InlineData("x^2", "warning")]
    [InlineData("2*x", "ok")]
    public void A_formula_that_can_only_touch_its_level_is_doubted(string formula, string status)
    {
        string keys = $"duration = 1\npaths = 64\nlevels = {{ '{formula}' = 0 }}";
        var results = Direct.Run($"{Typed.One("w", 1, isSigned: true)}\n[viability]\n{keys}");
        Assert.Equal(status, results.Estimate("risk").Status);
    }
}
