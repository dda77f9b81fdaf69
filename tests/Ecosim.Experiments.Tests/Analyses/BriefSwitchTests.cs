namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Windows in the state that are far briefer than a step of the deterministic solver would be.</summary>
public class BriefSwitchTests
{
    /// <summary>
    /// A switch is spread over 1e-7 of the state, which is up to 100 here, and a window is 0.01 wide.
    /// </summary>
    private const double LayerOverWindow = 1e-7 * 100 / 0.01;

    public static TheoryData<string, double> Windows =>
        new()
        {
            { "if(c > 50 and c < 50.01, 1, 0)", 0.01 },
            { "(c > 20)*(c < 20.01)", 0.01 },
            { "if(mod(c, 10) < 0.01, 1, 0)", 0.1 },
            { "if(3 < mod(c, 10) < 3.01, 1, 0)", 0.1 },
            { "max(0, 1 - 100*abs(c - 33))", 0.01 },
            { "if((c - 77)^2 < 0.005^2, 1, 0)", 0.01 },
            { "if(sin(c) > cos(0.005), 1, 0)", 0.16 },
        };

    [Theory]
    [MemberData(nameof(Windows))]
    public void A_window_on_a_clock_is_not_stepped_over(string rate, double exact) =>
        Near.Relative(exact, Gathered(rate, otherRate: "0"), LayerOverWindow);

    [Theory]
    [MemberData(nameof(Windows))]
    public void Nor_is_it_where_the_equations_are_stiff(string rate, double exact) =>
        Near.Relative(exact, Gathered(rate, otherRate: "1e7*(2 + sin(c) - other)"), LayerOverWindow);

    [Theory]
    [InlineData("if(mod(x, 1) > 0.5, 1, -1)", 0.7, 1)]
    [InlineData("mod(x, 1) - 0.5", 0.7, 1)]
    [InlineData("2.5 - floor(x)", 0.7, 3)]
    public void A_solution_comes_to_rest_on_a_jump_that_attracts_it(string rate, double start, double rest)
    {
        var results = Direct.Run(
            Typed.One(rate, start) + "[trajectories]\nmethods = \"deterministic\"\nduration = 50\nevery = 50"
        );

        Near.Relative(rest, results.Estimate("final").Value, 1e-6);
    }

    /// <summary>
    /// The solution circles the origin at a radius of 1, so x is above c for a share acos(c)/π of the time. The
    /// objective's linear term cancels that share's slope at the best c.
    /// </summary>
    [Theory]
    [InlineData(0.6)]
    [InlineData(0.8)]
    public void A_step_function_is_averaged_exactly_over_a_cycle(double best)
    {
        double slope = 1 / (Math.PI * Math.Sqrt(1 - (best * best)));
        var results = Direct.Run(
            $$"""
            [model.species]
            x = { initial = 1, rate = "x*(1 - x^2 - y^2) - y", signed = true }
            y = { initial = 0, rate = "y*(1 - x^2 - y^2) + x", signed = true }

            [parameters]
            c = 0.5

            [optimum]
            methods = "deterministic"
            maximize = "(x > c) + {{slope}}*c - (c - {{best}})^2"
            over = "c"
            from = 0.4
            to = 0.9
            """
        );

        // The mean is good to the width of a switch's layer, and the place of a peak to the root of that.
        const double Layer = 1e-7;
        Near.Relative((Math.Acos(best) / Math.PI) + (slope * best), results.Estimate("maximum").Value, Layer);
        Near.Relative(best, results.Estimate("argmax").Value, Math.Sqrt(Layer));
    }

    private static double Gathered(string rate, string otherRate) =>
        Direct
            .Run(
                $$"""
                [model.species]
                c = { initial = 0, rate = "1" }
                x = { initial = 0, rate = "{{rate}}" }
                other = { initial = 1, rate = "{{otherRate}}" }

                [trajectories]
                methods = "deterministic"
                duration = 100
                every = 100
                """
            )
            .Estimate("final", "x")
            .Value;
}
