using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Conditioned;
using Ecosim.Core.Simulation.Stationary;
using static Ecosim.Experiments.Tests.Analyses.EventModel;
using static Ecosim.Experiments.Tests.Analyses.GivenModels;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Quasi-stationary laws from populations of paths.</summary>
public class GivenSimulationTests
{
    [Fact]
    public void An_epidemic_has_its_known_law()
    {
        var results = Epidemic.Given("x > 0");

        Near.Sampled(EpidemicMean, results.Estimate("mean"));
        Near.Sampled(EpidemicSd, results.Estimate("sd"));
        Near.Sampled(EpidemicDecay, results.Estimate("decay_rate", "x > 0"));
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Text("status")));
    }

    [Fact]
    public void Leaps_find_the_same_law()
    {
        var results = Epidemic.Given("x > 0", "tau-leaping", "paths = 1024; burn_in = 15; duration = 15");

        Near.Sampled(EpidemicMean, results.Estimate("mean"));
        Assert.True(results.Estimate("decay_rate")["step_error"] >= 0);
    }

    [Fact]
    public void Brownian_motion_in_an_interval_has_a_sine_law()
    {
        var results = Brownian.Given("x > 0 and x < 1");

        Near.Sampled(SineSd, results.Estimate("sd"));
        Near.Sampled(Math.Acos(0.9) / Math.PI, results.Estimate("q05"));
        Near.Sampled(Math.PI * Math.PI / 2, results.Estimate("decay_rate"));
    }

    /// <summary>Populations of 64 bias this rate by 1.5%, which is ten of the errors of so long a run.</summary>
    [Fact]
    public void The_bias_of_small_populations_is_taken_off()
    {
        var decay = Subcritical
            .Given("x > 0", keys: "paths = 1024; burn_in = 30; duration = 2000")
            .Estimate("decay_rate");

        Near.Relative(0.5, decay.Value, 0.0075);
        Near.Sampled(0.5, decay, widest: 0.005);
    }

    /// <summary>Here the bias falls only as a power of ln N, and is several times what is taken off.</summary>
    [Fact]
    public void A_bias_that_falls_slowly_is_flagged() =>
        AssertNote(
            "warning",
            "too small for this law",
            BirthsAndDeaths(3, "1", "2").Given("x > 0", keys: "burn_in = 150; duration = 150").Estimate("mean")
        );

    [Fact]
    public void Two_species_agree_with_the_master_equation_bin_by_bin()
    {
        var results = Pair.Run(
            "stationary",
            "given = 'x > 0 and y > 0'; joint = ['x', 'y']; bins = 1; range = { x = [0.5, 8.5], y = [0.5, 1.5] }; "
                + "methods = ['monte-carlo', 'master-equation']"
        );

        Near.Sampled(EpidemicDecay + 0.5, results.Estimate("decay_rate", method: "monte-carlo"));

        // The cell has a quarter of the mass, and its share is known about as well as the mean of y.
        double error = results.Estimate("mean", "y", "monte-carlo")["std_error"];
        Near.Relative(results["joint_densities"][1]["density"], results["joint_densities"][0]["density"], 4 * error);
    }

    /// <summary>
    /// The mean number falls at the mean of deaths less births, and so in the end does the chance of any.
    /// </summary>
    [Fact]
    public void Seasons_are_averaged_over() =>
        Near.Sampled(0.5, BirthsAndDeaths(3, "0.5*x", "(1 + 0.8*sin(t))*x").Given("x > 0").Estimate("decay_rate"));

    /// <summary>The species x is the time since the last event, at which a fifth of the paths are lost.</summary>
    [Fact]
    public void Every_phase_between_timed_events_counts_alike()
    {
        var model = Moving(0, "1", "every = 1, set = { x = 0, y = 'binomial(1, 0.8)' }").With("species.y.initial = 1");

        var results = model.Given("y > 0.5");

        Near.Sampled(0.5, results.Estimate("mean", "x"));
        Near.Sampled(-Math.Log(0.8), results.Estimate("decay_rate"));
    }

    [Fact]
    public void A_map_is_sampled_just_after_its_event()
    {
        var map = new EventModel("x = 4", "every = 1, set = { x = 'binomial(x, 0.5)' }");

        var results = map.Given("x > 0", keys: "sample_every = 1; burn_in = 30; duration = 20");

        Assert.Equal(1, results.Estimate("q95").Value);
        Near.Sampled(Math.Log(2), results.Estimate("decay_rate"));
    }

    [Fact]
    public void Catastrophes_that_strike_all_alike_leave_the_law_as_it_was()
    {
        var results = Moving(100, "x*(1 - x/100) + 0.5*x*w", "rate = 0.3, set = { x = 0 }")
            .Given("x > 0", keys: "check_step = true");

        Near.Sampled(87.5, results.Estimate("mean"));
        Near.Sampled(0.3, results.Estimate("decay_rate"));
        Assert.True(results.Estimate("mean")["step_error"] > 0);
    }

    /// <summary>
    /// Loss at the rate z² makes this a harmonic oscillator, with ω² = θ² + 2σ² for θ = 1/2 and σ = 1. The rate is then
    /// (ω − θ)/2, and the variance of z is σ²/(ω + θ).
    /// </summary>
    [Fact]
    public void A_coloured_noise_is_copied_with_its_path()
    {
        var model = Moving(1, "1 + z - x", "rate = 'z^2', set = { x = -200 }")
            .With("species.x.signed = true\nnoise.z = { kind = 'coloured', variance = 1, correlation_time = 2 }");

        var results = model.Given("x > -100", keys: "observe = ['z']");

        Near.Sampled(Math.Sqrt(0.5), results.Estimate("sd"));
        Near.Sampled(0.5, results.Estimate("decay_rate"));
    }

    [Fact]
    public void A_precision_holds_for_the_decay_rate_too()
    {
        var decay = Epidemic.Given("x > 0", keys: "precision = 0.015").Estimate("decay_rate");

        Near.Sampled(EpidemicDecay, decay);
        Assert.InRange((decay["high"] - decay["low"]) / 2, 0, 0.015 * decay.Value);
    }

    [Fact]
    public void A_condition_that_is_never_lost_only_bounds_the_rate()
    {
        var results = Moving(100, "x*(1 - x/100) + 0.5*x*w").Given("x > 0");

        var decay = results.Estimate("decay_rate");
        Near.Sampled(87.5, results.Estimate("mean"));
        AssertNote("warning", "only known to be below", decay);
        Assert.True(double.IsNaN(decay.Value));
        Assert.InRange(decay["high"] * results.Setting("paths") * results.Setting("duration"), 3, 4);
    }

    [Fact]
    public void Losing_every_path_at_once_is_explained()
    {
        var results = BirthsAndDeaths(10, "5", "x").With("events.end = { at = [3], set = { x = 0 } }").Given("x > 0");

        AssertNote("unavailable", "lost the condition at once, by t = 3", results.Estimate("decay_rate"));
    }

    [Fact]
    public void A_law_that_runs_away_is_flagged() =>
        AssertNote(
            "warning",
            "x was still growing",
            Moving(2, "0.5*x + 0.3*x*w").Given("x > 1", keys: "burn_in = 100; duration = 100").Estimate("q50")
        );

    [Fact]
    public void A_short_burn_in_is_flagged() =>
        AssertNote(
            "warning",
            "Not settled",
            BirthsAndDeaths(50, "0.5*x", "x").Given("x > 0", keys: "burn_in = 2; duration = 10").Estimate("decay_rate")
        );

    [Theory]
    [InlineData("exact", VectorWidth.Bits128)]
    [InlineData("leaping", VectorWidth.Bits256)]
    [InlineData("with equations", VectorWidth.Bits128)]
    [InlineData("with equations", VectorWidth.Bits512)]
    public void The_bytes_depend_on_neither_the_width_nor_the_slices(string form, VectorWidth width)
    {
        const string Equation = "species.y.rate = '1 - y + 0.2*y*w'\ncalculus = 'ito'\nnoise.w.kind = 'white'";
        var typed = new EventModel(
            "x = 3, y = 1",
            Step("0.5*x*y", "x = 1"),
            Step("x", "x = -1"),
            "every = 1.3, change = { x = 1 }"
        );
        var model = Experiment
            .Parse($"{typed.With(form == "with equations" ? Equation : "").Toml}[stationary]")
            .Study.Model;
        model = form == "leaping" ? model.Leaping() : model;
        var loss = Boundary.Of(Parser.Parse("x <= 0").Tree, model.StateNames)!;
        var paths = new PathSettings([double.NaN, double.NaN], [3, 1], 7, PathFamily.Stationary, 0.1) { Stagger = 0.4 };
        var setup = new PopulationSetup(
            new StationarySetup(paths, 16, 4, 12, 10, false, [new Axis(0, 10, 0, 2, 2, 1, 2, 5)]),
            Size: 100
        );
        var other = SimulatorAt(width);

        var whole = SimulatorAt(Processor.Widest)
            .Run(setup, new PathRange(2, 3), null, double.PositiveInfinity, TestContext.Current.CancellationToken);
        var slice = RunSlice(resume: null);
        Assert.False(slice.IsComplete);
        while (!slice.IsComplete)
            slice = RunSlice(slice.Bytes);

        Assert.True(Core.Wire.Decode(whole.Bytes, PopulationTally.Read) is { Failure: null, SampledLosses: > 100 });
        Assert.Equal(whole.Bytes, slice.Bytes);

        ConditionedSimulator SimulatorAt(VectorWidth one) => new(model, loss, [Expr.Symbol("x")], (0, 0), one);
        Slice RunSlice(byte[]? resume) => other.Run(setup, new PathRange(2, 3), resume, budget: 1e5, default);
    }

    [Fact]
    public void Smaller_populations_that_settle_elsewhere_do_not_correct_the_large_ones()
    {
        // Many paths die at first, and the rest settle far above. The chain's decay rate is 1.2535e-4.
        var results = EventModel
            .BirthsAndDeaths(20, "3*x^2/(40 + x)", "x + 0.01*x^2")
            .Run("stationary", "given = 'x > 0'");
        Near.Sampled(1.2535e-4, results.Estimate("decay_rate"), widest: 0.6);
        Assert.True(results.Estimate("decay_rate").Value > 0);
    }

    [Fact]
    public void A_stable_state_that_no_survivor_reaches_is_named()
    {
        var model = EventModel.BirthsAndDeaths(2, "3*x^2/(40 + x)", "x + 0.01*x^2");
        Assert.Contains(
            "no path came near",
            model.Run("stationary", "given = 'x > 0'; paths = 512").Estimate("mean").Note
        );
    }

    [Fact]
    public void The_advice_joins_the_stages_of_an_infection()
    {
        var model = new EventModel(
            "E = 0, I = 3, R = 0",
            EventModel.Step("0.9*I", "E = 1"),
            EventModel.Step("E", "E = -1, I = 1"),
            EventModel.Step("I", "I = -1, R = 1"),
            EventModel.Step("R", "R = -1")
        );
        string note = model.Run("stationary", "paths = 64").Estimate("mean", "R").Note;
        Assert.EndsWith("set given = \"E + I > 0\".", note);
    }
}
