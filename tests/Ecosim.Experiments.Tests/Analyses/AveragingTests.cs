namespace Ecosim.Experiments.Tests.Analyses;

public class AveragingTests
{
    private const string Habitat = "model = \"habitat-complexity\"\n";

    [Theory]
    [InlineData("harvest-refuge", "E1=2", 45.215, 12.514)]
    [InlineData("harvest-refuge", "E1=6", 21.870, 4.4915)]
    [InlineData("harvest-refuge", "D1=0.025 D2=0.025", 48.470, 9.954)]
    [InlineData("harvest-refuge", "alpha1=1 alpha2=1", 43.445, 8.922)]
    [InlineData("harvest-refuge", "alpha1=3 alpha2=3", 14.600, 2.998)]
    [InlineData("habitat-complexity", "n=0.15", 90.368, 27.768)]
    [InlineData("habitat-complexity", "n=0.3", 61.275, 18.371)]
    [InlineData("habitat-complexity", "n=0.6", 47.489, 12.621)]
    public void The_averaged_spread_is_the_papers_and_the_mean_is_the_equilibrium(
        string model,
        string settings,
        double sdX,
        double sdY
    )
    {
        var results = Direct.Run(
            $"model = \"{model}\"\n[stationary]\nmethods = \"averaging\"\n"
                + "observe = [\"x\", \"y\", \"x/equilibrium(x)\"]",
            settings.Split(' ')
        );
        Near.Relative(sdX, results.Estimate("sd", "x").Value, 2e-4);
        Near.Relative(sdY, results.Estimate("sd", "y").Value, 2e-4);
        Near.Relative(1, results.Estimate("mean", "x/equilibrium(x)").Value, 1e-5);
        Assert.Equal("ok", results.Estimate("mean", "x").Status);
    }

    [Theory]
    [InlineData(0.15, 0.01, 0.01, 0.5, "40.887")]
    [InlineData(0.3, 0.01, 0.01, 0.5, "253.39")]
    [InlineData(0.6, 0.01, 0.01, 0.1, "60.005")]
    [InlineData(0.6, 0.01, 0.01, 0.3, "4.920e5")]
    [InlineData(0.6, 0.01, 0.01, 0.5, "9.539e9")]
    [InlineData(0.3, 0.05, 0.05, 5, "2.110e6")]
    [InlineData(0.15, 0.1, 0, 5, "1.474e5")]
    [InlineData(0.15, 0, 0.1, 5, "606.14")]
    [InlineData(0.3, 0.01, 0, 5, "1.39e100")]
    public void The_averaged_passage_time_is_the_papers_formula(
        double n,
        double d1,
        double d2,
        double level,
        string time
    ) =>
        Near.Printed(
            time,
            Direct
                .Run(
                    Habitat + $"[first_passage]\nmethods = \"averaging\"\nuntil = \"R >= {level}\"",
                    $"n={n}",
                    $"D1={d1}",
                    $"D2={d2}"
                )
                .Estimate("mfpt")
                .Value
        );

    [Fact]
    public void A_time_too_large_for_a_number_keeps_its_logarithm()
    {
        var results = Direct.Run(
            Habitat + "[first_passage]\nmethods = \"averaging\"\nuntil = \"R >= 5\"",
            "n=0.6",
            "D2=0"
        );
        Assert.Equal(double.NaN, results.Estimate("mfpt").Value);
        Assert.InRange(results.Estimate("log10_mfpt").Value, 309, 1000);
    }

