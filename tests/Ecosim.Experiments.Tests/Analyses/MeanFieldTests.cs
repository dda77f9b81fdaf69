using static Ecosim.Experiments.Tests.Analyses.PulsedModels;

namespace Ecosim.Experiments.Tests.Analyses;

public class MeanFieldTests
{
    /// <summary>The means are from the laws' moments and integrals, with x = 2.</summary>
    [Theory]
    [InlineData("x*exp(normal(0, 0.5))", 2.2662969061336526)]
    [InlineData("normal(1, 2)^2", 5)]
    [InlineData("uniform(1, x)^3", 3.75)]
    [InlineData("gamma(2, 3)^2", 54)]
    [InlineData("beta(2, 3)^2", 0.2)]
    [InlineData("lognormal(0, 1)^2", 7.38905609893065)]
    [InlineData("binomial(10, 0.3)^2", 11.1)]
    [InlineData("0.5^poisson(x)", 0.36787944117144233)]
    [InlineData("exp(-exponential(x))", 1 / 3.0)]
    [InlineData("poisson(gamma(2, 3))^2", 60)]
    [InlineData("log(uniform(1, x))", 0.3862943611198906)]
    [InlineData("max(0, normal(0, x))", 0.7978845608028654)]
    [InlineData("min(max(normal(0.5, 3), 0), 1)", 0.5)]
    [InlineData("min(x, exponential(1))", 0.8646647167633873)]
    [InlineData("if(uniform(0, 1) < 0.3, x, 1)", 1.3)]
    [InlineData("sqrt(gamma(0.5, 1))", 0.5641895835477563)]
    [InlineData("log(gamma(100, 1))", 4.600161852738087)]
    [InlineData("log(beta(1, 2))", -1.5)]
    [InlineData("beta(0.5, 0.5) > 0.25", 2 / 3.0)]
    [InlineData("sqrt(lognormal(0, 1))", 1.1331484530668263)]
    [InlineData("floor(uniform(1, 4))", 2)]
    [InlineData("round(uniform(0.3, 0.9)*x)", 1.2)]
    [InlineData("floor(0.3*x + uniform(0, 1))", 0.6)]
    public void An_effect_counts_with_its_mean_over_the_draws(string amount, double expected)
    {
        var mean = MeanOf(amount);
        Assert.Equal("ok", mean.Status);
        Near.Relative(expected, mean.Value, 1e-6);
    }

    [Theory]
    [InlineData("min(x, poisson(2))")]
    [InlineData("exp(lognormal(0, 0.5))")]
    [InlineData("1/normal(1, 1)")]
    public void A_mean_that_cannot_be_found_is_doubted(string amount) =>
        Expect(MeanOf(amount), "warning", "mean effect of the event a on m is only approximate");

    [Fact]
    public void An_infinite_mean_fails() => Expect(MeanOf("exp(exponential(2))"), "failed", "event a");

    /// <summary>The mean field is x (2 (1 − x/100) − d − 0.08), and deaths are most at d = 0.96.</summary>
    [Fact]
    public void Births_deaths_and_rounded_droughts_have_the_analyses_of_their_mean_field()
    {
        var results = Direct.Run(
            """
            model.parameters.d = 1
            model.species.x.initial = "equilibrium(x)"
            model.events.birth = { rate = "2*x*(1 - x/100)", change = { x = 1 } }
            model.events.death = { rate = "d*x", change = { x = -1 }, tally = { dead = 1 } }
            model.events.drought = { rate = 0.2, set = { x = "round(uniform(0.3, 0.9)*x)" } }
            equilibria = {}
            thresholds = { parameter = "d", from = 0, to = 3 }
            optimum = { methods = "deterministic", maximize = "dead", over = "d", from = 0, to = 2 }

            """ + Solved(10, "dead")
        );

        Assert.Equal([0, 46], results["equilibria"].Select(row => Math.Round(row.Value, 9)));
        Near.Relative(1.92, Assert.Single(results["thresholds"]).Value, 1e-9);
        Near.Relative(460, results.Estimate("final").Value, 1e-9);
        Near.Relative(0.96, results.Estimate("argmax").Value, 1e-7);
        Near.Relative(46.08, results.Estimate("maximum").Value, 1e-9);
    }

    private static Row MeanOf(string amount)
    {
        string model = One("0", 2, $"rate = 1, change = {{ x = 0 }}, tally = {{ m = '{amount}' }}");
        return Direct.Run(model + Solved(1, "m")).Estimate("final");
    }
}
