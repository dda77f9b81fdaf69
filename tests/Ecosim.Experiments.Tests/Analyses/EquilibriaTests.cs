using System.Globalization;

namespace Ecosim.Experiments.Tests.Analyses;

public class EquilibriaTests
{
    private const string Quotas = "eps1=0 eps2=0 quota1=0.1 quota2=0.05";

    [Theory]
    [InlineData("harvest-refuge", "E1=2", "159.151194 56.552187", 3)]
    [InlineData("harvest-refuge", "E1=4", "159.151194 43.846289", 3)]
    [InlineData("harvest-refuge", "E1=6", "159.151194 31.140392", 3, "-0.125676", "0.898449")]
    [InlineData("harvest-refuge", "E1=8", "159.151194 18.434494", 3)]
    [InlineData("habitat-complexity", "n=0.15", "164.29184 72.15085", 3)]
    [InlineData("habitat-complexity", "n=0.3", "199.49723 83.40789", 3)]
    [InlineData("habitat-complexity", "n=0.6", "349.12015 114.69760", 3)]
    [InlineData("habitat-complexity", "n=0.7", "465.49354 120.50592", 3)]
    [InlineData(
        "stage-structure",
        "q=0.15",
        "10.58229285 14.37303145 2.38999835 4.11677118",
        4,
        "-0.361315",
        "0.000000"
    )]
    [InlineData("volterra-harvest", "refuge=0", "3.714286 0.857143", 3)]
    [InlineData("volterra-harvest", "refuge=0.3", "5.277778 0.777778", 3)]
    [InlineData("volterra-harvest", Quotas + " e=0 f=0", "3.129127 1.936084", 1, "0.028892", "0.778342")]
    [InlineData("volterra-harvest", Quotas, "3.511675 1.240712", 2)]
    [InlineData("grazing", "eps=0", "1321.7558 672.1906", 3)]
    [InlineData("grazing", "eps=0.2", "2014.9030 508.9423", 3)]
    [InlineData("logistic-quota", "quota=80", "276.393202", 2)]
    [InlineData("logistic-quota", "quota=80", "723.606798", 2)]
    public void The_papers_equilibria_are_found(
        string model,
        string settings,
        string state,
        int count,
        string? growth = null,
        string? frequency = null
    )
    {
        var all = Equilibria($"model = \"{model}\"\n", settings.Split(' '));
        string[] expected = state.Split(' ');
        var found = all.MinBy(rows =>
            rows.Zip(expected)
                .Sum(pair => Math.Abs(pair.First.Value - double.Parse(pair.Second, CultureInfo.InvariantCulture)))
        ) ?? [];
        Assert.Equal(count, all.Length);
        Assert.All(found.Zip(expected), pair => Near.Printed(pair.Second, pair.First.Value));
        Assert.All(
            new[] { (growth, "growth_rate"), (frequency, "frequency") }.Where(pair => pair.Item1 is not null),
            pair => Near.Printed(pair.Item1 ?? "", found[0][pair.Item2])
        );
    }

    [Fact]
    public void A_quota_with_a_small_proportional_harvest_is_unstable()
    {
        var interior = Equilibria("model = \"volterra-harvest\"\n", "eps1=0", "eps2=0.01", "quota1=0.1", "e=0", "f=0")[
            ^1
        ][0];
        Near.Printed("0.016393", interior["growth_rate"]);
        Near.Printed("0.767940", interior["frequency"]);
        Assert.Equal(("focus", 0), (interior.Text("kind"), interior["stable"]));
    }

    [Theory]
    [InlineData(0.01, 0.01, 0.01, 0.01, "-0.711462")]
    [InlineData(0.1, 0.02, 0.15, 0.2, "-0.474118")]
    [InlineData(0.2, 0.2, 0.3, 0.35, "6.431605")]
    public void The_mean_square_rate_tells_when_noise_destabilises(
        double s1,
        double s2,
        double s3,
        double s4,
        string rate
    ) =>
        Near.Printed(
            rate,
            Equilibria("model = \"stage-structure\"\n", $"sigma1={s1}", $"sigma2={s2}", $"sigma3={s3}", $"sigma4={s4}")[
                ^1
            ][0]["mean_square_rate"]
        );

