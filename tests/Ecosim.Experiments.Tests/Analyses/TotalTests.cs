namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Sums of species that the equations conserve.</summary>
public class TotalTests
{
    private static readonly string Sirs =
        Typed.Many(("-b*x*y/1000 + 0.01*z", 990), ("b*x*y/1000 - 0.1*y", 10), ("0.1*y - 0.01*z", 0))
        + "[parameters]\nb = 0.5\n";

    [Fact]
    public void Equilibria_and_thresholds_have_the_initial_total()
    {
        var results = Direct.Run(Sirs + "[equilibria]\n[thresholds]\nparameter = \"b\"\nfrom = 0.01\nto = 1");
        Row[] endemic = [.. results["equilibria"].Where(row => row["stable"] == 1)];
        Assert.Equal([200, 72.727, 727.273], endemic.Select(row => Math.Round(row.Value, 3)));
        Near.Relative(2 * endemic[0]["growth_rate"], endemic[0]["mean_square_rate"], 1e-9);
        Assert.All(results["thresholds"], row => Assert.Equal("transcritical", row.Text("kind")));
        Near.Relative(0.1, results["thresholds"][0].Value, 1e-8);
    }

    [Fact]
    public void A_swept_initial_value_moves_the_equilibrium()
    {
        var results = Direct.Run(Sirs + "[sweep]\nx = [990, 1090]\n[equilibria]\ncycles = false");
        var infected = results["equilibria"].Where(row => row["stable"] == 1 && row.Text("variable") == "y");
        Assert.Equal([72.727, 81.818], infected.Select(row => Math.Round(row.Value, 3)));
    }

    /// <summary>The means obey linear equations, whatever the noise.</summary>
    [Fact]
    public void Transfer_noise_keeps_the_total_and_the_means_and_is_flagged_at_zero()
    {
        string model = Typed.Many(("-x + 3*y - sqrt(x)*w + sqrt(3*y)*v", 1), ("x - 3*y + sqrt(x)*w - sqrt(3*y)*v", 1));
        var results = Direct.Run(model + "[trajectories]\nduration = 3\ndt = 0.02\nobserve = [\"x\", \"x + y\"]");
        Near.Sampled(1.5, results.Estimate("final", "x"));
        Near.Relative(2, results.Estimate("final", "x + y").Value, 1e-12);
        Assert.Contains("no meaning", results.Estimate("final", "x").Note, StringComparison.Ordinal);
    }

    /// <summary>With R₀ = 0.5, one case leads to one more on average.</summary>
    [Fact]
    public void A_subcritical_epidemic_ends()
    {
        const string Infection = "0.125*x*z/1000";
        string model = Typed.Many(
            ($"-{Infection} - sqrt({Infection})*w", 999),
            ($"{Infection} - 0.5*y + sqrt({Infection})*w - sqrt(0.5*y)*v", 0),
            ("0.5*y - 0.25*z + sqrt(0.5*y)*v - sqrt(0.25*z)*u", 1)
        );
        var results = Direct.Run(
            model + "[model.noise.u]\nkind = \"white\"\n[trajectories]\nduration = 200\npaths = 256"
        );
        Near.Sampled(998, results.Estimate("final", "x"), widest: 2e-4);
        Assert.Equal(0, results.Estimate("final", "z").Value);
    }

    [Fact]
    public void A_class_that_only_starts_empty_among_large_ones_is_not_flagged()
    {
        string model = Typed.Many(("-x - sqrt(x)*w", 1e4), ("x + sqrt(x)*w", 0));
        var final = Direct.Run(model + "[trajectories]\nduration = 1").Estimate("final", "y");
        Near.Sampled(1e4 * (1 - Math.Exp(-1)), final, widest: 1e-3);
        Assert.Equal("ok", final.Status);
    }

    /// <summary>Reflected at both ends, x is uniform from 0 to 2.</summary>
    [Fact]
    public void Additive_transfer_noise_is_reflected_along_itself()
    {
        var results = Direct.Run(
            Typed.Many(("w", 1), ("-w", 1)) + "[stationary]\npaths = 128\nobserve = [\"x\", \"x + y\"]"
        );
        Near.Sampled(2 / Math.Sqrt(12), results.Estimate("sd", "x"));
        Near.Relative(2, results.Estimate("mean", "x + y").Value, 1e-12);
    }

    /// <summary>The neutral Wright–Fisher time is −2 (p ln p + q ln q).</summary>
    [Theory]
    [InlineData("x >= 1 or y >= 1")]
    [InlineData("x <= 0 or y <= 0")]
    public void Fixation_may_be_written_on_the_winner_or_the_loser(string until)
    {
        string model = Typed.Many(("sqrt(x*y)*w", 0.3), ("-sqrt(x*y)*w", 0.7));
        var time = Direct
            .Run(model + $"[first_passage]\nuntil = \"{until}\"\nmax_time = 20\npaths = 1024")
            .Estimate("mfpt");
        Near.Sampled(1.221729, time, widest: 0.04);
        Assert.Equal("ok", time.Status);
    }
}
