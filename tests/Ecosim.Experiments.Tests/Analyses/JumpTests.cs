using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Events together with differential equations, against closed forms.</summary>
public class JumpTests
{
    private const string Logistic = "x*(1 - x/100)";
    private const string NoisyLogistic = $"{Logistic} + 0.2*x*w";

    [Theory]
    [InlineData("x/2", 84.1370564, 22.2101512)]
    [InlineData("x*uniform(0, 1)", 78, 30.5941171)]
    public void Catastrophes_give_the_known_moments(string left, double mean, double sd)
    {
        var results = Moving(50, NoisyLogistic, $"rate = 0.2, set = {{ x = '{left}' }}").Run("stationary");

        Near.Sampled(mean, results.Estimate("mean"));
        Near.Sampled(sd, results.Estimate("sd"));
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Theory]
    [InlineData("")]
    [InlineData("burn_in = 20; duration = 40.5; dt = 0.03")]
    public void Pulses_give_the_known_time_average(string times)
    {
        var model = Moving(50, NoisyLogistic, "every = 1, set = { x = '0.7*x' }, tally = { pulses = 1 }");

        var results = model.Run("stationary", $"observe = ['x', 'pulses']; {times}");

        Near.Sampled(62.3325056, results.Estimate("mean", "x"));
        Near.Relative(1, results.Estimate("mean", "pulses").Value, 1e-3);
    }

    [Fact]
    public void The_best_pulse_is_found_within_its_stated_error()
    {
        var model = Moving(50, Logistic, "every = 1, set = { x = '(1 - E)*x' }, tally = { caught = 'E*x' }");

        var results = model
            .With("parameters.E = 0.3")
            .Run("optimum", "maximize = 'caught'; over = 'E'; from = 0.1; to = 0.6; paths = 64");

        Near.Sampled(0.39346934, results.Estimate("argmax"), widest: 1e-3);
        Near.Sampled(24.4918662, results.Estimate("maximum"), widest: 1e-3);
    }

    [Fact]
    public void The_best_period_is_found()
    {
        // The stock before a pulse is 1 − exp(−p), and each pulse costs 1 − 2/e. The gain is greatest at p = 1.
        var model = Moving(0.5, "1 - x", "every = 'p', set = { x = 0 }, tally = { gain = 'x - (1 - 2/exp(1))' }");

        var results = model
            .With("parameters.p = 1")
            .Run("optimum", "maximize = 'gain'; over = 'p'; from = 0.4; to = 3; paths = 64");

        Near.Relative(1, results.Estimate("argmax").Value, 1e-3);
        Near.Sampled(Math.Exp(-1), results.Estimate("maximum"), widest: 1e-3);
    }

    [Fact]
    public void A_trigger_gives_the_known_cycle()
    {
        var model = Moving(50, Logistic, "when = 'x >= 80', set = { x = 'x/2' }, tally = { culls = 1 }");

        var passage = model.Run("first_passage", "until = 'culls >= 11'; paths = 64").Estimate("mfpt");

        Near.Sampled(Math.Log(4) + (10 * 1.79175947), passage, widest: 1e-4);
    }

    [Fact]
    public void A_trigger_is_found_between_steps_and_acts_on_the_boundary()
    {
        // With drift 1 the way from 10 to 11 takes 1 on average. Looking only at the steps' ends would give 1.18.
        var model = Moving(10, "1 + w", "when = 'x >= 11', set = { x = 10 }, tally = { laps = 1, taken = 'x - 10' }");

        var results = model.Run(
            "stationary",
            "observe = ['laps', 'taken - laps', 'x']; dt = 0.1; burn_in = 20; duration = 200"
        );

        Near.Sampled(1, results.Estimate("mean", "laps"));
        Near.Sampled(10, results.Estimate("mean", "x"));
        Assert.Equal(0, results.Estimate("mean", "taken - laps").Value, tolerance: 1e-9);
    }

