using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>
/// Unless a test gives other rates, env leaves its first state at the rate 1 and its second at the rate 2.
/// </summary>
public class SwitchingTests
{
    private const string TwoStates = "rates = [[0, 'a'], [2, 0]]";
    private const string Logistic = "species.x = { initial = 50, rate = 'x*(pick(env, 0.5, 1.5) - 0.01*x)' }";

    [Theory]
    [InlineData(TwoStates, "pick(env, 0.5, 1.5)")]
    [InlineData("rates = [[-1, 1], [2, -2]], values = [0.5, '1.5*a']", "env")]
    [InlineData($"{TwoStates}, values = [7, 7]", "pick(env, 0.5, 1.5)")]
    [InlineData(TwoStates, "env - 0.5")]
    public void The_switching_logistic_has_its_law(string noise, string growth)
    {
        var results = Run(
            $"species.x = {{ initial = 50, rate = 'x*({growth} - 0.01*x)' }}",
            "[stationary]\npaths = 256",
            noise
        );
        Near.Sampled(83.3333333, results.Estimate("mean"));
        Near.Sampled(22.4398761, results.Estimate("sd"));
        Assert.All(results["estimates"], row => Assert.True(row.Status == "ok", row.Note));
    }

    [Fact]
    public void It_starts_stationary_and_switches_between_steps()
    {
        // The time in the second state by t = 1 has the mean 1/3, and the variance 2 (2/9) (3 − 1 + e⁻³)/9.
        const string Analysis =
            "[trajectories]\nduration = 1\nevery = 1\ndt = 1\npaths = 40000\nobserve = ['x', '(x - 1/3)^2']";
        var results = Run("species.x = { initial = 0, rate = 'pick(env, 0, 1)' }", Analysis);
        Near.Sampled(1.0 / 3, results.Estimate("final", "x"));
        Near.Sampled(4.0 / 81 * (2 + Math.Exp(-3)), results.Estimate("final", "(x - 1/3)^2"));
    }

    [Fact]
    public void Three_states_have_their_shares()
    {
        // Balance gives the weights 9, 3 and 1.
        const string Ring = "rates = [[0, 1, 0], [2, 0, 1], [3, 0, 0]]";
        const string Observed = "observe = ['env == 1', 'env == 3']";
        var results = Run(
            Logistic.Replace("1.5)", "1.5, 1)"),
            $"[stationary]\n{Observed}\npaths = 256\n[trajectories]\n{Observed}\nduration = 0.001\npaths = 40000",
            Ring
        );
        foreach (string quantity in (string[])["mean", "final"])
        {
            Near.Sampled(9.0 / 13, results.Estimate(quantity, "env == 1"));
            Near.Sampled(1.0 / 13, results.Estimate(quantity, "env == 3"));
        }
    }

