namespace Ecosim.Experiments.Tests.Analyses;

public class SplittingTests
{
    [Theory]
    [InlineData("logistic", "u=0.5", "x <= 40", 10.812665)]
    [InlineData("logistic", "u=0.3", "x <= 20", 9.771305e6)]
    [InlineData("logistic", "u=0.2", "x <= 20", 3.529742e16)]
    [InlineData("habitat-complexity", "n=0.6", "R >= 0.3", 9972.5)]
    [InlineData("habitat-complexity", "n=0.6", "R >= 0.5", 2.14e6)]
    [InlineData("habitat-complexity", "D1=0.05 D2=0.05", "R >= 5", 6.784e4)]
    public void Rare_passage_times_are_met(string model, string settings, string until, double expected)
    {
        var time = Direct
            .Run(
                $"model = \"{model}\"\n[first_passage]\nmethods = \"splitting\"\nuntil = \"{until}\"\nprecision = 0.08",
                settings.Split(' ')
            )
            .Estimate("mfpt");
        Near.Sampled(expected, time, widest: 0.05);
        Assert.True(time.Status == "ok", time.Note);
    }

    [Theory]
    [InlineData("")]
    [InlineData("progress = \"R\"")]
    public void With_coloured_noise_it_agrees_with_plain_simulation(string progress) =>
        AssertAgrees($"model = \"harvest-refuge\"\n[first_passage]\nuntil = \"x <= 102\"\n{progress}\n", "monte-carlo");

    [Fact]
    public void A_start_near_the_boundary_counts_the_paths_that_never_settle() =>
        AssertAgrees(
            "model = \"logistic\"\n[parameters]\nu = 0.3\n[initial]\nx = 21\n[first_passage]\nuntil = \"x <= 20\"\n",
            "pontryagin"
        );

    [Theory]
    [InlineData("2 - 5*x + sqrt(x*(1 - x))*w", "x >= 2")]
    [InlineData("x*(1 - x) + 0.2*x*w", "x <= 0")]
    [InlineData("x*(1 - x) + 1.5*x*w", "x <= 0")]
    public void A_condition_out_of_reach_is_unavailable(string rate, string until) =>
        Assert.Equal(
            "unavailable",
            Direct
                .Run(Typed.One(rate, 0.5) + $"[first_passage]\nmethods = \"splitting\"\nuntil = \"{until}\"")
                .Estimate("mfpt")
                .Status
        );

    [Fact]
    public void A_passage_of_few_steps_is_not_rounded_up_to_a_look() =>
        Near.Sampled(
            Math.Log(10) / 0.145,
            Direct
                .Run(Typed.One("-0.1*x + 0.3*x*w", 10) + "[first_passage]\nmethods = \"splitting\"\nuntil = \"x <= 1\"")
                .Estimate("mfpt"),
            widest: 0.002
        );

    private static void AssertAgrees(string toml, string other)
    {
        var results = Direct.Run(toml + $"methods = [\"splitting\", \"{other}\"]");
        var reference = results.Estimate("mfpt", method: other);
        Near.Sampled(
            reference.Value,
            results.Estimate("mfpt", method: "splitting"),
            double.MaxNumber(reference["std_error"], 0)
        );
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    [Fact]
    public void A_passage_that_is_nearly_certain_has_no_bias_beyond_its_narrow_interval()
    {
        var results = Direct.Run(
            Typed.One("x*(1 - x/100) + 0.05*x*w", 10)
                + "[first_passage]\nuntil = \"x >= 49\"\nmethods = [\"splitting\", \"pontryagin\"]"
        );
        Near.Sampled(
            results.Estimate("mfpt", method: "pontryagin").Value,
            results.Estimate("mfpt", method: "splitting"),
            widest: 2e-4
        );
    }
}
