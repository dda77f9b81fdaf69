using MathNet.Numerics.Distributions;

namespace Ecosim.Experiments.Tests.Analyses;

public class OneSpeciesSolverTests
{
    private const string Density = "[stationary]\nmethods = \"fokker-planck\"\n";

    [Theory]
    [InlineData(0.5, 100)]
    [InlineData(0.001, 1e9)]
    [InlineData(1.35, 1e-3)]
    public void The_logistic_density_is_its_gamma_law(double u, double capacity)
    {
        var law = new Gamma((2 / u / u) - 1, 2 / u / u / capacity);
        var results = Direct.Run(Typed.Logistic + Density, $"u={u}", $"K={capacity}");
        Near.Relative(law.Mean, results.Estimate("mean").Value, 1e-6);
        Near.Relative(law.StdDev, results.Estimate("sd").Value, 1e-6);
        if (u < 0.01)
            return;
        Near.Relative(0.05, law.CumulativeDistribution(results.Estimate("q05").Value), 1e-5);
        Assert.All(results["densities"], bin =>
            Assert.Equal(
                law.CumulativeDistribution(bin["right"]) - law.CumulativeDistribution(bin["left"]),
                bin["density"] * (bin["right"] - bin["left"]),
                1e-6
            )
        );
    }

    [Fact]
    public void The_gilpin_ayala_mean_is_met() =>
        Near.Printed("9.385654", Direct.Run("model = \"gilpin-ayala\"\n" + Density).Estimate("mean").Value);

    [Theory]
    [InlineData("1 - 0.1*x + sqrt(1 + 0.1*x)*w", 0, true, 10, 3.16227766)]
    [InlineData("0.1 - x + sqrt(x)*w", 0, false, 0.1, 0.22360680)]
    [InlineData("-x + sqrt(2)*w", 1, false, 0.79788456, 0.60281027)]
    [InlineData("2 - 5*x + sqrt(x*(1 - x))*w", 0.5, false, 0.4, 0.14770979)]
    [InlineData("if(x < 3, 1, -1) + w", 0, true, 3, 0.70710678)]
    public void Other_boundaries_and_a_jump_in_the_drift_are_handled(
        string rate,
        double start,
        bool isSigned,
        double mean,
        double sd
    )
    {
        var results = Direct.Run(Typed.One(rate, start, isSigned: isSigned) + Density);
        Near.Relative(mean, results.Estimate("mean").Value, 1e-6);
        Near.Relative(sd, results.Estimate("sd").Value, 1e-6);
    }

