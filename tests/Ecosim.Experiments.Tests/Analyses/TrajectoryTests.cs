namespace Ecosim.Experiments.Tests.Analyses;

public class TrajectoryTests
{
    [Theory]
    [InlineData("harvest-refuge", "E1=4 x=30 y=10 trajectories.methods=deterministic", 20, "159.091476 35.286790")]
    [InlineData("two-predators", "eps=0.01", 10, "3.604997 0.948486 0e-20")]
    [InlineData("two-predators", "eps=1e-6", 10, "3.605190 0.948058 0e-20")]
    [InlineData("logistic-quota", "h=0", 20, "727.169280")]
    [InlineData("logistic-quota", "trajectories.every=30", 30, "993.174954")]
    public void The_papers_solutions_are_met(string model, string settings, double time, string state)
    {
        var end = Array.FindAll(
            Direct.Run($"model = \"{model}\"\n[trajectories]\nduration = {time}", settings.Split(' '))["trajectories"],
            row => row["time"] == time
        );
        Assert.Equal(state.Split(' ').Length, end.Length);
        Assert.All(end.Zip(state.Split(' ')), pair => Near.Printed(pair.Second, pair.First.Value));
    }

    [Theory]
    [InlineData("deterministic", 1e-6)]
    [InlineData("monte-carlo", 0.06)]
    public void A_quota_drives_the_stock_to_zero_where_it_stays(string method, double resolution)
    {
        var results = Direct.Run(
            $"model = \"logistic-quota\"\n[trajectories]\nduration = 30\nmethods = \"{method}\"\npaths = 2",
            "quota=120",
            "T1=27"
        );
        var path = Series(results, "path").Where(row => row["path"] == 0).ToArray();
        Assert.Equal(
            24.723294,
            method == "deterministic"
                ? results.Estimate("extinction_time").Value
                : path.First(row => row.Value == 0)["time"],
            resolution
        );
        Assert.All(path, row => Assert.Equal(row["time"] < 24.723294 ? 1 : 0, Math.Sign(row.Value)));
    }

    [Theory]
    [InlineData("if(t > 5 and t < 5.000001, 1e6, 0)", 2)]
    [InlineData("1000*exp(-1e6*pi*(t - 7)^2)", 2)]
    [InlineData("if(sin(2*pi*t) > cos(pi/100), 1, 0)", 1.1)]
    [InlineData("if(t < 4, -1, 2)", 12)]
    [InlineData("x*(1 - x/10) - if(x > 5, 4, 0)", 5)]
    [InlineData("1e7*(2 + sin(t) - x) + cos(t)", 1.4559788891)]
    public void Pulses_switches_sliding_and_stiffness_are_followed_exactly(string rate, double expected) =>
        Near.Relative(
            expected,
            Direct.Run(Typed.One(rate, 1) + "[trajectories]\nduration = 10\nevery = 10").Estimate("final").Value,
            1e-7
        );

    /// <summary>Robertson's reactions, the usual stiff benchmark.</summary>
    [Fact]
    public void A_stiff_nonlinear_system_is_solved()
    {
        var results = Direct.Run(
            Typed.Many(("-0.04*x + 1e4*y*z", 1), ("0.04*x - 1e4*y*z - 3e7*y^2", 0), ("3e7*y^2", 0))
                + "[trajectories]\nduration = 40\nevery = 40"
        );
        Near.Printed("0.7158271", results.Estimate("final", "x").Value);
        Near.Printed("9.185535e-6", results.Estimate("final", "y").Value);
    }

    [Fact]
    public void A_solution_that_blows_up_fails_with_its_time() =>
        Assert.Contains(
            "blew up at t = 1.",
            Direct.Run(Typed.One("x^2", 1) + "[trajectories]\nduration = 2").Estimate("final").Note,
            StringComparison.Ordinal
        );

    [Fact]
    public void Two_species_that_drive_each_other_up_blow_up_too()
    {
        var final = Direct
            .Run(Typed.Many(("y^2", 1), ("x^2", 1)) + "[trajectories]\nduration = 2")
            .Estimate("final", "x");
        Assert.Contains("blew up at t = 1.", final.Note, StringComparison.Ordinal);
    }

