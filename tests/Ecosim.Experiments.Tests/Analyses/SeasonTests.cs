namespace Ecosim.Experiments.Tests.Analyses;

public class SeasonTests
{
    private const string Open = "cos(2*pi*t) > 0.999";

    /// <summary>
    /// The season is open for acos(0.999)/π of the year, and the mean of d ln x is zero, so the mean stock is K (1 −
    /// mean harvest rate − σ²/2).
    /// </summary>
    [Theory]
    [InlineData("")]
    [InlineData("dt = 0.002")]
    public void A_short_season_counts_for_just_its_length(string step)
    {
        var results = Direct.Run(
            Typed.One($"x*(1 - x/100) - if({Open}, 20, 0)*x + 0.1*x*w", 50)
                + $"[stationary]\nobserve = [\"x\", \"{Open}\"]\n{step}"
        );
        double share = Math.Acos(0.999) / Math.PI;
        Near.Sampled(share, results.Estimate("mean", Open), widest: 0.005);
        Near.Sampled(100 * (1 - (20 * share) - 0.005), results.Estimate("mean", "x"), widest: 5e-4);
        Assert.True(results.Estimate("mean", "x").Status == "ok", results.Estimate("mean", "x").Note);
        Assert.InRange(results.Setting("duration"), 50, 500);
    }

    /// <summary>
    /// By t = 2.5 the noise has been on for 0.25, so the variance is 2.5, and a Brownian path from 1 has met zero with
    /// chance erfc(1/√5).
    /// </summary>
    [Theory]
    [InlineData("")]
    [InlineData("dt = 0.007")]
    public void Noise_that_is_on_for_a_season_adds_just_its_variance(string step)
    {
        var results = Direct.Run(
            Typed.One("if(cos(2*pi*t) > cos(pi*0.1), sqrt(10), 0)*w", 1, isSigned: true)
                + $"[trajectories]\nduration = 2.5\nevery = 0.5\nobserve = \"x^2\"\npaths = 65536\n{step}\n"
                + $"[first_passage]\nuntil = \"x <= 0\"\nmax_time = 2.5\npaths = 65536\n{step}"
        );
        Near.Sampled(3.5, results.Estimate("final"), widest: 0.006);
        Near.Sampled(0.527089, results.Estimate("hit_probability"), widest: 0.004);
    }
}
