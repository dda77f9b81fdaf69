using MathNet.Numerics.Distributions;

namespace Ecosim.Experiments.Tests.Analyses;

public class AccuracyTests
{
    private const string Passage = "[first_passage]\nuntil = \"x <= 40\"\n";

    /// <summary>The range is that of a binomial count at 95%, to four standard deviations.</summary>
    [Theory]
    [InlineData("paths = 64", "paths = 500")]
    [InlineData("precision = 0.01", "precision = 0.05")]
    public void The_intervals_cover_the_exact_values_as_often_as_they_should(string stationary, string passage)
    {
        const int Seeds = 80;
        var runs = Enumerable
            .Range(1, Seeds)
            .Select(seed =>
                Direct.Run($"seed = {seed}\n{Typed.Logistic}[stationary]\n{stationary}\n{Passage}{passage}")
            )
            .ToArray();
        (string Quantity, double Exact)[] known =
        [
            ("mean", 87.5),
            ("sd", 12.5 * Math.Sqrt(7)),
            ("q50", Gamma.InvCDF(7, 1 / 12.5, 0.5)),
            ("mfpt", 10.812665),
        ];
        Assert.All(known, one =>
        {
            Row[] rows = Array.ConvertAll(runs, run => run.Estimate(one.Quantity));
            Assert.InRange(rows.Count(row => row["low"] <= one.Exact && one.Exact <= row["high"]), 68, Seeds);

            // Intervals that are too wide would pass that, so their size is tested too.
            Assert.Equal(
                1,
                Math.Sqrt(rows.Average(row => Math.Pow((row.Value - one.Exact) / row["std_error"], 2))),
                4 / Math.Sqrt(2 * Seeds)
            );
        });
    }

    [Fact]
    public void A_precision_is_reached_with_little_more_than_the_paths_that_it_needs()
    {
        var results = Direct.Run(
            Typed.Logistic
                + "[sweep]\nlevel = [80, 40]\n[first_passage]\nuntil = \"x <= level\"\nprecision = 0.01\n"
                + "[stationary]\nprecision = 0.002"
        );
        foreach (
            var (row, target) in new[]
            {
                (results.Estimate("mfpt"), 0.01),
                (results.Estimate("mfpt", point: 1), 0.01),
                (results.Estimate("sd"), 0.002),
            }
        )
        {
            Assert.InRange((row["high"] - row["low"]) / 2 / row.Value, target / Math.Sqrt(1.5), target);
        }
    }

    [Fact]
    public void A_precision_that_was_not_reached_is_a_warning_with_the_one_that_was()
    {
        var time = Direct.Run(Typed.Logistic + Passage + "precision = 0.001\nmax_paths = 1000").Estimate("mfpt");
        Assert.Equal(("warning", 1000), (time.Status, time["samples"]));
        Assert.Matches(@"precision reached is 0\.0[5-7]", time.Note);
    }

    [Fact]
    public void Checking_the_step_measures_its_bias_and_changes_no_value()
    {
        string coarse =
            Typed.One("10 - x + sqrt(2)*w", 10, isSigned: true)
            + "[stationary]\ndt = 0.4\nburn_in = 20\nduration = 2000\n";
        var sd = Direct.Run(coarse + "check_step = true").Estimate("sd");
        Assert.Equal(Direct.Run(coarse).Estimate("sd").Value, sd.Value);
        Near.Relative(1 - sd.Value, sd["step_error"], 0.1);
        Assert.Contains("biases this", sd.Note, StringComparison.Ordinal);
    }

    /// <summary>With independent noise the difference would be about as large as the sampling error.</summary>
    [Fact]
    public void Halving_the_step_keeps_the_same_coloured_noise_and_the_automatic_step_passes()
    {
        var results = Direct.Run(
            "model = \"harvest-refuge\"\n[stationary]\npaths = 64\nduration = 50\ncheck_step = true\n"
                + "[first_passage]\nuntil = \"x <= 120\"\ncheck_step = true"
        );
        Assert.All(["x", "y"], name =>
            Assert.InRange(
                results.Estimate("sd", name)["step_error"],
                double.Epsilon,
                0.1 * results.Estimate("sd", name)["std_error"]
            )
        );
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
        Assert.True(results.Estimate("mfpt")["step_error"] > 0);
    }

    [Theory]
    [InlineData(5, "")]
    [InlineData(5, "burn_in = 2000\nduration = 100")]
    [InlineData(8, "")]
    public void Paths_stuck_in_the_basins_of_a_bistable_model_are_warned_of(double start, string keys) =>
        Assert.Matches(
            "basin",
            Direct
                .Run(Typed.One("-0.2*(x - 2)*(x - 5)*(x - 8) + 0.3*w", start) + $"[stationary]\npaths = 128\n{keys}")
                .Estimate("mean")
                .Note
        );

    /// <summary>The density's tail falls as x^(−2 − 2/σ²).</summary>
    [Theory]
    [InlineData(0.5, "ok", "ok")]
    [InlineData(1.3, "ok", "warning")]
    [InlineData(3, "warning", "warning")]
    public void A_moment_that_rests_on_a_heavy_tail_is_flagged(double sigma, string mean, string sd)
    {
        var results = Direct.Run(Typed.One($"1 - x + {sigma}*x*w", 1) + "[stationary]");
        Assert.Equal([mean, sd], [results.Estimate("mean").Status, results.Estimate("sd").Status]);
    }

    [Theory]
    [InlineData(0.2, "ok")]
    [InlineData(2, "warning")]
    public void A_mean_over_paths_that_a_few_of_them_carry_is_flagged(double sigma, string status) =>
        Assert.Equal(
            status,
            Direct.Run(Typed.One($"0.1*x + {sigma}*x*w", 1) + "[trajectories]\nduration = 10").Estimate("final").Status
        );
}