    [Fact]
    public void It_can_set_the_strength_of_a_noise()
    {
        const string Model = """
            calculus = "ito"
            noise.w = { kind = "white", intensity = "pick(env, 1, 7)" }
            species.x = { initial = 0, rate = "w - x", signed = true }
            """;
        Near.Sampled(Math.Sqrt(1.5), Run(Model, "[stationary]\npaths = 256").Estimate("sd"));
    }

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("tau-leaping")]
    public void It_can_set_the_rates_of_events(string method)
    {
        // The variance is the mean, and the arrivals' variance 200 over 1 × (1 + 3).
        const string Model = """
            species.x.initial = 20
            events.arrival = { rate = "pick(env, 10, 40)", change = { x = 1 } }
            events.death = { rate = "x", change = { x = -1 } }
            """;
        var results = Run(Model, $"[stationary]\nmethods = '{method}'\npaths = 128");
        Near.Sampled(20, results.Estimate("mean"));
        Near.Sampled(Math.Sqrt(70), results.Estimate("sd"));
    }

    [Fact]
    public void A_passage_can_wait_for_a_state_or_depend_on_it()
    {
        // Two paths in three start in the first state, and leave it after a mean time of 1.
        Near.Sampled(2.0 / 3, Run(Logistic, "[first_passage]\nuntil = 'env == 2'\npaths = 20000").Estimate("mfpt"));

        // To spend 5 in the second state takes 10 stays in the first on average, besides any at the start.
        var results = Run("species.x = { initial = 0, rate = 'pick(env, 0, 1)' }", "[first_passage]\nuntil = 'x >= 5'");
        Near.Sampled(15 + (2.0 / 3), results.Estimate("mfpt"));
    }

    [Fact]
    public void Without_noise_the_rates_are_averaged_over_the_states()
    {
        const string Model =
            "parameters.h = 0\nspecies.x = { initial = 'equilibrium(x)', rate = 'x*(1/env - h - 0.01*x)' }";
        const string Analyses = """
            [equilibria]
            [trajectories]
            methods = "deterministic"
            duration = 5
            observe = ["x", "env"]
            [thresholds]
            parameter = "h"
            from = 0
            to = 1
            [optimum]
            methods = "deterministic"
            maximize = "h*x"
            over = "h"
            from = 0
            to = 0.8
            """;
        var results = Run(Model, Analyses);
        Near.Relative(250.0 / 3, results["equilibria"][^1].Value, 1e-9);
        Near.Relative(250.0 / 3, results.Estimate("final", "x").Value, 1e-9);
        Near.Relative(4.0 / 3, results.Estimate("final", "env").Value, 1e-9);
        Near.Relative(5.0 / 6, results["thresholds"][0].Value, 1e-7);
        Near.Relative(5.0 / 12, results.Estimate("argmax").Value, 1e-6);
    }

    [Fact]
    public void Invasion_rates_feel_it_directly_and_through_the_residents()
    {
        string model = $"{Logistic}\nspecies.y = {{ initial = 1, rate = 'y*((x/100)^2 - 0.5)' }}";
        var results = Run(model, "[persistence]\npaths = 256\nmethods = ['monte-carlo', 'deterministic']");
        Invaded.Meets(5.0 / 6, results.Estimate("invasion_rate", "x", "monte-carlo"));
        Near.Sampled(
            (25.0 / 36) + Math.Pow(0.224398761, 2) - 0.5,
            results.Estimate("invasion_rate", "y", "monte-carlo")
        );
        Invaded.Meets((25.0 / 36) - 0.5, results.Estimate("invasion_rate", "y", "deterministic"));
    }

    [Fact]
    public void A_state_that_is_never_left_has_all_the_paths()
    {
        var results = Run(Logistic, "[parameters]\na = 0\n[stationary]\npaths = 64");
        Near.Relative(50, results.Estimate("mean").Value, 1e-9);
    }

    [Fact]
    public void A_state_too_rare_to_be_seen_is_named()
    {
        var mean = Run(Logistic, "[parameters]\na = 1e-9\n[stationary]\npaths = 64").Estimate("mean");
        Assert.Equal("warning", mean.Status);
        Assert.Contains("env comes about once in 1e9", mean.Note);
    }

    [Theory]
    [InlineData("fokker-planck")]
    [InlineData("linear-noise")]
    public void A_method_that_cannot_take_it_says_so(string method)
    {
        var mean = Run(Logistic, $"[stationary]\nmethods = '{method}'").Estimate("mean");
        Assert.Equal($"The method {method} cannot take a switching noise. Use monte-carlo.", mean.Note);
    }

    [Theory]
    [InlineData("rates = [[0, 1, 2], [2, 0]]", "env", "must be a square")]
    [InlineData("rates = [0, 1]", "env", "list of lists")]
    [InlineData("rates = [[0.9, 0.1], [0.2, 0.8]]", "env", "not probabilities")]
    [InlineData("rates = [[0, -1], [2, 0]]", "env", "from state 1 to 2")]
    [InlineData("rates = [[0, 0], [0, 0]]", "env", "no single long-run law")]
    [InlineData("rates = [[0, 'x'], [1, 0]]", "env", "only parameters")]
    [InlineData($"{TwoStates}, values = [1]", "env", "one for each of the 2 rows")]
    [InlineData($"{TwoStates}, values = [1, 'env']", "env", "only parameters")]
    [InlineData($"{TwoStates}, variance = 1", "env", "not for a switching noise")]
    [InlineData(TwoStates, "pick(env, 1, 2, 3)", "has 2 states")]
    [InlineData(TwoStates, "pick(a, 1, 2)", "takes the name of a switching noise")]
    [InlineData(TwoStates, "pick(env + 1, 1, 2)", "takes the name of a switching noise")]
    public void Bad_input_is_refused(string noise, string rate, string cause)
    {
        string model = $"species.x = {{ initial = 1, rate = '{rate} - x' }}";
        Assert.Contains(cause, Assert.Throws<InputException>(() => Run(model, "[stationary]", noise)).Message);
    }

    private static Results Run(string model, string analyses, string noise = TwoStates) =>
        Direct.Run($"[model]\nparameters.a = 1\nnoise.env = {{ kind = 'switching', {noise} }}\n{model}\n{analyses}");
}
