using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

public class LinearNoiseTests
{
    private const string Alone = "methods = 'linear-noise'";

    /// <summary>The share by which an equilibrium may be off.</summary>
    private const double Exact = 1e-9;

    [Fact]
    public void A_linear_model_has_its_exact_law()
    {
        var results = Moving(1, "2*(5 - x) + 0.6*w").Run("stationary", $"{Alone}; observe = ['x', '1 - 3*x']");

        Near.Relative(5, results.Estimate("mean", "x").Value, Exact);
        Near.Relative(Normal.InvCDF(5, 0.3, 0.95), results.Estimate("q95", "x").Value, Exact);
        Assert.All(results["estimates"], row => Assert.Equal(("ok", ""), (row.Status, row.Note)));
        Assert.Equal(
            [0.09, -0.27, -0.27, 0.81],
            results["covariances"].Select(row => Math.Round(row["covariance"], 9))
        );
        foreach (var bin in results["densities"].Where(row => row.Text("variable") == "x"))
        {
            double mass = Normal.CDF(5, 0.3, bin["right"]) - Normal.CDF(5, 0.3, bin["left"]);
            Near.Relative(mass, bin["density"] * (bin["right"] - bin["left"]), 1e-6);
        }
    }

    [Theory]
    [InlineData(20, "ok")]
    [InlineData(1.5, "warning")]
    public void Immigration_and_death_have_exact_moments_whatever_their_shape(double mean, string ofQuantiles)
    {
        var results = BirthsAndDeaths(0, $"{mean}", "x").Run("stationary", Alone);

        Near.Relative(Math.Sqrt(mean), results.Estimate("sd").Value, Exact);
        Assert.Equal(("ok", "ok"), (results.Estimate("mean").Status, results.Estimate("sd").Status));
        Assert.Equal(ofQuantiles, results.Estimate("q05").Status);
    }

    [Fact]
    public void Coloured_noise_is_filtered_exactly()
    {
        var model = Moving(1, "3*(2 - x) + z")
            .With("noise.z = { kind = 'coloured', variance = 0.3, correlation_time = 0.5 }");
        var results = model.Run("stationary", $"{Alone}; observe = ['x', 'z']");

        // The covariance with the noise is v/(λ + 1/τ), and the variance is that over λ.
        Near.Relative(0.3 / 5, Covariance(results, "x", "z"), Exact);
        Near.Relative(0.3 / 5 / 3, Covariance(results, "x", "x"), Exact);
    }

    [Fact]
    public void Draws_give_their_second_moments_and_a_tally_its_mean_rate()
    {
        var shots = Moving(
            1,
            "-2*x",
            "rate = 100, draw = { s = 'gamma(3, 0.5)' }, change = { x = 's' }, tally = { fed = '2*s' }"
        );
        var results = shots.Run("stationary", $"{Alone}; observe = ['x', 'fed']");

        // Campbell's theorem: the k-th cumulant is rate × E sᵏ / (k λ), and E sᵏ is 1.5, 3 and 7.5.
        Near.Relative(100 * 3 / 4.0, Covariance(results, "x", "x"), Exact);
        Near.Relative(100 * 7.5 / 6 / 75 / 6, results.Estimate("q50")["step_error"], 1e-6);
        Near.Relative(300, results.Estimate("mean", "fed").Value, Exact);
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Fact]
    public void A_long_chain_of_equal_stages_has_its_exact_variance()
    {
        const int Stages = 30;
        var stages = Enumerable
            .Range(1, Stages)
            .Select(i => $"species.x{i} = {{ initial = 1, rate = 'x{i - 1} - x{i}' }}");
        var chain = new EventModel("x0 = 1").With(
            $"species.x0.rate = '9 - x0 + w'\ncalculus = 'ito'\nnoise.w.kind = 'white'"
        );
        var results = chain.With(string.Join('\n', stages)).Run("stationary", $"{Alone}; observe = 'x{Stages}'");

        // The integral of (tⁿ exp(−t)/n!)².
        double variance = SpecialFunctions.Binomial(2 * Stages, Stages) / Math.Pow(2, (2 * Stages) + 1);
        Near.Relative(Math.Sqrt(variance), results.Estimate("sd").Value, Exact);
    }

