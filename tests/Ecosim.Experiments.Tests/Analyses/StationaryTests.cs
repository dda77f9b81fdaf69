using MathNet.Numerics.Distributions;

namespace Ecosim.Experiments.Tests.Analyses;

public class StationaryTests
{
    [Fact]
    public void The_logistic_model_gives_its_gamma_law()
    {
        var law = new Gamma(7, 1 / 12.5);
        var results = Direct.Run(Typed.Logistic + "[stationary]\nduration = 500");
        Near.Sampled(law.Mean, results.Estimate("mean"));
        Near.Sampled(law.StdDev, results.Estimate("sd"));
        foreach (var (quantity, share) in new[] { ("q05", 0.05), ("q50", 0.5), ("q95", 0.95) })
            Near.Sampled(Gamma.InvCDF(7, 1 / 12.5, share), results.Estimate(quantity));
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));

        // The paths are at least 100,000 correlation times long together.
        Assert.True(results.Setting("paths") * results.Setting("duration") / 4 > 1e5);
        Assert.All(results["densities"], bin =>
        {
            double mass = law.CumulativeDistribution(bin["right"]) - law.CumulativeDistribution(bin["left"]);
            Assert.Equal(mass, bin["density"] * (bin["right"] - bin["left"]), 4 * Math.Sqrt(mass / 1e5));
        });
    }

    [Fact]
    public void Samples_outside_the_bins_are_reported()
    {
        var results = Direct.Run(Typed.Logistic + "[stationary]\npaths = 128\nrange = { x = [60, 100] }");
        double below = results.Estimate("below_range").Value,
            above = results.Estimate("above_range").Value;
        Assert.Equal(
            1,
            below + above + results["densities"].Sum(bin => bin["density"] * (bin["right"] - bin["left"])),
            1e-12
        );
        Assert.Contains("Widen range", results.Estimate("below_range").Note, StringComparison.Ordinal);
    }

    [Fact]
    public void The_joint_density_adds_up_to_the_marginal_ones()
    {
        var results = Direct.Run(
            "model = \"harvest-refuge\"\n[stationary]\npaths = 64\nbins = 8\njoint = [\"x\", \"y\"]\n"
                + "range = { x = [0, 800], y = [0, 160] }"
        );
        foreach (var bin in results["densities"].Where(row => row.Text("variable") == "y"))
        {
            Assert.Equal(
                bin["density"],
                100
                    * results["joint_densities"]
                        .Where(cell => cell["y_left"] == bin["left"])
                        .Sum(cell => cell["density"]),
                1e-12
            );
        }
    }

    [Theory]
    [InlineData("0.01*x*(1 - x/100) + 0.01*x*w", "burn_in = 10\nduration = 100", "Not settled")]
    [InlineData("x*(1 - x/100) + 1.6*x*w", "burn_in = 50\nduration = 100", "extinct")]
    [InlineData("x*(1 - x/100) - 2 + x*w", "burn_in = 50\nduration = 100", "extinct")]
    [InlineData("x*(1 - x/100) + 0.2*x*w", "dt = 0.8", "dt = 0.8 is long")]
    public void A_doubtful_run_says_why(string rate, string keys, string cause)
    {
        var mean = Direct.Run(Typed.One(rate, 10) + $"[stationary]\npaths = 128\n{keys}").Estimate("mean");
        Assert.Equal("warning", mean.Status);
        Assert.Contains(cause, mean.Note, StringComparison.Ordinal);
    }

    [Fact]
    public void Without_a_coexistence_equilibrium_the_rows_are_unavailable()
    {
        var mean = Direct.Run("model = \"harvest-refuge\"\n[stationary]", "E1=12").Estimate("mean", "x");
        Assert.Equal(("unavailable", double.NaN), (mean.Status, mean.Value));
        Assert.Contains("no coexistence equilibrium", mean.Note, StringComparison.Ordinal);
    }
}
