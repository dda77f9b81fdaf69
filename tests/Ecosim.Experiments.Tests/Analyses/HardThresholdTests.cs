namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Branches that end in rounding, or turn at a corner.</summary>
public class HardThresholdTests
{
    /// <summary>The published values of AUTO's demo pp3. The harvest's 1 is also given as a parameter.</summary>
    [Theory]
    [InlineData("1")]
    [InlineData("one")]
    public void A_harvested_food_chain_has_its_five_thresholds(string one)
    {
        string model = Typed.Many(
            ("x*(1 - x) - 4*x*y + 0*one", 1),
            ($"-0.25*y + 4*x*y - 3*y*z - p*({one} - exp(-5*y))", 0.1),
            ("-0.5*z + 3*y*z", 0.1)
        );
        string[] expected =
        [
            "hopf 0.106415",
            "hopf 0.229357",
            "transcritical 0.319340",
            "hopf 0.459600",
            "transcritical 0.750000",
        ];
        Assert.Equal(expected, Thresholds(model + "[parameters]\none = 1\n", to: 1));
    }

    /// <summary>Near x = 0 the branch is p = 0.6 + 0.9 x, which does not turn.</summary>
    [Fact]
    public void A_branch_that_meets_zero_has_no_fold_there()
    {
        string model = Typed.Many(("3*x*(1 - x) - x*y - p*(1 - exp(-5*x))", 1), ("-y + 3*x*y", 0.1));
        Assert.Equal(["transcritical 0.600000"], Thresholds(model + "[parameters]\n", to: 0.65));
    }

    /// <summary>In the second, the effort's catch meets the quota where p (1 − p) = 0.2.</summary>
    [Theory]
    [InlineData("min(x, 2 - x) - p", 1.5, "fold 1.000000")]
    [InlineData("x*(1 - x) - min(p*x, 0.2)", 0.9, "fold 0.723607")]
    public void A_fold_at_a_kink_is_one_fold(string rate, double to, string expected) =>
        Assert.Equal([expected], Thresholds(Typed.One(rate, 1) + "[parameters]\n", to));

    [Fact]
    public void A_reactor_with_four_close_thresholds_is_not_flagged()
    {
        string model = Typed.Many(("-x + p*(1 - x)*exp(y)", 0.4), ("-1.74*y + 7.06*p*(1 - x)*exp(y)", 0.4));
        string[] expected = ["fold 0.131201", "hopf 0.131551", "fold 0.131803", "hopf 0.132502"];
        Assert.Equal(expected, Thresholds(model + "[parameters]\n", to: 0.2, from: 0.1));
    }

    /// <summary>Also checks that there is no doubt about them.</summary>
    private static string[] Thresholds(string model, double to, double from = 0)
    {
        var results = Direct.Run(model + $"p = 0.1\n[thresholds]\nparameter = \"p\"\nfrom = {from}\nto = {to}");
        Assert.Empty(results["estimates"]);
        var ofFirstSpecies = results["thresholds"].Where(row => row.Text("variable") == "x");
        return [.. ofFirstSpecies.Select(row => $"{row.Text("kind")} {row.Value:F6}")];
    }
}
