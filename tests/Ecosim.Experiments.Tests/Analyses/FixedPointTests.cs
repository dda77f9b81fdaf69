using static Ecosim.Experiments.Tests.Analyses.PulsedModels;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary><c>[equilibria]</c> and <c>[thresholds]</c> with timed events and triggers.</summary>
public class FixedPointTests
{
    private const string Equilibria = "[equilibria]\n";

    /// <summary>With T = 60 the multipliers are e^±60, which no plain difference could give.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(60)]
    public void A_pulsed_harvest_has_two_fixed_points(double period)
    {
        var points = Direct.Run(Harvested + Equilibria, $"T={period}")["equilibria"];
        double growth = 1 + (Math.Log(0.7) / period);

        Assert.Equal([0, 1], points.Select(row => row["stable"]));
        Assert.Equal(0, points[0].Value);
        Near.Relative(growth, points[0]["growth_rate"], 1e-9);
        Near.Relative(AfterHarvest(0.3, period), points[1].Value, 1e-10);
        Near.Relative(-growth, points[1]["growth_rate"], 1e-7);
    }

    /// <summary>Growth that is scaled by a season with the mean 1 gives the same map.</summary>
    [Fact]
    public void Forcing_may_repeat_with_the_events_but_must_repeat()
    {
        var seasonal = Direct.Run(Harvested.Replace("r*x", "(1 + sin(2*pi*t))*x") + Equilibria);
        Near.Relative(AfterHarvest(0.3), seasonal["equilibria"][1].Value, 1e-10);

        foreach (string factor in new[] { "(1 + sin(t))", "if(t > 500 and t < 500.1, 2, 1)" })
        {
            var count = Direct.Run(Harvested.Replace("r*x", $"{factor}*x") + Equilibria).Estimate("count");
            Expect(count, "unavailable", "does not repeat with the events");
        }
    }

    /// <summary>Over 6, the additions at 2, 4 and 6 and the halvings at 3 and 6 give ((x + 1)/2 + 2)/2.</summary>
    [Fact]
    public void Several_events_share_a_common_period()
    {
        var results = Direct.Run(
            One("0", 1, "every = 2, change = { x = 1 }", "every = 3, set = { x = 'x/2' }") + Equilibria
        );
        var point = Assert.Single(results["equilibria"]);
        Near.Relative(5 / 3.0, point.Value, 1e-12);
        Near.Relative(Math.Log(0.25) / 6, point["growth_rate"], 1e-12);
        Expect(results.Estimate("count"), "ok", "every 6, just after the events of t = 6");
    }

    [Fact]
    public void Events_without_a_common_period_are_refused()
    {
        string model = One("-x", 1, "every = 1, change = { x = 1 }", "every = 'sqrt(2)', change = { x = 1 }");
        Expect(Direct.Run(model + Equilibria).Estimate("count"), "unavailable", "no common period");
    }

    /// <summary>
    /// Nicholson and Bailey's point is y = log r, x = r y/(r − 1), and its multipliers' product is x.
    /// </summary>
    [Fact]
    public void A_host_and_its_parasitoid_have_an_unstable_focus()
    {
        string model = Map(2, "r*x*exp(-y)", "x*(1 - exp(-y))");
        var point = Direct.Run(model + Equilibria + "cycles = false")["equilibria"][^2..];
        Assert.Equal("focus", point[0].Text("kind"));
        Near.Relative(2 * Math.Log(2), point[0].Value, 1e-12);
        Near.Relative(Math.Log(2), point[1].Value, 1e-12);
        Near.Relative(Math.Log(2 * Math.Log(2)) / 2, point[0]["growth_rate"], 1e-12);
    }

    /// <summary>The 2-cycle is (r + 1 ± √((r − 3)(r + 1)))/2r. At r = 4 the exponent is log 2.</summary>
    [Fact]
    public void The_logistic_map_has_a_cycle_and_then_chaos()
    {
        var cycling = Direct.Run(Map(3.2, "r*x*(1 - x)") + Equilibria);
        Assert.Equal(2, cycling.Estimate("cycle_period").Value);
        Near.Relative((4.2 + Math.Sqrt(0.2 * 4.2)) / 6.4, cycling.Estimate("cycle_max").Value, 1e-10);

        var chaotic = Direct.Run(Map(4, "r*x*(1 - x)") + Equilibria);
        Near.Relative(Math.Log(2), chaotic.Estimate("lyapunov_exponent").Value, 1e-3);
    }

    [Theory]
    [InlineData("x*exp(r*(1 - x/100))", null, 0.1, 3, "period-doubling 2.000000000")]
    [InlineData("r*x*(1 - x)", null, 0, 4, "transcritical 1.000000000, period-doubling 3.000000000")]
    [InlineData("r*x/(1 + x)", null, 0.1, 9, "transcritical 1.000000000")]
    [InlineData("r*x^2/(1 + x^2)", null, 1, 5, "fold 2.000000000")]
    [InlineData("r*x*(1 - y)", "x", 0.5, 2.5, "transcritical 1.000000000, torus 2.000000000")]
    public void The_thresholds_of_maps_are_found(string x, string? y, double from, double to, string expected) =>
        CheckThresholds(expected, Map(1, x, y), "r", from, to);