    /// <summary>x'' + γx' + x = σw has the Boltzmann law, in which the energy is exponential with mean σ²/2γ.</summary>
    [Fact]
    public void A_typed_oscillator_has_its_exact_law_and_a_passage_downward()
    {
        var results = Direct.Run(
            Oscillator("(x^2 + y^2)/2")
                + "[stationary]\nmethods = \"averaging\"\nobserve = [\"x\", \"E\"]\n[first_passage]\n"
                + "methods = \"averaging\"\nuntil = \"E <= 0.1\""
        );
        Near.Relative(Math.Sqrt(0.2), results.Estimate("sd", "x").Value, 1e-5);
        Near.Relative(0.2 * Math.Log(2), results.Estimate("q50", "E").Value, 2e-3);

        // From E = 0.5, with dE = (σ²/2 − γE) dt + σ√E dW, the time is ln(0.5/0.1)/γ.
        Near.Relative(Math.Log(5) / 0.1, results.Estimate("mfpt").Value, 1e-6);
    }

    [Theory]
    [InlineData("(x^2 + 2*y^2)/2", "gamma=0.1", "not conserved")]
    [InlineData("(x^2 + y^2)/2", "gamma=-0.1", "no normalisable density")]
    [InlineData("(x^2 - y^2)/2", "k=-1", "no closed orbits")]
    public void Where_averaging_does_not_apply_it_says_why(string energy, string setting, string cause)
    {
        var mean = Direct
            .Run(Oscillator(energy) + "[stationary]\nmethods = \"averaging\"", setting)
            .Estimate("mean", "x");
        Assert.Equal("unavailable", mean.Status);
        Assert.Contains(cause, mean.Note, StringComparison.Ordinal);
    }

    [Fact]
    public void A_poor_approximation_is_flagged_with_its_factor()
    {
        var results = Direct.Run(
            Habitat + "[first_passage]\nmethods = [\"averaging\", \"pontryagin\"]\nuntil = \"R >= 0.5\"",
            "n=0.6"
        );
        Assert.Equal(
            ("warning", "ok"),
            (
                results.Estimate("mfpt", method: "averaging").Status,
                results.Estimate("mfpt", method: "pontryagin").Status
            )
        );
        Assert.Matches("about 4[45]00 times too long", results.Estimate("mfpt", method: "averaging").Note);
    }

    [Fact]
    public void The_methods_share_their_bins_and_their_densities_are_compared()
    {
        var results = Direct.Run(
            Habitat
                + "[stationary]\nmethods = [\"averaging\", \"monte-carlo\", \"fokker-planck\"]\n"
                + "joint = [\"x\", \"y\"]\nbins = 20",
            "n=0.15"
        );
        Assert.Single(
            results["densities"]
                .Where(row => row.Text("variable") == "y")
                .GroupBy(row => row.Text("method"), (_, rows) => string.Join(' ', rows.Select(row => row["left"])))
                .Distinct()
        );
        Assert.InRange(results.Estimate("total_variation", "y", "fokker-planck").Value, 0, 0.01);
        Assert.InRange(results.Estimate("total_variation", "y", "averaging").Value, 0.02, 0.2);
        Assert.Equal(
            ("ok", "warning"),
            (results.Estimate("sd", "x", "averaging").Status, results.Estimate("sd", "y", "averaging").Status)
        );
        Assert.All(results["estimates"].Where(row => row.Text("method") != "averaging"), row =>
            Assert.Equal("ok", row.Status)
        );
        Assert.All(results["joint_densities"].GroupBy(row => row.Text("method")), cells =>
            Assert.InRange(
                cells.Sum(cell =>
                    cell["density"] * (cell["x_right"] - cell["x_left"]) * (cell["y_right"] - cell["y_left"])
                ),
                0.98,
                1.000001
            )
        );
    }

    private static string Oscillator(string energy) =>
        $$"""
            [model]
            calculus = "ito"
            parameters = { gamma = 0.1, k = 1 }
            definitions = { E = "{{energy}}" }
            noise.w = { kind = "white" }
            species.x = { initial = 1, rate = "y", signed = true }
            species.y = { initial = 0, rate = "-k*x - gamma*y + 0.2*w", signed = true }
            averaging = { slow = "E", base = { x = "y", y = "-k*x" } }

            """;
}
