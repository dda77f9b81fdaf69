using static Ecosim.Experiments.Tests.Analyses.Invaded;

namespace Ecosim.Experiments.Tests.Analyses;

public class InvasionRateTests
{
    /// <summary>Its rate is a hundredth of the resident's mean, less a half.</summary>
    private const string Follower = "y = 1: y*(0.01*x - 0.5)";

    private static readonly string[] Stages = ["j = 1: 3*a - 0.7*j", "a = 1: 0.5*j - 0.4*a - a^2"];

    /// <summary>The larger eigenvalue of the stages' matrix.</summary>
    private static readonly double OfStages = (-1.1 + Math.Sqrt((0.3 * 0.3) + (4 * 1.5))) / 2;

    [Theory]
    [InlineData("monte-carlo", 0.3, 0.575, "x can invade")]
    [InlineData("fokker-planck", 0.9, -0.025, "x cannot invade")]
    [InlineData("deterministic", 0.9, 0.1, "With the noise left out, x can invade")]
    [InlineData("monte-carlo", 2000, -1999.125, "x cannot invade")]
    public void The_logistic_rate_is_its_formula(string method, double h, double expected, string words)
    {
        string toml =
            $"model = 'logistic'\n[parameters]\nu = 0.3\nv = 0.4\nh = {h}\n[persistence]\nmethods = '{method}'";
        var rate = Direct.Run(toml).Estimate("invasion_rate", "x");
        Meets(expected, rate);
        Assert.Equal(("ok", $"{words}."), (rate.Status, rate.Note));
    }

    [Fact]
    public void A_predator_feels_its_preys_noise()
    {
        const string Methods = "methods = ['monte-carlo', 'fokker-planck', 'deterministic']";
        var results = Direct.Run($"{Toml(Predator)}[persistence]\n{Methods}\nprecision = 0.05");
        var sampled = results.Estimate("invasion_rate", "y", "monte-carlo");
        var solved = results.Estimate("invasion_rate", "y", "fokker-planck");
        var noiseFree = results.Estimate("invasion_rate", "y", "deterministic");
        Near.Sampled(0.00573608, sampled);
        Assert.True(sampled["high"] - sampled.Value <= 0.05 * sampled.Value);
        Near.Printed("0.00573608", solved.Value);
        Meets(0.1, noiseFree);
        Assert.Equal(["ok", "ok", "warning"], [sampled.Status, solved.Status, noiseFree.Status]);
        Assert.Contains("The approximation is poor", noiseFree.Note);
    }