    /// <summary>An inverse Gamma law of shape 1.5.</summary>
    [Fact]
    public void An_infinite_variance_is_said()
    {
        var results = Direct.Run(Typed.One("1 - x + 2*x*w", 1) + Density);
        Near.Relative(1, results.Estimate("mean").Value, 1e-6);
        Assert.Contains("infinite", results.Estimate("sd").Note, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("logistic", "h=0.99", "die out")]
    [InlineData("logistic", "h=0.98", "die out")]
    [InlineData("logistic", "u=0", "no noise")]
    [InlineData("logistic-bounded", "sigma=1", "probability 0.46491,")]
    [InlineData("logistic-bounded", "sigma=0.2", "end at 100000 for certain")]
    [InlineData("logistic-quota", "sigma=0.1", "depend on time")]
    [InlineData("harvest-refuge", "E1=4", "coloured")]
    [InlineData("stage-structure", "q=0.1", "not 4")]
    public void Where_there_is_no_density_the_reason_is_given(string model, string setting, string cause) =>
        Assert.All(Direct.Run($"model = \"{model}\"\n" + Density, setting)["estimates"], row =>
            Assert.True(row.Status == "unavailable" && row.Note.Contains(cause, StringComparison.Ordinal), row.Note)
        );

    [Theory]
    [InlineData(0.5, 40, "10.812665")]
    [InlineData(0.5, 20, "211.72178")]
    [InlineData(0.3, 20, "9.771305e6")]
    [InlineData(0.2, 20, "3.529742e16")]
    public void The_logistic_passage_times_are_met(double u, double level, string time) =>
        Near.Printed(time, Time("model = \"logistic\"\n", $"x <= {level}", $"u={u}").Value);

    [Theory]
    [InlineData("w", 0, true, "x <= -1 or x >= 2", 2)]
    [InlineData("w", 1, false, "x == 3", 8)]
    [InlineData("-1 + w", 3, false, "x <= 0", 3)]
    [InlineData("x + 0.001*x*w", 1, false, "x >= 100", 4.60517249)]
    [InlineData("sqrt(x*(1 - x))*w", 0.5, false, "x <= 0 or x >= 1", 1.38629436)]
    [InlineData("w", 0, true, "x <= 0", 0)]
    [InlineData("w", 0, true, "x >= 1", double.PositiveInfinity)]
    [InlineData("x*(1 - x) + 0.5*x*w", 1, false, "x <= 0", double.PositiveInfinity)]
    [InlineData("x*(1 - x) + 2*x*w", 1, false, "x >= 2", double.PositiveInfinity)]
    public void Passage_times_of_known_diffusions_are_met(
        string rate,
        double start,
        bool isSigned,
        string until,
        double expected
    )
    {
        var time = Time(Typed.One(rate, start, isSigned: isSigned), until);
        Assert.Equal(expected, time.Value, double.IsFinite(expected) ? 1e-6 * expected : 0);
        Assert.Equal(double.IsFinite(expected) ? "ok" : "warning", time.Status);
    }

    [Fact]
    public void Two_unapproximated_methods_that_disagree_are_both_flagged()
    {
        var results = Direct.Run(
            Typed.Logistic + "[stationary]\nmethods = [\"monte-carlo\", \"fokker-planck\"]\ndt = 0.5\nduration = 2000"
        );
        Assert.All(["monte-carlo", "fokker-planck"], method =>
            Assert.Contains("disagree", results.Estimate("sd", method: method).Note, StringComparison.Ordinal)
        );
    }

    private static Row Time(string model, string until, params string[] settings) =>
        Direct
            .Run(model + $"[first_passage]\nmethods = \"pontryagin\"\nuntil = \"{until}\"", settings)
            .Estimate("mfpt");

    [Fact]
    public void A_narrow_law_far_from_the_start_keeps_its_digits() =>
        Near.Relative(
            Math.Sqrt(0.5e-6),
            Direct
                .Run(Typed.One("-1e6*(x - 1e6) + w", 0, isSigned: true) + "[stationary]\nmethods = \"fokker-planck\"")
                .Estimate("sd")
                .Value,
            1e-6
        );

    /// <summary>The law is normal with variance ½, so these are differences of erf.</summary>
    [Theory]
    [InlineData("x > 2", 2.33886749e-3)]
    [InlineData("x > 4", 7.70862895e-9)]
    [InlineData("abs(x - 1) < 0.01", 4.15121334e-3)]
    public void The_chance_of_a_condition_is_as_exact_as_a_mean(string condition, double expected) =>
        Near.Relative(
            expected,
            Direct
                .Run(
                    Typed.One("-x + w", 0, isSigned: true)
                        + $"[stationary]\nmethods = \"fokker-planck\"\nobserve = \"{condition}\""
                )
                .Estimate("mean")
                .Value,
            1e-6
        );

    /// <summary>ln x is normal with mean ln K and variance 2.</summary>
    [Theory]
    [InlineData(1e-12)]
    [InlineData(1e-15)]
    public void A_law_far_below_the_start_is_found(double capacity) =>
        Near.Relative(
            Math.E * capacity,
            Direct
                .Run(
                    Typed.One($"x*log({capacity}/x) + 2*x*w", 1, "stratonovich")
                        + "[stationary]\nmethods = \"fokker-planck\""
                )
                .Estimate("mean")
                .Value,
            1e-6
        );
}
