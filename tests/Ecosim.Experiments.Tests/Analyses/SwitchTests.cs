namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Equations that jump, at a time or at a state.</summary>
public class SwitchTests
{
    private const string Harvest = "if(x > 50, 2, 0)*x";
    private const string Managed = $"x*(1 - x/100) - {Harvest}";

    [Fact]
    public void A_harvest_above_a_threshold_is_simulated_as_it_is_solved()
    {
        var results = Direct.Run(
            Typed.One($"{Managed} + 0.3*x*w", 50)
                + $"[stationary]\nmethods = [\"monte-carlo\", \"fokker-planck\"]\nobserve = [\"x\", \"{Harvest}\"]"
        );
        foreach (var (quantity, variable) in new[] { ("mean", Harvest), ("mean", "x"), ("sd", "x") })
        {
            Near.Sampled(
                results.Estimate(quantity, variable, "fokker-planck").Value,
                results.Estimate(quantity, variable, "monte-carlo"),
                widest: 0.01
            );
        }
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Theory]
    [InlineData("0.3", "dt = 0.02")]
    [InlineData("0.001", "")]
    public void A_switch_that_the_step_does_not_resolve_is_flagged(string noise, string step) =>
        Assert.Contains(
            "time scales",
            Direct
                .Run(
                    Typed.One($"{Managed} + {noise}*x*w", 50)
                        + $"[stationary]\npaths = 64\nburn_in = 1\nduration = 2\n{step}"
                )
                .Estimate("sd")
                .Note,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("if(x > 500, 2, 0)*x")]
    [InlineData("if(x > 95, x - 95, 0)")]
    public void A_switch_out_of_reach_or_with_no_jump_does_not_shorten_the_step(string harvest) =>
        Assert.InRange(
            Direct
                .Run(Typed.One($"x*(1 - x/100) - {harvest} + 0.1*x*w", 100) + "[stationary]\npaths = 64")
                .Setting("dt"),
            0.01,
            0.1
        );

    /// <summary>ln x has no drift in the long run, so the mean is K (r − mean harvest rate − σ²/2)/r.</summary>
    [Fact]
    public void A_short_open_season_takes_its_exact_share() =>
        Near.Sampled(
            500 * (0.2 - (0.7 * Math.Acos(0.9) / Math.PI) - 0.0002),
            Direct
                .Run(
                    Typed.One("0.2*x*(1 - x/100) - if(sin(2*pi*t) > 0.9, 0.7, 0)*x + 0.02*x*w", 50)
                        + "[stationary]\npaths = 256"
                )
                .Estimate("mean"),
            widest: 0.001
        );

    [Theory]
    [InlineData("if(t > 50.3 and t < 50.35, 20, 0)")]
    [InlineData("20*(t > 50.3)*(t < 50.35)")]
    [InlineData("if(abs(t - 50.325) < 0.025, 20, 0)")]
    [InlineData("28.2095*exp(-((t - 50.325)/0.02)^2)")]
    public void A_brief_cull_is_not_stepped_over(string rate)
    {
        string model = Typed.One($"-{rate}*x + 0.01*x*w", 100);
        Near.Sampled(
            100 / Math.E,
            Direct.Run(model + "[trajectories]\nduration = 60\npaths = 2048").Estimate("final"),
            widest: 0.002
        );
        Assert.InRange(
            Direct.Run(model + "[first_passage]\nuntil = \"x <= 50 or t >= 80\"\npaths = 64").Estimate("mfpt").Value,
            50.3,
            50.35
        );
    }

    [Fact]
    public void A_switch_in_time_within_a_step_costs_no_order() =>
        Near.Relative(
            Math.Exp(-0.1 * 0.537),
            Direct
                .Run(
                    Typed.One("-if(t < 0.537, 0.1, 0)*x", 1)
                        + "[trajectories]\nmethods = \"monte-carlo\"\nduration = 1\nevery = 1\ndt = 0.1\npaths = 1"
                )
                .Estimate("final")
                .Value,
            1e-4
        );

    [Fact]
    public void A_forced_run_samples_whole_periods() =>
        Near.Sampled(
            10,
            Direct
                .Run(Typed.One("10 + 5*sin(2*pi*t/365) - x + 0.1*w", 10) + "[stationary]\npaths = 64")
                .Estimate("mean"),
            widest: 1e-5
        );

    [Fact]
    public void A_stock_held_at_a_threshold_yields_its_growth()
    {
        var results = Direct.Run(
            Typed.One(Managed, 60)
                + $"[trajectories]\nmethods = \"deterministic\"\nduration = 100\nobserve = [\"{Harvest}\"]\n"
                + "[equilibria]"
        );
        Near.Relative(25, results.Estimate("final").Value, 1e-4);
        Assert.Contains(
            "on a switch in the equations, at x = 50",
            results.Estimate("count").Note,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void The_best_threshold_is_half_the_capacity()
    {
        var results = Direct.Run(
            """
            [model.parameters]
            B = 20
            [model.species.x]
            initial = 50
            rate = "x*(1 - x/100) - if(x > B, 2, 0)*x"
            [optimum]
            methods = "deterministic"
            maximize = "if(x > B, 2, 0)*x"
            over = "B"
            from = 1
            to = 100
            """
        );
        Near.Relative(50, results.Estimate("argmax").Value, 0.01);
        Near.Relative(25, results.Estimate("maximum").Value, 1e-4);
    }
}