    [Fact]
    public void Two_patches_last_together_though_neither_would_alone()
    {
        string[] patches = ["a = 1: 0.3*a*(1 - a) + p*(b - a) + a*w", "b = 1: 0.3*b*(1 - b) + p*(a - b) + b*v"];
        var results = Direct.Run(
            $"{Toml(patches)}[sweep]\np = [0.5, 0]\n[persistence]\nmethods = ['monte-carlo', 'fokker-planck']"
        );
        Near.Sampled(0.0148127, results.Estimate("invasion_rate", "a+b", "monte-carlo"));
        Near.Printed("0.0148127", results.Estimate("invasion_rate", "a+b", "fokker-planck").Value);
        Meets(-0.2, results.Estimate("invasion_rate", "a", "monte-carlo", point: 1));
        Meets(-0.2, results.Estimate("invasion_rate", "b", "fokker-planck", point: 1));
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    [Fact]
    public void Stratonovich_noise_costs_nothing()
    {
        var results = Direct.Run($"{Typed.One("0.1*x*(1 - x) + x*w", 1, "stratonovich")}\n[persistence]");
        Meets(0.1, results.Estimate("invasion_rate"));
    }

    [Theory]
    [InlineData("x*(1 - x/100) + 0.5*x*w", "", 87.5)]
    [InlineData("x*(1 - x/100) + 0.2*x*w", "rate = 0.2, set = { x = 'x/2' }", 84.1370564)]
    [InlineData("x*(1 - x/100) + 0.2*x*w", "every = 1, set = { x = '0.7*x' }", 62.3325056)]
    [InlineData("x*(1 + 0.8*sin(t) - x/100) + 0.5*x*w", "", 87.5)]
    public void The_residents_may_be_of_any_kind(string rate, string happening, double mean)
    {
        var estimate = Rate("y", [$"x = 50: {rate}", Follower, happening], keys: "paths = 128");
        Near.Sampled((0.01 * mean) - 0.5, estimate);
        Assert.Equal(("ok", "y can invade."), (estimate.Status, estimate.Note));
    }

    [Fact]
    public void The_residents_may_be_a_noisy_map()
    {
        const string Year = "x = 'x*exp(1.5*(1 - x/100) + normal(0, 0.3))', y = 'y*exp(0.01*x - 0.5)'";
        Near.Sampled(0.5, Rate("y", ["x = 50: 0", "y = 1: 0", $"every = 1, set = {{ {Year} }}"], keys: "paths = 128"));
    }

    [Fact]
    public void Coloured_noise_acts_through_the_residents()
    {
        const string Noise = "noise.z = { kind = 'coloured', variance = 0.3, correlation_time = 2 }";
        string model = Toml("x = 50: x*(1 - x/100 + z)", "y = 1: y*(0.01*x - 0.5 + z)");
        var results = Direct.Run(
            $"{model}{Noise}\n[persistence]\nmethods = ['monte-carlo', 'fokker-planck']\npaths = 128"
        );
        Near.Sampled(0.5, results.Estimate("invasion_rate", "y", "monte-carlo"));
        Meets(1, results.Estimate("invasion_rate", "x", "fokker-planck"));
        Assert.Contains("needs white noise", results.Estimate("invasion_rate", "y", "fokker-planck").Note);
    }

    [Theory]
    [InlineData("every = 2, set = { x = 'round(0.3*x)' }", 1 + (-1.2039728043259361 / 2))]
    [InlineData("every = 2, set = { x = 'binomial(round(x), 0.3)' }", 1 + (-1.2039728043259361 / 2))]
    [InlineData("rate = 0.2, set = { x = 'x/2' }", 1 + (0.2 * -0.6931471805599453))]
    [InlineData("rate = 0.2, set = { x = 'uniform(0, 1)*x' }", 0.8)]
    [InlineData("every = 1, set = { x = 'lognormal(log(x) - 0.25, 0.5)' }", 0.75)]
    [InlineData("at = [3, 4], set = { x = 'x + 50' }", 1)]
    [InlineData("when = 'x >= 80', set = { x = 40 }", 1)]
    public void Events_on_the_invader_count_by_their_logarithm(string happening, double expected) =>
        Meets(expected, Rate("x", ["x = 50: x*(1 - x/100)", happening], keys: "paths = 256"));

    [Fact]
    public void Individuals_count_by_their_mean_and_say_so()
    {
        var rate = EventModel.Sis(30, r0: 1.5, start: 10).Run("persistence").Estimate("invasion_rate");
        Meets(0.5, rate);
        Assert.Contains("a few individuals may still die out", rate.Note);
        Meets(0.48, Rate("x", ["x = 10: 0.5*x*(1 - x/30) + 0.2*x*w + sqrt(2*x)*v"]));
    }

    [Fact]
    public void Whole_residents_keep_their_own_noise()
    {
        // The resident is Poisson with the mean 3, so its square has the mean 12.
        var model = new EventModel(
            "x = 3, y = 1",
            EventModel.Step("3", "x = 1"),
            EventModel.Step("x", "x = -1"),
            EventModel.Step("0.1*x^2*y", "y = 1"),
            EventModel.Step("y", "y = -1")
        );
        Near.Sampled(0.2, model.Run("persistence").Estimate("invasion_rate", "y"));
    }

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("deterministic")]
    public void Stages_grow_at_their_leading_eigenvalue(string method)
    {
        Meets(OfStages, Rate("j+a", Stages, method));
        string[] leslie = ["j = 1: 0", "a = 1: 0", "every = 2, set = { j = '3*a*exp(-a)', a = '0.5*j + 0.2*a' }"];
        Meets(Math.Log((0.2 + Math.Sqrt(6.04)) / 2) / 2, Rate("j+a", leslie, method));
    }