    [Fact]
    public void Two_triggers_make_a_thermostat()
    {
        // Each leg of 2 is covered at a mean speed of 1 or 3, so heating takes three quarters of the time.
        var model = new EventModel(
            "x = 20, on = 1",
            "when = 'x >= 21', set = { on = 0 }",
            "when = 'x <= 19', set = { on = 1 }"
        ).With("species.x.rate = 'if(on, 1, -3) + 0.5*w'\ncalculus = 'ito'\nnoise.w.kind = 'white'");

        var on = model.Run("stationary", "observe = ['on']; paths = 256").Estimate("mean");

        Near.Sampled(0.75, on);
        Assert.Equal("ok", on.Status);
    }

    [Fact]
    public void A_path_cannot_pass_a_trigger_that_sends_it_back()
    {
        var model = Moving(10, "1 + w", "when = 'x >= 11', set = { x = 10 }");

        var results = model.Run("first_passage", "until = 'x >= 11.05'; max_time = 20; dt = 0.1; paths = 1000");

        Assert.Equal(0, results.Estimate("hit_probability").Value);
    }

    [Fact]
    public void A_jump_over_the_boundary_is_a_passage_at_its_own_moment()
    {
        var model = Moving(100, NoisyLogistic, "rate = 2, set = { x = 0.5 }");

        var results = model.Run("first_passage", "until = 'x <= 1'; dt = 0.2; paths = 100000");

        Near.Sampled(0.5, results.Estimate("mfpt"));
    }

    [Fact]
    public void Growth_that_is_set_back_at_random_takes_its_known_time()
    {
        // A run of 2.03 with no setback at rate 1 takes exp(2.03) − 1.
        var model = Moving(0, "1", "rate = 1, set = { x = 0 }");

        var results = model.Run("first_passage", "until = 'x >= 2.03'; dt = 0.1; paths = 200000");

        Near.Sampled(Math.Exp(2.03) - 1, results.Estimate("mfpt"));
    }

    [Theory]
    [InlineData("x", "x", 6.3890561)]
    [InlineData("x + 0.5*x*w", "x", 6.3890561)]
    [InlineData("x", "if(x > 2, 5, 0)", 6.5342641)]
    [InlineData("x", "if(0.5 <= t < 0.503, 1000, 0)", 3)]
    [InlineData("x", "5*(1 + sin(20*t))", 10.4167345)]
    [InlineData("0.01*x", "100*exp(-((t - 1.2345)/0.001)^2)", 0.177245385)]
    [InlineData("0.01*x", "100*exp(-((t % 1 - 0.5)/0.01)^2)", 3.5449077)]
    public void A_rate_follows_the_state_and_time_between_events(string growth, string rate, double count) =>
        Near.Sampled(count, Moving(1, growth, $"rate = '{rate}', tally = {{ n = 1 }}").Final("n", duration: 2, 50_000));

    [Fact]
    public void Compensated_jumps_keep_the_mean_and_add_their_variance()
    {
        // dx = x (0.2 dW + γ dÑ) with γ uniform on (−0.5, 0.1) at rate 3: E x² = exp(0.04 + 3 E γ²).
        var model = Moving(1, "0.2*x*w + 3*0.2*x", "rate = 3, change = { x = 'x*uniform(-0.5, 0.1)' }");

        Near.Sampled(1, model.Final("x", duration: 1));
        Near.Sampled(Math.Exp(0.04 + (3 * 0.07)), model.Final("x^2", duration: 1));
    }

    [Fact]
    public void A_coloured_noise_keeps_its_law_across_cuts()
    {
        // x' = 10 − x + ξ has the variance v τ/(1 + τ), and the events only cut the steps.
        var model = Moving(10, "10 - x + xi", "rate = 8, tally = { n = 1 }")
            .With("noise.xi = { kind = 'coloured', variance = 3, correlation_time = 0.5 }");

        Near.Sampled(1, model.Run("stationary", "paths = 256").Estimate("sd"));
    }