    [Theory]
    [InlineData("ito", 199)]
    [InlineData("stratonovich", 200)]
    public void The_error_is_the_distance_from_the_exact_gamma_law(string calculus, double shape)
    {
        var results = Direct.Run($"{Typed.One("x*(1 - x/100) + 0.1*x*w", 10, calculus)}\n[stationary]\n{Alone}");

        // What is left is of the order after next: the correction's share of 1/200 again, and its root for a quantile.
        AssertError(results.Estimate("mean"), shape / 2, left: 0.0025);
        AssertError(results.Estimate("sd"), Math.Sqrt(shape) / 2, left: 0.0002);
        AssertError(results.Estimate("q50"), Gamma.InvCDF(shape, rate: 2, 0.5), left: 0.005);
    }

    [Fact]
    public void The_error_of_two_species_and_a_formula_tends_to_the_distance_from_the_master_equation()
    {
        // What the error misses is of the order after next, so four times the size leaves a quarter of its share.
        foreach (var (small, large) in MissedShares(size: 25).Zip(MissedShares(size: 100)))
            Assert.InRange(small / large, 3, 5);

        static IEnumerable<double> MissedShares(int size)
        {
            string[] inflows = [Step($"{2 * size}", "x = 1"), Step($"{size}/4", "y = 1")];
            string[] losses = [Step("x", "x = -1"), Step($"x*y/{size}", "x = -1, y = 1"), Step("y", "y = -1")];
            var model = new EventModel($"x = {size}, y = {size}", [.. inflows, .. losses]);
            var results = model.Run(
                "stationary",
                "methods = ['master-equation', 'linear-noise']; observe = ['x', 'y', 'x*y']"
            );
            foreach (var own in results["estimates"].Where(row => row.Text("method") == "linear-noise"))
            {
                if (own.Text("quantity") is not ("mean" or "sd"))
                    continue;
                double exact = results.Estimate(own.Text("quantity"), own.Text("variable"), "master-equation").Value;
                yield return (Math.Abs(exact - own.Value) / own["step_error"]) - 1;
            }
        }
    }

    [Fact]
    public void A_conserved_total_ties_two_species_together()
    {
        var sis = new EventModel("S = 900, I = 100", Step("2*S*I/1000", "S = -1, I = 1"), Step("I", "S = 1, I = -1"));
        var results = sis.Run("stationary", $"{Alone}; observe = ['S', 'I', 'S + I']; joint = ['S', 'I']");

        Near.Relative(-500, Covariance(results, "S", "I"), Exact);
        Assert.Equal(0, results.Estimate("sd", "S + I").Value);
        foreach (var cell in results["joint_densities"].Where(row => row["density"] > 0))
            Assert.InRange(1000, cell["x_left"] + cell["y_left"], cell["x_right"] + cell["y_right"]);
    }