    [Fact]
    public void There_is_no_mean_square_rate_where_the_noise_does_not_vanish() =>
        Assert.Equal([2.25, double.NaN], Equilibria(Typed.Logistic).Select(rows => rows[0]["mean_square_rate"]));

    [Theory]
    [InlineData(1e-3, 1e-3)]
    [InlineData(1, 1e9)]
    [InlineData(1e9, 1e-3)]
    public void Three_interior_equilibria_are_found_at_any_scale_even_close_together(double s, double u)
    {
        var all = Equilibria(
            Typed.Many(($"-x*(x/{s} - 1)*(x/{s} - 1.001)*(x/{s} - 7)*(1 + y/{u})", 1), ($"y*(x/{s} - y/{u})", 1))
        );
        var interior = Array.FindAll(all, rows => rows.All(row => row.Value > 0));
        Assert.Equal(7, all.Length);
        Assert.Equal(["node", "saddle", "node"], interior.Select(rows => rows[0].Text("kind")));
        Assert.All(interior.Zip([1, 1.001, 7]), pair => Near.Relative(pair.Second * u, pair.First[1].Value, 1e-9));
    }

    [Theory]
    [InlineData("x*(1 - y)", "y*(x - 1)", "saddle centre")]
    [InlineData("x*(1 - x/4) - 1", "-y", "degenerate")]
    [InlineData("-x^2", "-y", "degenerate")]
    [InlineData("x*log(5/x)", "-y", "degenerate node")]
    [InlineData("1 - exp(-x) - x", "-y", "degenerate")]
    public void Borderline_cases_are_named(string x, string y, string kinds) =>
        Assert.Equal(
            kinds,
            string.Join(' ', Equilibria(Typed.Many((x, 1), (y, 1))).Select(rows => rows[0].Text("kind")))
        );

    [Fact]
    public void A_line_of_equilibria_is_warned_of() =>
        Assert.Contains(
            "not isolated",
            Direct.Run(Typed.Many(("-x*y + 2*y", 1), ("x*y - 3*y", 1)) + "[equilibria]").Estimate("count").Note,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("harvest-refuge", "E1=0", "4.741919", "86.7426", "263.6934", "47.6395", "94.9376")]
    [InlineData("habitat-complexity", "n=0.05", "4.926069", "46.3220", "338.8402", null, null)]
    public void The_papers_cycles_are_found(
        string model,
        string setting,
        string period,
        string minX,
        string maxX,
        string? minY,
        string? maxY
    )
    {
        var results = Direct.Run($"model = \"{model}\"\n[equilibria]", setting);
        Near.Printed(period, results.Estimate("cycle_period").Value);
        foreach (
            var (expected, quantity, variable) in new[]
            {
                (minX, "cycle_min", "x"),
                (maxX, "cycle_max", "x"),
                (minY, "cycle_min", "y"),
                (maxY, "cycle_max", "y"),
            }.Where(one => one.Item1 is not null)
        )
        {
            Near.Printed(expected ?? "", results.Estimate(quantity, variable).Value);
        }
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Fact]
    public void A_cycle_appears_just_past_the_hopf_point_and_not_before_it_nor_round_a_centre()
    {
        var results = Direct.Run("model = \"harvest-refuge\"\n[sweep]\nE1 = [0.355, 0.358, 6, 12]\n[equilibria]");
        Assert.Equal([0], results["estimates"].Select(row => row.Point).Distinct());
        Assert.Empty(Direct.Run(Typed.Many(("x*(1 - y)", 1), ("y*(x - 1)", 2)) + "[equilibria]")["estimates"]);
    }

