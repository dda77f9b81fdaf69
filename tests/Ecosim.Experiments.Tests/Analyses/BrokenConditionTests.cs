namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Conditions of passage whose margins jump, have a pole, or rest at zero.</summary>
public class BrokenConditionTests
{
    /// <summary>
    /// A drift of 1 covers a distance d in a mean time d. With no drift, the mean time to leave an interval is the
    /// product of the distances to its ends.
    /// </summary>
    [Theory]
    [InlineData("1 + w", 0.5, "floor(x) >= 2", 1.5)]
    [InlineData("1 + w", 0.5, "floor(x) > 1", 1.5)]
    [InlineData("1 + w", 0.5, "not (ceil(x) <= 2)", 1.5)]
    [InlineData("1 + w", 0.5, "max(0, x - 2) > 0", 1.5)]
    [InlineData("-1 + w", 1, "sign(x) < 0", 1)]
    [InlineData("w", 0.5, "mod(x, 1) >= 0.9", 0.5 * 0.4)]
    [InlineData("w", 0, "tan(x) >= 20", 1.5208379310729538 * Math.PI / 2)]
    public void A_crossing_between_steps_is_found(string rate, double start, string until, double exact)
    {
        var results = Direct.Run(
            Typed.One(rate, start, isSigned: true)
                + $"""
                [first_passage]
                methods = ["monte-carlo", "pontryagin"]
                until = "{until}"
                paths = 4000
                dt = {exact / 20}
                """
        );

        Near.Sampled(exact, results.Estimate("mfpt", method: "monte-carlo"));
        Near.Relative(exact, results.Estimate("mfpt", method: "pontryagin").Value, 1e-6);
    }

    [Theory]
    [InlineData("x > 0", 2)]
    [InlineData("x >= 0", 0)]
    public void A_strict_comparison_does_not_hold_while_its_sides_rest_together(string until, double exact)
    {
        const double Step = 0.01;
        var results = Direct.Run(
            Typed.One("if(t > 2, 1, 0) + 0.1*x*w", 0) + $"[first_passage]\nuntil = \"{until}\"\npaths = 64\ndt = {Step}"
        );

        Assert.Equal(exact, results.Estimate("mfpt").Value, tolerance: Step);
    }

    [Fact]
    public void A_population_that_runs_out_has_fallen_below_zero()
    {
        string Until(string condition) =>
            Typed.One("-x + sqrt(x)*w", 1) + $"[first_passage]\nuntil = \"{condition}\"\npaths = 256\ndt = 0.01";

        var strict = Direct.Run(Until("x < 0"));

        Assert.Equal(1, strict.Estimate("hit_probability").Value);
        Assert.Equal(Direct.Run(Until("x <= 0")).Estimate("mfpt").Value, strict.Estimate("mfpt").Value);
    }
}
