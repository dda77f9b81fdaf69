namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>What averaging says of itself when no other method is asked for.</summary>
public class AveragingCheckTests
{
    private const string Habitat = "model = \"habitat-complexity\"\n";
    private const string Law = "[stationary]\nmethods = \"averaging\"";

    /// <summary>
    /// The full equation gives 59, 201.02, 31.100 and 2.14e6: averaging is 26% to 4,000 times too long.
    /// </summary>
    [Theory]
    [InlineData("n=0.6 D1=0 D2=0.4", 5)]
    [InlineData("n=0.3", 0.5)]
    [InlineData("n=0.6", 0.1)]
    [InlineData("n=0.6", 0.5)]
    public void A_time_that_is_far_out_is_flagged(string settings, double level)
    {
        var time = Time(Habitat, $"R >= {level}", settings.Split(' '));
        Assert.Equal("warning", time.Status);
        Assert.Matches(@"Averaging needs .* on the orbit R = \d.* mean passage time", time.Note);
    }

    [Fact]
    public void A_time_that_is_right_despite_a_strain_is_cleared_by_the_whole_equation()
    {
        var time = Time(Habitat, "R >= 0.5", "n=0.15");
        Near.Relative(39.849, time.Value, 0.1);
        Assert.Equal("ok", time.Status);
    }

    /// <summary>With dE = γ(1 − E) dt + √(2γE) dW, the time from 0 to c is Σ cᵏ/(k k!) over γ.</summary>
    [Theory]
    [InlineData(1, 131.790215)]
    [InlineData(20, 2.56156491e9)]
    public void A_weakly_damped_oscillator_is_not_flagged_however_rare_the_passage(double level, double expected)
    {
        var time = Time(Oscillator(damping: 0.01), $"E >= {level}");
        Near.Relative(expected, time.Value, 1e-5);
        Assert.Equal("ok", time.Status);
    }

    /// <summary>Simulation gives 412 ± 9 and 125 ± 3, where averaging gives 353 and 74.</summary>
    [Theory]
    [InlineData(0.05, 4, "correlation time of 0.05 smooths the paths")]
    [InlineData(0.4, 2, "correlation time of 0.4")]
    public void Coloured_noise_that_delays_a_passage_is_named(double correlation, double level, string cause)
    {
        var time = Time(Oscillator(damping: 0.05, correlation), $"E >= {level}");
        Assert.Equal("warning", time.Status);
        Assert.Contains(cause, time.Note, StringComparison.Ordinal);
    }

    /// <summary>The full equations' sd's are 90.442 and 23.370, and the averaged ones 90.368 and 27.768.</summary>
    [Fact]
    public void Only_the_numbers_of_a_law_that_are_out_are_flagged()
    {
        var results = Direct.Run(Habitat + Law, "n=0.15");
        Assert.Equal(["ok", "warning"], [results.Estimate("sd", "x").Status, results.Estimate("sd", "y").Status]);
        Assert.Matches(@"spoils this sd: a short simulation gives 23\.\d", results.Estimate("sd", "y").Note);
    }

    /// <summary>The weakest damping is too slow to simulate, and the strongest leaves Boltzmann's law exact.</summary>
    [Theory]
    [InlineData(0.0002, 0)]
    [InlineData(0.0002, 0.05)]
    [InlineData(0.05, 0)]
    [InlineData(1, 0)]
    public void A_law_that_is_right_is_not_flagged(double damping, double correlation) =>
        Assert.All(Direct.Run(Oscillator(damping, correlation) + Law)["estimates"], row =>
            Assert.True(row.Status == "ok", row.Note)
        );

    /// <summary>
    /// At unit frequency and correlation time, the noise has half its power: the sd is √½, and not 1.
    /// </summary>
    [Theory]
    [InlineData(0.0002)]
    [InlineData(0.05)]
    public void A_law_under_slow_noise_is_flagged_with_the_power_that_is_lost(double damping)
    {
        var sd = Direct.Run(Oscillator(damping, correlation: 1) + Law).Estimate("sd", "x");
        Assert.Equal("warning", sd.Status);
        Assert.Contains("period of 6.3 weakens its effect on E by 50%", sd.Note, StringComparison.Ordinal);
    }

    private static Row Time(string model, string until, params string[] settings) =>
        Direct.Run(model + $"[first_passage]\nmethods = \"averaging\"\nuntil = \"{until}\"", settings).Estimate("mfpt");

    /// <summary>In the white limit, its energy is exponential with mean 1.</summary>
    private static string Oscillator(double damping, double correlation = 0)
    {
        string noise =
            correlation == 0
                ? "kind = \"white\""
                : $"kind = \"coloured\", variance = {0.5 / correlation}, correlation_time = {correlation}";
        return $$"""
            [model]
            calculus = "ito"
            definitions = { E = "(x^2 + y^2)/2" }
            noise.w = { {{noise}} }
            species.x = { initial = 0, rate = "y", signed = true }
            species.y = { initial = 0, rate = "-x - {{damping}}*y + sqrt(2*{{damping}})*w", signed = true }
            averaging = { slow = "E", base = { x = "y", y = "-x" } }

            """;
    }
}