    /// <summary>Hénon's map has its fold at −(1 − b)²/4, and doubles its period at 3 (1 − b)²/4.</summary>
    [Fact]
    public void A_signed_map_is_followed_round_its_fold() =>
        CheckThresholds(
            "fold -0.122500000, period-doubling 0.367500000",
            Map(1, "1 - r*x^2 + y", "0.3*x", isSigned: true),
            "r",
            -0.5,
            1
        );

    /// <summary>The stock is lost where (1 − E) e^T = 1.</summary>
    [Theory]
    [InlineData("E", 0.9, "transcritical 0.632120559")]
    [InlineData("T", 3, "transcritical 0.356674944")]
    public void The_size_or_the_period_of_a_pulse_may_be_varied(string parameter, double to, string expected) =>
        CheckThresholds(expected, Harvested, parameter, 0, to);

    /// <summary>No quota can be more than the best yield, K tanh(1/4).</summary>
    [Fact]
    public void A_pulsed_quota_has_a_fold() =>
        CheckThresholds(
            "fold 24.4918662",
            Logistic + "model.events.quota = { every = 1, change = { x = \"-E\" } }\n",
            "E",
            0,
            40
        );

    /// <summary>
    /// Without the disease S has the mean 1 − p (e^w − 1)/(w (p + e^w − 1)) over a period, and the disease can invade
    /// where that is above 1/3.
    /// </summary>
    [Fact]
    public void Pulse_vaccination_has_its_threshold_within_the_conserved_total()
    {
        const string Model = """
            model.parameters = { p = 0.2, w = 0.2 }
            model.species.S = { initial = 0.99, rate = "w*R - 3*S*I" }
            model.species.I = { initial = 0.01, rate = "3*S*I - I" }
            model.species.R = { initial = 0, rate = "I - w*R" }
            model.events.vaccination = { every = 1, change = { S = "-p*S", R = "p*S" } }
            thresholds = { parameter = "p", from = 0, to = 0.9 }
            """;
        double gain = Math.Exp(0.2) - 1;
        double share = 0.2 * 2 / 3;

        var threshold = Assert.Single(Direct.Run(Model)["thresholds"], row => row.Text("variable") == "I");
        Assert.Equal("transcritical", threshold.Text("kind"));
        Near.Relative(share * gain / (gain - share), threshold.Value, 1e-8);
    }

    [Fact]
    public void A_trigger_gives_a_cycle_and_no_thresholds()
    {
        var results = Direct.Run(Culled + Equilibria + "[thresholds]\nparameter = \"r\"\nfrom = 1\nto = 2");
        Near.Relative(Math.Log(6), results.Estimate("cycle_period").Value, 1e-10);
        Near.Relative(40, results.Estimate("cycle_min").Value, 1e-10);
        Near.Relative(80, results.Estimate("cycle_max").Value, 1e-10);
        Expect(results.Estimate("count", ""), "ok", "condition of the event cull holds at the equilibrium x = 100");
        Expect(results.Estimate("count", "r"), "unavailable", "triggered event");
    }

    [Fact]
    public void An_initial_equilibrium_reckons_with_the_events()
    {
        const string AtEquilibrium = "initial = \"equilibrium(x)\"";
        var pulsed = Direct.Run(Harvested.Replace("initial = 50", AtEquilibrium) + Solved(1));
        Near.Relative(AfterHarvest(0.3), pulsed["trajectories"][0].Value, 1e-10);

        var culled = Direct.Run(Culled.Replace("initial = 50", AtEquilibrium) + Solved(1));
        Expect(culled.Estimate("final"), "unavailable", "the event cull would fire");
    }

    [Theory]
    [InlineData("at = [5], set = { x = 'x/2' }", "once the events at listed times (a) are over")]
    [InlineData("every = 1, set = { x = 'round(0.7*x)' }", "rounding in the event a is left out")]
    public void What_is_left_out_is_named(string one, string inNote) =>
        Expect(Direct.Run(One("x*(1 - x/100)", 50, one) + Equilibria).Estimate("count"), "warning", inNote);

    private static void CheckThresholds(string expected, string model, string parameter, double from, double to)
    {
        var results = Direct.Run($"{model}[thresholds]\nparameter = \"{parameter}\"\nfrom = {from}\nto = {to}\n");
        Row[] found = [.. results["thresholds"].Where(row => row.Text("variable") == "x")];
        string[][] wanted = [.. expected.Split(", ").Select(one => one.Split(' '))];

        Assert.Empty(results["estimates"]);
        Assert.Equal(wanted.Select(one => one[0]), found.Select(row => row.Text("kind")));
        foreach (var (one, row) in wanted.Zip(found))
            Near.Printed(one[1], row.Value);
    }
}