    [Fact]
    public void The_bands_of_geometric_growth_are_lognormal()
    {
        const int Paths = 200_000;
        var results = Direct.Run(
            Typed.One("1.01*x + 0.87*x*w", 0.5)
                + $"[trajectories]\nduration = 1\nevery = 0.5\npaths = {Paths}\nkeep = 3"
        );
        Near.Sampled(0.5 * Math.Exp(1.01), results.Estimate("final"));
        foreach (
            var (series, z, spread) in new[] { ("q05", -1.644854, 2.113), ("q50", 0, 1.253), ("q95", 1.644854, 2.113) }
        )
        {
            Near.Relative(
                0.5 * Math.Exp(1.01 - (0.87 * 0.87 / 2) + (0.87 * z)),
                Series(results, series)[^1].Value,
                4 * 0.87 * spread / Math.Sqrt(Paths)
            );
        }
        Assert.Equal([0, 1, 2], Series(results, "path").Select(row => row["path"]).Distinct());
    }

    [Fact]
    public void Noise_that_grows_faster_than_linearly_leaves_every_path_positive_and_finite()
    {
        var results = Direct.Run(
            "model = \"stage-structure\"\n[trajectories]\nduration = 50\nevery = 2\npaths = 2000\nkeep = 2000",
            "sigma1=0.2",
            "sigma2=0.2",
            "sigma3=0.3",
            "sigma4=0.35"
        );
        Assert.Equal(2000 * 4 * 26, Series(results, "path").Count(row => row.Value > 0 && double.IsFinite(row.Value)));
    }

    [Fact]
    public void The_margins_of_the_stage_structure_theorem_are_offered_as_printed_and_corrected()
    {
        string[] names =
        [
            .. "printed_margin margin".Split(' ').SelectMany(name => Enumerable.Range(1, 4).Select(k => name + k)),
        ];
        var results = Direct.Run(
            "model = \"stage-structure\"\n[trajectories]\nduration = 1\nmethods = \"deterministic\"\n"
                + $"observe = [\"{string.Join("\", \"", names)}\"]",
            "sigma1=0.1",
            "sigma2=0.02",
            "sigma3=0.15",
            "sigma4=0.2"
        );
        Assert.All(
            names.Zip("0.025000 0.003511 0.188750 0.180000 -0.022911 0.000837 0.173113 0.117665".Split(' ')),
            pair => Near.Printed(pair.Second, results.Estimate("final", pair.First).Value)
        );
    }

    [Fact]
    public void Noise_that_vanishes_at_both_ends_sends_the_right_share_of_paths_to_each()
    {
        var results = Direct.Run(
            "model = \"logistic-bounded\"\n[trajectories]\nduration = 400\nevery = 100\npaths = 20000\n"
                + "observe = [\"x > K/2\", \"x > K*(1 + 1e-12)\"]",
            "sigma=1"
        );
        Near.Sampled(0.464910, results.Estimate("final", "x > K/2"));
        Assert.Equal(0, results.Estimate("final", "x > K*(1 + 1e-12)").Value);
    }

    /// <summary>
    /// Feller's diffusion dx = √x dW keeps its mean, and has died out by t with probability exp(−2x₀/t).
    /// </summary>
    [Fact]
    public void Square_root_noise_reaches_zero_as_often_as_it_should()
    {
        var results = Direct.Run(
            Typed.One("sqrt(x)*w", 1)
                + "[trajectories]\nduration = 2\nevery = 1\npaths = 40000\nobserve = [\"x\", \"x <= 0\"]"
        );
        Near.Sampled(1, results.Estimate("final", "x"));
        Near.Sampled(Math.Exp(-1), results.Estimate("final", "x <= 0"));
    }

    [Theory]
    [InlineData(0.01, 3.604997)]
    [InlineData(1e-6, 3.605190)]
    public void A_stiff_model_with_noise_keeps_a_step_of_its_slow_scale(double eps, double prey)
    {
        var results = Direct.Run(
            "model = \"two-predators\"\n[trajectories]\nduration = 10\nevery = 1",
            $"eps={eps}",
            "sigma1=0.002",
            "sigma2=0.002",
            "sigma3=0.1"
        );
        Near.Sampled(prey, results.Estimate("final", "x"), widest: 1e-4);
        Assert.InRange(results.Estimate("final", "z").Value, double.Epsilon, 1e-20);
        Assert.InRange(results.Setting("dt"), 0.005, 0.05);
    }

    private static Row[] Series(Results results, string series) =>
        Array.FindAll(results["trajectories"], row => row.Text("series") == series);
}
