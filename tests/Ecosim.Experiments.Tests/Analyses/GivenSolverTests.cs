using static Ecosim.Experiments.Tests.Analyses.EventModel;
using static Ecosim.Experiments.Tests.Analyses.GivenModels;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Quasi-stationary laws from the master equation and the Fokker–Planck equation.</summary>
public class GivenSolverTests
{
    private const string Master = "master-equation";
    private const string Grid = "fokker-planck";

    [Fact]
    public void An_epidemic_has_its_known_law()
    {
        var results = Epidemic.Given("x > 0", Master);

        Near.Printed("8.61022864", results.Estimate("mean").Value);
        Near.Printed("4.26295791", results.Estimate("sd").Value);
        Near.Printed("0.0360417895", results.Estimate("decay_rate", "x > 0").Value);
    }

    /// <summary>So rare a loss comes after an exponential time, whose mean is known.</summary>
    [Fact]
    public void A_tiny_decay_rate_keeps_its_digits() =>
        Near.Printed("2.16445301e16", 1 / Sis(200, 2, 100).Given("x > 0", Master).Estimate("decay_rate").Value);

    [Fact]
    public void A_rate_too_small_for_a_number_is_not_given_as_zero() =>
        AssertNote("unavailable", "about 1e-", Sis(5000, 2, 2500).Given("x > 0", Master).Estimate("decay_rate"));

    [Fact]
    public void Independent_species_keep_their_laws_and_add_their_rates()
    {
        var results = Pair.Given("x > 0 and y > 0", Master);

        Near.Printed("8.61022864", results.Estimate("mean", "x").Value);
        AssertSolved(2, results.Estimate("mean", "y"), 1e-9);
        AssertSolved(Math.Sqrt(2), results.Estimate("sd", "y"), 1e-9);
        Near.Printed("0.5360417895", results.Estimate("decay_rate").Value);
    }

    /// <summary>The survivors have just one individual left. In the second case every state decays alike.</summary>
    [Theory]
    [InlineData("x")]
    [InlineData("min(x, 1)")]
    public void Deaths_alone_end_in_the_last_state(string rate)
    {
        var results = new EventModel("x = 20", Step(rate, "x = -1")).Given("x > 0", Master);

        AssertSolved(1, results.Estimate("mean"), 1e-7);
        AssertSolved(1, results.Estimate("decay_rate"), 1e-7);
        Assert.Equal(1, results.Estimate("q95").Value);
    }

    /// <summary>Each of the 13 founders is as likely as another to have the last descendants.</summary>
    [Fact]
    public void The_start_decides_between_species_that_decay_alike()
    {
        var model = new EventModel(
            "x = 10, y = 3",
            Step("0.5*x", "x = 1"),
            Step("x", "x = -1"),
            Step("0.5*y", "y = 1"),
            Step("y", "y = -1")
        );

        Near.Relative(2 * 10.0 / 13, model.Given("x + y > 0", Master).Estimate("mean", "x").Value, 1e-8);
    }

    /// <summary>
    /// A walk between two ends decays at b + d − 2√(bd) cos(π/L). Its prospects vary by a factor of 1e45.
    /// </summary>
    [Fact]
    public void A_long_slope_loses_no_digits()
    {
        var results = BirthsAndDeaths(3, "1", "2").Given("x > 0 and x < 300", Master);

        AssertSolved(3 - (2 * Math.Sqrt(2) * Math.Cos(Math.PI / 300)), results.Estimate("decay_rate"), 1e-8);
    }

    [Fact]
    public void Paths_that_can_last_for_ever_do_not_decay()
    {
        var results = Epidemic.Given("x < 20", Master);

        Assert.Equal(0, results.Estimate("mean").Value);
        Assert.Equal(0, results.Estimate("decay_rate").Value);
    }

    [Fact]
    public void Brownian_motion_in_an_interval_has_a_sine_law()
    {
        var results = Brownian.Given("x > 0 and x < 1", Grid, "range = { x = [0, 1] }; bins = 4");

        AssertSolved(SineSd, results.Estimate("sd"), 1e-6);
        AssertSolved(Math.Acos(0.9) / Math.PI, results.Estimate("q05"), 1e-4);
        AssertSolved(Math.PI * Math.PI / 2, results.Estimate("decay_rate"), 1e-6);
        Near.Relative(2 * (1 - Math.Sqrt(0.5)), results["densities"][0]["density"], 1e-4);
    }

    [Fact]
    public void Fellers_diffusion_has_an_exponential_law()
    {
        var results = Moving(2, "-0.5*x + sqrt(x)*w").Given("x > 0", Grid, "observe = ['x', 'x > 3']");

        AssertSolved(1, results.Estimate("mean", "x"), 1e-6);
        AssertSolved(Math.Log(2), results.Estimate("q50", "x"), 1e-5);
        AssertSolved(Math.Exp(-3), results.Estimate("mean", "x > 3"), 1e-6);
        AssertSolved(0.5, results.Estimate("decay_rate"), 1e-6);
    }