    [Fact]
    public void What_befalls_all_stages_alike_adds_to_their_rate()
    {
        string[] lines =
        [
            $"{Stages[0]} + 0.4*j*w",
            $"{Stages[1]} + 0.4*a*w",
            "rate = 0.2, set = { j = 'j/2', a = 'a/2' }",
        ];
        Meets(OfStages - 0.08 + (0.2 * Math.Log(0.5)), Rate("j+a", lines, keys: "paths = 64"));
    }

    [Fact]
    public void Good_and_bad_years_count_by_their_logarithm_for_stages_too()
    {
        // Each year multiplies both stages by one draw, whose logarithm has the mean −0.1.
        string year = "every = 1, draw = { f = 'lognormal(-0.1, 0.4)' }, set = { j = 'f*a', a = 'f*(j + a)' }";
        double goldenRatio = (1 + Math.Sqrt(5)) / 2;
        Meets(Math.Log(goldenRatio) - 0.1, Rate("j+a", ["j = 1: 0", "a = 1: 0", year], keys: "paths = 256"));
    }

    [Fact]
    public void Without_noise_the_mean_is_over_whatever_the_residents_do()
    {
        // A trigger's cycle has the length log 6, and x has the mean K (1 − log 2 / log 6) over it.
        string[] culled = ["x = 50: x*(1 - x/100)", Follower, "when = 'x >= 80', set = { x = 'x/2' }"];
        Meets(0.5 - (Math.Log(2) / Math.Log(6)), Rate("y", culled, "deterministic"));

        // A second predator that dies 0.03 more slowly gains just that, on the first one's cycle too.
        const string Meal = "x/(1 + x)";
        string[] cycling =
        [
            $"x = 1: x*(1 - x/5) - {Meal}*(y + z)",
            $"y = 1: y*({Meal} - 0.5)",
            $"z = 1: z*({Meal} - 0.47)",
        ];
        Meets(0.03, Rate("z", cycling, "deterministic"));

        string[] forced = ["x = 50: x*(1 + 0.8*sin(t) + 0.5*sin(sqrt(2)*t) - x/100)", Follower];
        Meets(0.5, Rate("y", forced, "deterministic"));
    }

    [Fact]
    public void A_resident_does_not_stay_on_an_unstable_state_or_at_a_trace()
    {
        // At r = 2.2 the map's cycle is 49.70594 and 150.29406, so the mean of log(x/50) is below log 2.
        string[] ricker = ["x = 100: 0", "y = 1: 0", "every = 1, set = { x = 'x*exp(2.2*(1 - x/100))', y = 'y*x/50' }"];
        Near.Printed("0.547336", Rate("y", ricker, "deterministic").Value);
        Meets(0.5, Rate("y", ["x = 1e-40: 0.1*x*(1 - x/100)", Follower], "deterministic"));
    }

    [Fact]
    public void Stages_with_a_breeding_season_grow_by_their_yearly_factor()
    {
        string[] lines = ["j = 1: if(mod(t, 365) < 60, 0.2, 0)*a - 0.1*j", "a = 1: 0.05*j - 0.005*a - a^2"];
        Meets(Math.Log(8.5111541993) / 365, Rate("j+a", lines, "deterministic"));
    }

    [Fact]
    public void A_switch_that_comes_once_is_over()
    {
        Meets(0.4, Direct.Run("model = 'logistic-quota'\n[persistence]").Estimate("invasion_rate"));
        Meets(-0.2, Rate("x", ["x = 5: x*(if(t < 500, 1, -0.2) - x)"]));
    }

    [Theory]
    [InlineData("x*(1 - (x/100)^0.3)", 1)]
    [InlineData("0.5*x*(1 - (x/100)^0.01) - 0.47*x", 0.03)]
    [InlineData("x*(1 - (x/100)^(p/100))", 1)]
    [InlineData("2*(1 - exp(-x)) - x", 1)]
    [InlineData("min(3*x, 5) - x", 2)]
    [InlineData("x*(1 - x) - 2*x^2/(1 + x^2)", 1)]
    public void The_way_a_rate_is_written_does_not_matter(string rate, double expected) =>
        Meets(expected, Rate("x", [$"x = 5: {rate}"]));
}