    [Fact]
    public void A_joint_density_has_the_mass_of_its_quadrant()
    {
        string ranges = "range = { x = [5, 15], y = [5, 15] }";
        var results = Direct.Run(
            $"{Typed.Many(("5 - x + w", 1), ("x - y", 1))}\n[stationary]\n{Alone}\njoint = ['x', 'y']\n{ranges}"
        );

        // Sheppard's formula, with a correlation of 1/√2.
        double mass = results["joint_densities"].Sum(cell => cell["density"] * 0.2 * 0.2);
        Near.Relative(0.25 + (Math.Asin(Math.Sqrt(0.5)) / Math.Tau), mass, 1e-5);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void An_absent_species_stays_absent(double start)
    {
        // From zero it cannot come in, even where it could grow.
        string rate = start > 0 ? "y*(x - 2) + 0.2*y*v" : "y*x + 0.2*y*v";
        var results = Direct.Run(
            $"{Typed.Many(("x*(1 - x - y) + 0.05*x*w", 1), (rate, start))}\n[stationary]\n{Alone}"
        );

        Near.Relative(0.05 / Math.Sqrt(2), results.Estimate("sd", "x").Value, Exact);
        Assert.Equal((0, "ok"), (results.Estimate("sd", "y").Value, results.Estimate("sd", "y").Status));
        Assert.Contains("without y", results.Estimate("mean", "y").Note);
    }

    [Theory]
    [InlineData("x*(1 - x/100) + 0.4*x*w", "changes the mean by about -8.")]
    [InlineData("1 - x + w", "below zero")]
    [InlineData("x*(1 - x)*(x - 0.6) + 0.06*w", "Another basin")]
    [InlineData("1 - x - 5*max(x - 1.1, 0) + 0.1*w", "switch or a kink")]
    [InlineData("1 - x + 1.42*(x - 1)*w", "unstable in mean square")]
    [InlineData("1 - x + 1.41*(x - 1)*w", "")]
    public void It_says_when_it_does_not_hold(string rate, string cause)
    {
        var mean = Moving(0.9, rate).Run("stationary", Alone).Estimate("mean");

        Assert.Equal(cause.Length > 0 ? "warning" : "ok", mean.Status);
        Assert.Contains(cause, mean.Note);
    }

    [Fact]
    public void Rare_large_jumps_spoil_the_quantiles()
    {
        var results = Moving(100, "100 - x", "rate = 0.05, change = { x = 'normal(0, 10)' }").Run("stationary", Alone);

        Assert.Contains("jumps are too large", results.Estimate("q95").Note);
        Assert.Equal("ok", results.Estimate("sd").Status);
    }

    [Fact]
    public void A_species_that_fluctuations_may_rescue_is_not_declared_absent()
    {
        var results = Direct.Run(
            $"{Typed.Many(("10 - x + w", 10), ("y*((x - 10)^2 - 0.3 - y)", 1))}\n[stationary]\n{Alone}"
        );

        Assert.Contains("y would die out, but", results.Estimate("mean", "y").Note);
    }

    [Fact]
    public void Only_the_third_case_of_stage_structure_is_unstable_in_mean_square()
    {
        using var workspace = new Workspace();
        var example = Experiment.Load(Repository.PathOf("examples/stage-structure/linear-noise.toml"));
        var results = Results.Read(Direct.Write(example, workspace.PathOf("out")));

        Assert.All(results["estimates"], row => Assert.Equal(row.Point == 2, row.Note.Contains("mean square")));
    }

    [Theory]
    [InlineData("x*(1 - x/5) - x*y/(1 + x) + 0.1*w", "y*(x/(1 + x) - 0.3)", "a cycle")]
    [InlineData("x + 0.1*w", "-y", "without bound")]
    [InlineData("1 - x + sin(t) + w", "-y", "do not depend on time")]
    [InlineData("if(x < 2, 1, -1) + w", "1 - y", "on a switch")]
    [InlineData("y - x + w", "x - y", "not stable")]
    public void It_refuses_where_there_is_no_stable_equilibrium(string first, string second, string cause)
    {
        var mean = Direct.Run($"{Typed.Many((first, 1), (second, 1))}\n[stationary]\n{Alone}").Estimate("mean", "x");

        Assert.Equal("unavailable", mean.Status);
        Assert.Contains(cause, mean.Note);
    }

    [Theory]
    [InlineData("every = 1, change = { x = 1 }", "set times")]
    [InlineData("when = 'x > 3', change = { x = -1 }", "'when'")]
    public void It_refuses_timed_events_and_triggers(string one, string cause) =>
        Assert.Contains(cause, Moving(1, "1 - x + w", one).Run("stationary", Alone).Estimate("mean").Note);

    private static double Covariance(Results results, string first, string second) =>
        Assert.Single(results["covariances"], row => row.Text("first") == first && row.Text("second") == second)[
            "covariance"
        ];

    private static void AssertError(Row own, double exact, double left) =>
        Assert.True(Math.Abs(Math.Abs(exact - own.Value) - own["step_error"]) <= left, $"Exactly {exact}: {own}");
}
