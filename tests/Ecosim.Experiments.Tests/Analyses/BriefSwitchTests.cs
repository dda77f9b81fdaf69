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
