namespace Ecosim.Experiments.Tests.Analyses;

public class ThresholdTests
{
    [Theory]
    [InlineData("harvest-refuge", "beta=0.1", "E1", 0, 12, "hopf 0.35621632, transcritical 10.90172237")]
    [InlineData(
        "harvest-refuge",
        "q=0.009675 m=0.0019665",
        "E1",
        0,
        14,
        "hopf 0.22353, transcritical 10.9052, transcritical 13.250000000"
    )]
    [InlineData("habitat-complexity", "D1=0", "n", 0, 1, "hopf 0.12270179, transcritical 0.84448991")]
    [InlineData("volterra-harvest", "a=1", "refuge", 0, 1, "transcritical 0.562500000")]
    [InlineData("grazing", "eps=0", "k", 2000, 8000, "hopf 3866.7189")]
    [InlineData("grazing", "eps=0.2", "k", 1, 1e6, "transcritical 2014.9030, hopf 4934.9892")]
    [InlineData("logistic-quota", "h=0", "quota", 0, 200, "fold 100.0000000")]
    [InlineData("gilpin-ayala", "r=1", "theta", 0.5, 3, "")]
    [InlineData("two-predators", "eps=1e-6", "eps1", 0, 0.9, "transcritical 0.65000000")]
    [InlineData("stage-structure", "q=0.15", "gamma", 0.05, 0.12, "transcritical 0.11111111")]
    public void The_papers_thresholds_are_found(
        string model,
        string settings,
        string parameter,
        double from,
        double to,
        string expected
    ) => Check(expected, $"model = \"{model}\"\n", parameter, from, to, settings.Split(' '));

    /// <summary>
    /// The budworm's folds lie on r = 2x³/(1 + x²)², k = 2x³/(x² − 1); x = 2 gives k = 16/3 and r = 0.64.
    /// </summary>
    [Fact]
    public void A_branch_is_followed_round_its_folds()
    {
        var folds = Thresholds(
            Typed.One("r*x*(1 - x/(16/3)) - x^2/(1 + x^2)", 1) + "[parameters]\nr = 1\n",
            "r",
            0.1,
            2
        );
        Assert.Equal(["fold", "fold"], folds.Select(row => row.Text("kind")));
        Near.Relative(0.64, folds[1 - Array.FindIndex(folds, row => row["state"] < 1.9)].Value, 1e-9);
    }

    /// <summary>At the origin the trace is a − 1 and the determinant −1.</summary>
    [Fact]
    public void A_neutral_saddle_is_not_a_hopf_point() =>
        Check("", Typed.Many(("a*x + y", 1), ("(1 - a)*x - y", 1)) + "[parameters]\na = 1\n", "a", 0.5, 1.5);

    [Fact]
    public void A_brief_loss_of_stability_is_not_stepped_over() =>
        Check(
            "hopf 4.99900000, hopf 5.00100000",
            Typed.Many(("(1e-6 - (a - 5)^2)*(x - 3) - (y - 3)", 1), ("x - 3", 1)) + "[parameters]\na = 1\n",
            "a",
            4,
            6.3
        );

    [Fact]
    public void An_isolated_loop_of_equilibria_has_both_its_folds() =>
        Check(
            "fold 4.00000000, fold 6.00000000",
            Typed.One("1 - (x - 3)^2 - (a - 5)^2", 1) + "[parameters]\na = 1\n",
            "a",
            0,
            10
        );

    [Fact]
    public void A_tied_parameter_follows_the_varied_one() =>
        Check("transcritical 0.50000000", "model = \"logistic\"\n[parameters]\nr = \"1 - h\"\n", "h", 0, 0.9);

    [Fact]
    public void A_sweep_over_a_second_parameter_gives_a_stability_map()
    {
        var hopf = Thresholds(
                "model = \"grazing\"\n[sweep]\neps = { from = 0, to = 0.3, count = 7 }\n",
                "k",
                3000,
                9000
            )
            .Where(row => row.Text("kind") == "hopf")
            .ToArray();
        Assert.Equal(7, hopf.Length);
        Assert.All(hopf, row =>
        {
            double u = Math.Log(1.5 / (0.4 - row["eps"]));
            Near.Relative(1000 * u * ((2 * Math.Exp(u)) - 2 - u) / (Math.Exp(u) - 1 - u), row.Value, 1e-9);
        });
    }

    private static void Check(
        string expected,
        string model,
        string parameter,
        double from,
        double to,
        params string[] settings
    )
    {
        var found = Thresholds(model, parameter, from, to, settings);
        string[][] wanted =
        [
            .. expected.Split(", ", StringSplitOptions.RemoveEmptyEntries).Select(entry => entry.Split(' ')),
        ];
        Assert.Equal(wanted.Select(entry => entry[0]), found.Select(row => row.Text("kind")));
        Assert.All(wanted.Zip(found), pair => Near.Printed(pair.First[1], pair.Second.Value));
    }

    private static Row[] Thresholds(string model, string parameter, double from, double to, params string[] settings)
    {
        var results = Direct.Run(
            model + $"[thresholds]\nparameter = \"{parameter}\"\nfrom = {from}\nto = {to}",
            settings
        );
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
        return [.. results["thresholds"].Where(row => row.Text("variable") is "x" or "x1")];
    }
}