    [Fact]
    public void A_whole_species_beside_a_moving_one_stays_whole()
    {
        var model = new EventModel("x = 20, n = 0", Step("x", "n = 1"), Step("n", "n = -1")).With(
            "species.x.rate = '20 - x + w'\ncalculus = 'ito'\nnoise.w.kind = 'white'"
        );

        var results = model.Run("stationary", "paths = 128; check_step = true");

        // The variance is the Poisson's 20, and half of that of x.
        Near.Sampled(20, results.Estimate("mean", "n"));
        Near.Sampled(Math.Sqrt(20.25), results.Estimate("sd", "n"));
        Assert.Equal(20, results.Estimate("q50", "n").Value);
    }

    [Fact]
    public void Splitting_takes_jumps()
    {
        var model = Moving(100, NoisyLogistic, "rate = 0.2, set = { x = 'x/2' }");

        var results = model.Run("first_passage", "until = 'x <= 10'; methods = ['monte-carlo', 'splitting']");

        var plain = results.Estimate("mfpt", method: "monte-carlo");
        Near.Sampled(plain.Value, results.Estimate("mfpt", method: "splitting"), plain["std_error"]);
    }

    [Fact]
    public void A_species_that_is_restocked_is_not_called_extinct()
    {
        var model = Moving(50, Logistic, "rate = 0.2, set = { x = 0 }", "every = 2, change = { x = 5 }");

        Assert.Equal("ok", model.Run("stationary", "paths = 256").Estimate("mean").Status);
    }

    [Theory]
    [InlineData("abs(x - 10) >= 1")]
    [InlineData("x >= 11 or x <= 9")]
    public void The_step_resolves_the_way_to_a_trigger(string condition)
    {
        // Brownian motion leaves (−1, 1) after a time of 1 on average, and nothing else sets a time scale.
        var model = Moving(10, "w", $"when = '{condition}', set = {{ x = 10 }}, tally = {{ n = 1 }}");

        Near.Sampled(1, model.Run("stationary", "observe = ['x', 'n']").Estimate("mean", "n"));
    }

    [Theory]
    [InlineData("exp(xi)", 2.71828183)]
    [InlineData("if(xi > 2, 10, 0)", 0.786496035)]
    public void A_rate_may_be_far_noisier_than_the_species(string rate, double mean)
    {
        var model = BirthsAndDeaths(0, rate, "x")
            .With("noise.xi = { kind = 'coloured', variance = 2, correlation_time = 0.5 }");

        Near.Sampled(mean, model.Run("stationary", "paths = 256").Estimate("mean"));
    }

    [Theory]
    [InlineData("t % 1 >= 0.5")]
    [InlineData("t % 1 > 0.5")]
    [InlineData("0.25 < t % 1 < 0.5")]
    [InlineData("sin(2*pi*t) < -0.5")]
    public void A_trigger_on_time_fires_once_a_year_wherever_the_steps_end(string condition)
    {
        var model = Moving(1, "-x", $"when = '{condition}', tally = {{ n = 1 }}");

        Assert.Equal(10, model.Final("n", duration: 10, paths: 2).Value);
    }

    [Fact]
    public void An_event_too_rare_for_the_run_is_named()
    {
        var mean = Moving(0, Logistic, "rate = 1e-6, change = { x = 2 }")
            .Run("stationary", "paths = 64")
            .Estimate("mean");

        Assert.Equal("warning", mean.Status);
        Assert.Contains("e0 comes about once in", mean.Note);
    }

    [Fact]
    public void Rare_inputs_to_a_fast_decay_raise_no_alarm()
    {
        var model = Moving(1, "-x", "rate = 0.002, change = { x = 1 }, tally = { n = 1 }");

        var results = model.Run("stationary", "observe = ['x', 'n']; paths = 256");

        Near.Sampled(0.002, results.Estimate("mean", "n"));
        Assert.Equal("ok", results.Estimate("mean", "n").Status);
    }

    [Fact]
    public void A_season_is_not_entered_where_the_year_turns()
    {
        string toml =
            Typed.One("1", initial: 0) + "[first_passage]\nuntil = '0.25 < t % 1 < 0.5 and x > 0.7'\npaths = 4";

        Near.Relative(1.25, Direct.Run(toml).Estimate("mfpt").Value, tolerance: 1e-4);
    }
}
