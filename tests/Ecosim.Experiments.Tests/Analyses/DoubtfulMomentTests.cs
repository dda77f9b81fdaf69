namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Means that do not exist, or that a method cannot be right about.</summary>
public class DoubtfulMomentTests
{
    /// <summary>x is normal, with a variance of a half.</summary>
    [Theory]
    [InlineData("1/x", "warning", "warning")]
    [InlineData("1/(x - 0.3)^2", "warning", "warning")]
    [InlineData("tan(x)", "warning", "warning")]
    [InlineData("exp(x^2)", "warning", "warning")]
    [InlineData("exp(0.5*x^2)", "ok", "warning")]
    [InlineData("x^8", "ok", "ok")]
    [InlineData("exp(x)", "ok", "ok")]
    public void A_moment_that_diverges_is_flagged(string observed, string mean, string sd)
    {
        var results = Direct.Run(
            Typed.One("-x + w", 0.5, isSigned: true)
                + $"[stationary]\nmethods = \"fokker-planck\"\nobserve = [\"{observed}\"]"
        );

        Assert.Equal(mean, results.Estimate("mean").Status);
        Assert.Equal(sd, results.Estimate("sd").Status);
        Assert.Equal("ok", results.Estimate("q95").Status);
    }

    [Theory]
    [InlineData("q05", 1)]
    [InlineData("q50", 1)]
    [InlineData("q95", 2)]
    public void A_quantile_of_a_step_function_has_the_step_in_its_interval(string quantile, double exact)
    {
        var estimate = Direct
            .Run(Typed.One("x*(1 - x) + 0.3*x*w", 1) + "[stationary]\nobserve = [\"floor(2*x)\"]\npaths = 256")
            .Estimate(quantile);

        Assert.InRange(exact, estimate["low"], estimate["high"]);
    }

    /// <summary>Brownian motion returns for certain, but its mean time to do so is infinite.</summary>
    [Fact]
    public void A_mean_time_that_is_infinite_is_flagged_though_every_path_arrives()
    {
        var results = Direct.Run(
            Typed.One("w", 0.01, isSigned: true)
                + "[first_passage]\nuntil = \"x <= 0\"\npaths = 400\ndt = 0.01\nmax_time = 1e5"
        );

        Assert.Equal(1, results.Estimate("hit_probability").Value);
        Assert.Contains("heavy tail", results.Estimate("mfpt").Note, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("stratonovich", "if(x > 0.2, 2, 1)", true)]
    [InlineData("stratonovich", "(3 + sign(x))", true)]
    [InlineData("stratonovich", "if(x > 1, x, 1)", false)]
    [InlineData("stratonovich", "if(t > 1, 2, 1)", false)]
    [InlineData("ito", "if(x > 0.2, 2, 1)", false)]
    public void Stratonovich_noise_that_jumps_in_the_state_is_flagged(string calculus, string strength, bool isFlagged)
    {
        var results = Direct.Run(
            Typed.One($"-2*x + {strength}*w", 0.5, calculus, isSigned: true)
                + "[trajectories]\npaths = 64\nduration = 2\nevery = 1"
        );

        Assert.Equal(isFlagged, results.Estimate("final").Note.Contains("noise jumps", StringComparison.Ordinal));
    }
}
