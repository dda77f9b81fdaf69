namespace Ecosim.Experiments.Tests.Analyses;

public class SchemeTests
{
    [Theory]
    [InlineData("ito", 1.01)]
    [InlineData("stratonovich", 1.01 + (0.87 * 0.87 / 2))]
    public void The_same_equation_has_each_calculus_own_mean(string calculus, double rate) =>
        Near.Sampled(
            0.5 * Math.Exp(rate),
            AtTime(Typed.One("1.01*x + 0.87*x*w", 0.5, calculus), 1, 0.01, 400_000).Estimate("mean"),
            widest: 0.002
        );

    [Fact]
    public void Without_noise_the_error_falls_as_the_square_of_the_step()
    {
        double Error(double dt) =>
            AtTime(Typed.One("x*(1 - x)*(1 + cos(t))", 0.1), 2, dt, 2).Estimate("mean").Value
            - (1 / (1 + (9 * Math.Exp(-2 - Math.Sin(2)))));
        Assert.Equal(2, Math.Log2(Error(0.02) / Error(0.01)), 0.05);
    }

    /// <summary>
    /// dx = −x dt + √2 dW has variance 1. Euler's step would give 1/(1 − h/2), an error of first order.
    /// </summary>
    [Fact]
    public void With_noise_the_error_in_the_variance_falls_as_the_square_of_the_step()
    {
        (double Error, double Spread) Measure(double dt)
        {
            var sd = Direct
                .Run(
                    Typed.One("-x + sqrt(2)*w", 10, isSigned: true).Replace("-x", "10 - x", StringComparison.Ordinal)
                        + $"[stationary]\ndt = {dt}\nburn_in = 20\nduration = 20000\n"
                        + $"sample_every = {2 * dt}\npaths = 1024"
                )
                .Estimate("sd");
            return (1 - sd.Value, sd["std_error"] / (1 - sd.Value));
        }
        var (coarse, fine) = (Measure(0.4), Measure(0.2));

        // The scheme's variance is h (2 − h)² / 2 (1 − (1 − h + h²/2)²), whose order between these steps is 2.14.
        Assert.Equal(
            2.14,
            Math.Log2(coarse.Error / fine.Error),
            0.01 + (4 * double.Hypot(coarse.Spread, fine.Spread) / Math.Log(2))
        );
        Assert.True(fine.Spread < 0.04);
    }

    [Fact]
    public void Coloured_noise_keeps_its_variance_at_a_step_longer_than_its_memory()
    {
        var results = Direct.Run(
            """
            [model.noise]
            xi = { kind = "coloured", variance = 0.09, correlation_time = 0.01 }
            [model.species.x]
            initial = 1
            rate = "1 - x + xi"
            [stationary]
            observe = ["xi", "x"]
            dt = 0.02
            """
        );
        Near.Sampled(0.3, results.Estimate("sd", "xi"));
        Near.Sampled(Math.Sqrt(0.09 * 0.01 / 1.01), results.Estimate("sd", "x"));
    }

    [Fact]
    public void A_source_shared_by_two_species_correlates_them_and_two_sources_add()
    {
        var results = Direct.Run(
            Typed.Many(("10 - x + 0.3*w + 0.4*v", 10), ("10 - y + 0.3*w", 10))
                + "[stationary]\nobserve = [\"x\", \"x - y\"]"
        );
        Near.Sampled(0.5 / Math.Sqrt(2), results.Estimate("sd", "x"));
        Near.Sampled(0.4 / Math.Sqrt(2), results.Estimate("sd", "x - y"));
    }

    [Fact]
    public void Immigration_and_death_has_the_moments_of_the_sbml_test_suite()
    {
        var results = AtTime(Typed.One("1 - 0.1*x + sqrt(1 + 0.1*x)*w", 0, isSigned: true), 50, 0.1, 100_000);
        Near.Sampled(9.93262, results.Estimate("mean"));
        Near.Sampled(3.15161, results.Estimate("sd"));
    }

    private static Results AtTime(string model, double time, double dt, int paths) =>
        Direct.Run(
            model + $"[stationary]\nburn_in = 0\nduration = {time}\nsample_every = {time}\ndt = {dt}\npaths = {paths}"
        );

    /// <summary>x = 3 e^(−t) − 2 reaches zero at ln 1.5.</summary>
    [Fact]
    public void An_inflow_that_is_a_drain_leaves_a_species_at_zero()
    {
        var results = Direct.Run(
            "[model.parameters]\nm = 1\n[model.species.x]\ninitial = 1\nrate = \"m - x\"\n[sweep]\n"
                + "m = [-2, 2]\n[trajectories]\nmethods = \"monte-carlo\"\nduration = 50\npaths = 64"
        );
        Assert.Equal(0, results.Estimate("final").Value);
        Near.Relative(2, results.Estimate("final", point: 1).Value, 1e-9);
    }
}