    /// <summary>Its logarithm has the drift −μ and the law y exp(−μy/σ²), and decays at the rate μ²/(2σ²).</summary>
    [Fact]
    public void A_steady_decline_has_the_least_of_its_many_laws()
    {
        var results = Moving(2, "-0.48*x + 0.2*x*w").Given("x > 1", Grid, "observe = ['log(x)']");

        AssertSolved(0.16, results.Estimate("mean"), 1e-3);
        AssertSolved(3.125, results.Estimate("decay_rate"), 1e-3);
    }

    /// <summary>A quota drives the species through zero. So rare a loss comes after an exponential time.</summary>
    [Fact]
    public void A_rare_loss_has_the_inverse_of_the_mean_time_for_its_rate()
    {
        var model = Moving(70, "x*(1 - x/100) - 20 + 0.1*x*w");

        var time = model.Run("first_passage", "until = 'x <= 0'; methods = 'pontryagin'").Estimate("mfpt");

        Near.Relative(1 / time.Value, model.Given("x > 0", Grid).Estimate("decay_rate").Value, 1e-4);
    }

    /// <summary>
    /// The drift leads only down. The law lies where it is weakest, and far from where the speed density is high.
    /// </summary>
    [Fact]
    public void A_quota_beyond_the_fold_leaves_a_law_at_the_bottleneck()
    {
        var model = Moving(70, "x*(1 - x/100) - 30 + 0.2*x*w");

        var solved = model.Given("x > 5", Grid);
        var sampled = model.Given("x > 5");

        Near.Sampled(solved.Estimate("mean").Value, sampled.Estimate("mean"));
        Near.Sampled(solved.Estimate("decay_rate").Value, sampled.Estimate("decay_rate"));
    }

    [Fact]
    public void A_mean_with_a_pole_at_the_edge_is_doubted() =>
        AssertNote(
            "warning",
            "pole",
            Moving(2, "-0.5*x + sqrt(x)*w").Given("x > 0", Grid, "observe = ['1/x']").Estimate("mean")
        );

    [Fact]
    public void A_condition_that_cannot_fail_leaves_the_ordinary_law()
    {
        var results = Moving(100, "x*(1 - x/100) + 0.5*x*w").Given("x > 0", Grid);

        AssertSolved(87.5, results.Estimate("mean"), 1e-6);
        Assert.Equal(0, results.Estimate("decay_rate").Value);
    }

    /// <summary>The rate is half the square of the first zero of Bessel's J₀.</summary>
    [Fact]
    public void Brownian_motion_in_a_disc_decays_as_a_drum_sounds()
    {
        var results = new EventModel("x = 0.3, y = 0.5")
        {
            Extra =
                "calculus = 'ito'\nnoise = { w.kind = 'white', v.kind = 'white' }\n"
                + "species.x.rate = 'w'\nspecies.y.rate = 'v'\nspecies.x.signed = true\nspecies.y.signed = true",
        }.Given("x^2 + y^2 < 1", Grid);

        AssertSolved(2.404825557695773 * 2.404825557695773 / 2, results.Estimate("decay_rate"), 1e-4);
    }

    [Fact]
    public void Two_of_Fellers_diffusions_are_independent()
    {
        const string Keys = "joint = ['x', 'y']; bins = 2; range = { x = [0, 2], y = [0, 2] }";
        var results = Moving(2, "-0.5*x + sqrt(x)*w").Beside(1, "-y + sqrt(y)*v").Given("x > 0 and y > 0", Grid, Keys);

        AssertSolved(1, results.Estimate("mean", "x"), 1e-3);
        AssertSolved(0.5, results.Estimate("sd", "y"), 1e-3);
        AssertSolved(1.5, results.Estimate("decay_rate"), 1e-3);
        Near.Relative((1 - Math.Exp(-1)) * (1 - Math.Exp(-2)), results["joint_densities"][0]["density"], 2e-3);
    }

    [Fact]
    public void A_far_basin_that_keeps_the_condition_is_named()
    {
        var model = Moving(1, "-x*(x - 1)*(x - 5)*(x - 9)/32 + 0.1*x*w").Beside(1, "y*(1 - y) + 0.3*y*v");

        AssertNote("warning", "stable equilibrium (9, 1)", model.Given("x > 0.85", Grid).Estimate("decay_rate"));
    }

    [Fact]
    public void A_law_that_runs_away_is_refused()
    {
        AssertNote(
            "unavailable",
            "without bound",
            BirthsAndDeaths(3, "1.5*x", "x").Given("x > 0", Master).Estimate("mean")
        );
        AssertNote("unavailable", "without bound", Moving(2, "0.5*x + 0.3*x*w").Given("x > 1", Grid).Estimate("mean"));
    }

    /// <summary>The value is ok, and within its own error, which is at most a share of it.</summary>
    private static void AssertSolved(double expected, Row estimate, double widest)
    {
        Assert.Equal("ok", estimate.Text("status"));
        Assert.InRange(estimate["step_error"], Math.Abs(estimate.Value - expected), widest * expected);
    }
}