    /// <summary>r' = −r (r² − 1)(r² − 4) about (5, 5), turning at rate 2.</summary>
    [Fact]
    public void A_cycle_round_a_stable_equilibrium_is_found()
    {
        const string Growth = "-0.05*((x-5)^2 + (y-5)^2 - 1)*((x-5)^2 + (y-5)^2 - 4)";
        var results = Direct.Run(
            Typed.Many(($"{Growth}*(x-5) - 2*(y-5)", 5), ($"{Growth}*(y-5) + 2*(x-5)", 5)) + "[equilibria]"
        );
        Near.Relative(Math.PI, results.Estimate("cycle_period").Value, 1e-7);
        Near.Relative(7, results.Estimate("cycle_max", "y").Value, 1e-7);
    }

    /// <summary>Hastings and Powell's food chain cycles at b = 2.2 and is chaotic at b = 3.</summary>
    [Fact]
    public void A_food_chain_has_its_equilibrium_and_its_cycle_and_chaos_is_not_taken_for_one()
    {
        var results = Direct.Run(
            Typed.Many(
                ("x*(1 - x) - 5*x*y/(1 + b*x)", 0.8),
                ("5*x*y/(1 + b*x) - 0.1*y*z/(1 + 2*y) - 0.4*y", 0.2),
                ("0.1*y*z/(1 + 2*y) - 0.01*z", 8)
            ) + "[sweep]\nb = [2.2, 3]\n[equilibria]"
        );
        Near.Relative(0.125, results["equilibria"].Last(row => row.Text("variable") == "y").Value, 1e-12);
        Assert.Equal("ok", results.Estimate("cycle_period").Status);
        Assert.DoesNotContain(results["estimates"], row => row.Point == 1 && row.Text("quantity") == "cycle_period");
        Assert.Contains("chaotic", results.Estimate("count", point: 1).Note, StringComparison.Ordinal);
    }

    private static Row[][] Equilibria(string model, params string[] settings) =>
        [
            .. Direct
                .Run(model + "[equilibria]\ncycles = false", settings)["equilibria"]
                .GroupBy(row => row["equilibrium"])
                .Select(rows => rows.ToArray()),
        ];

    [Theory]
    [InlineData(1, "6.66329")]
    [InlineData(2, "7.62987")]
    [InlineData(10, "19.0784")]
    public void A_cycle_through_zero_is_listed_once(double mu, string period) =>
        Near.Printed(
            period,
            Direct
                .Run(
                    Typed.One("y", 2, isSigned: true)
                        + $"[model.species.y]\ninitial = 0\nsigned = true\nrate = \"{mu}*(1 - x^2)*y - x\"\n"
                        + "[equilibria]"
                )
                .Estimate("cycle_period")
                .Value
        );

    [Theory]
    [InlineData(2, "true")]
    [InlineData(3, "false")]
    [InlineData(5, "false")]
    public void An_equilibrium_inside_a_cycle_is_found(double centre, string cycles)
    {
        string u = $"(x - {centre})",
            v = $"(y - {centre})";
        var rows = Direct.Run(
            Typed.Many(($"{u}*(1 - {u}^2 - {v}^2) - {v}", 1), ($"{v}*(1 - {u}^2 - {v}^2) + {u}", 1))
                + $"[equilibria]\ncycles = {cycles}"
        )["equilibria"];
        Assert.Equal([centre, centre], rows.Select(row => Math.Round(row.Value, 9)));
    }

    [Theory]
    [InlineData("x*(1 - x/7) - 6*x*y/(7*(1 + x))", "0.1*y*(1 - 0.5*y/x)")]
    [InlineData("x*(1 - x) - x*y/(x + y)", "x*y/(x + y) - 0.5*y")]
    public void Rates_that_depend_on_a_ratio_have_a_degenerate_origin_and_nothing_spurious(string prey, string predator)
    {
        var results = Direct.Run(Typed.Many((prey, 1), (predator, 1)) + "[equilibria]\ncycles = false");
        Assert.Equal(
            ["degenerate", "saddle", "focus"],
            results["equilibria"].Chunk(2).Select(rows => rows[0].Text("kind"))
        );
        Assert.Empty(results["estimates"]);
    }
}
