using Ecosim.Experiments.Input;
using static Ecosim.Experiments.Tests.Analyses.Invaded;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Which species get a rate, alone or together, and when a rate does not settle the matter.</summary>
public class InvaderTests
{
    [Theory]
    [InlineData("10 - 0.01*S", "E+I")]
    [InlineData("0", "E+I")]
    [InlineData("0.1*R", "E+I")]
    public void The_exposed_and_the_infectious_vanish_together(string gains, string expected)
    {
        const string Infection = "0.5*S*I/1000";
        string[] lines =
        [
            $"S = 990: {gains} - {Infection}",
            $"E = 0: {Infection} - 0.5*E",
            "I = 10: 0.5*E - 0.2*I",
            "R = 0: 0.2*I - 0.1*R",
        ];
        var results = Run(lines, "deterministic");
        Assert.Equal(expected, NamesIn(results));

        // Without a conserved total or an inflow, nothing makes up for the ten that were infectious.
        double susceptible = gains == "0" ? 0.99 : 1;
        Meets((-0.7 + Math.Sqrt(0.09 + susceptible)) / 2, results.Estimate("invasion_rate", "E+I"));
    }

    [Fact]
    public void A_disease_in_hosts_and_vectors_is_one_invader()
    {
        string[] lines =
        [
            "S = 99: -0.01*S*V",
            "I = 1: 0.01*S*V - I",
            "M = 100: M*(1 - M/100) - 0.04*M*I",
            "V = 0: 0.04*M*I - V",
        ];
        var results = Run(lines, "deterministic");
        Assert.Equal("I+V M", NamesIn(results));
        Meets(Math.Sqrt(0.99 * 4) - 1, results.Estimate("invasion_rate", "I+V"));
    }

    [Theory]
    [InlineData("", "I+J")]
    [InlineData(" + 0.2*(S + I)*(1 - (S + I))", "S+I I+J")]
    public void The_infected_can_vanish_with_their_hosts_or_with_the_other_infected(string births, string expected)
    {
        string[] lines =
        [
            $"S = 0.9: 0.1*I - 0.3*S*J{births}",
            "I = 0.1: 0.3*S*J - 0.1*I",
            "T = 0.9: 0.1*J - 0.3*T*I",
            "J = 0.1: 0.3*T*I - 0.1*J",
        ];
        var results = Run(lines);
        Assert.Equal(expected, NamesIn(results));
        Meets(0.2, results.Estimate("invasion_rate", "I+J"));
    }

    [Theory]
    [InlineData("3*x + y", "4*x", 1, 1)]
    [InlineData("2*y - x", "y", 1, 1)]
    [InlineData("-3*x - y", "-x - 4*y", 3, 2)]
    public void A_resident_frequency_is_one_without_the_invader(string ofX, string ofY, double rateOfX, double rateOfY)
    {
        string mean = $"(x*({ofX}) + y*({ofY}))";
        var results = Run([$"x = 0.3: x*({ofX} - {mean})", $"y = 0.7: y*({ofY} - {mean})"]);
        Meets(rateOfX, results.Estimate("invasion_rate", "x"));
        Meets(rateOfY, results.Estimate("invasion_rate", "y"));
    }

    [Fact]
    public void Each_species_in_a_lottery_has_a_rate()
    {
        const string Year = "x = '0.8*x + 0.4*x/(2*x + y)', y = '0.8*y + 0.2*y/(2*x + y)'";
        var results = Run(["x = 0.5: 0", "y = 0.5: 0", $"every = 1, set = {{ {Year} }}"]);
        Meets(Math.Log(1.2), results.Estimate("invasion_rate", "x"));
        Meets(Math.Log(0.9), results.Estimate("invasion_rate", "y"));
        Meets(0.2, Rate("x", ["x = 0.5: 0.4*x/(2*x + y) - 0.2*x", "y = 0.5: 0.2*y/(2*x + y) - 0.2*y"]));
    }

    [Fact]
    public void A_patch_that_is_fed_has_a_rate_of_its_own()
    {
        var results = Run(["a = 1: a*(0.1 - a) - p*a", "b = 1: b*(0.3 - b) + p*a"]);
        Meets(-0.3, results.Estimate("invasion_rate", "a"));
        Meets(0.3, results.Estimate("invasion_rate", "b"));
        Assert.Equal("With its inflow from a left out, b can invade.", results.Estimate("invasion_rate", "b").Note);
    }

    [Theory]
    [InlineData("x*(1 - x) + 0.01", "")]
    [InlineData("x*(1 - x) + 0.1*w", "")]
    [InlineData("x*(1 - x) + if(mod(t, 365) < 0.01, 1, 0)", "")]
    [InlineData("x*(1 - x)", "when = 'x < 0.01', change = { x = 1 }")]
    [InlineData("x*(1 - x)", "rate = 0.001, change = { x = 1 }")]
    public void A_species_that_comes_back_from_zero_has_no_rate(string rate, string happening)
    {
        var estimate = Run([$"x = 1: {rate}", happening]).Estimate("invasion_rate", "x");
        Assert.Equal("unavailable", estimate.Status);
        Assert.Contains("does not stay at zero", estimate.Note);
    }

    [Fact]
    public void An_inflow_that_is_switched_off_is_none()
    {
        var results = Direct.Run($"{Toml("x = 1: x*(1 - x) + p")}[sweep]\np = [0, 0.1]\n[persistence]");
        Meets(1, results.Estimate("invasion_rate"));
        Assert.Equal("unavailable", results.Estimate("invasion_rate", point: 1).Status);
    }

    [Theory]
    [InlineData("x*log(100/x)", "", double.PositiveInfinity, "no upper bound")]
    [InlineData("x*(1 - x/100) - 5", "", double.NegativeInfinity, "fixed quota")]
    [InlineData("x*(1 - x/100)", "every = 1, set = { x = 'max(x - 5, 0)' }", double.NegativeInfinity, "leaves nothing")]
    [InlineData(
        "0",
        "every = 1, set = { x = 'x*max(0, normal(1.2, 1))/(1 + x)' }",
        double.NegativeInfinity,
        "leave nothing"
    )]
    public void A_rate_without_a_bound_says_why(string rate, string happening, double expected, string cause)
    {
        var estimate = Rate("x", [$"x = 50: {rate}", happening]);
        Assert.Equal((expected, "warning"), (estimate.Value, estimate.Status));
        Assert.Contains(cause, estimate.Note);
    }

    [Theory]
    [InlineData("The interval includes zero", "y = 1: y*(0.125 - y) + 0.5*y*w")]
    [InlineData("The interval includes zero", "x = 50: x*(1 - x/100) + 0.5*x*w", "y = 1: y*(0.01*x - 0.875)")]
    [InlineData("above about 21, as with an Allee effect", "y = 5: y*(y/20 - 1)*(1 - y/100) + 0.1*y*w")]
    [InlineData("Allee effect", "y = 5: y*(y/20 - 1 + 0.5*sin(t))*(1 - y/100)")]
    [InlineData("Allee effect", "y = 80: 0", "every = 1, set = { y = '3*y^2/(20 + y)*exp(-y/200)*0.9 + 0.1*y' }")]
    [InlineData("Allee effect", "y = 1000: y*(1 - y/100000)*(0.4 + w)")]
    [InlineData("priority effect", "x = 9: x*(1 - x/100 - 0.015*y)", "y = 9: y*(1 - y/100 - 0.015*x)")]
    [InlineData("several stable states", "x = 80: x*(x/20 - 1)*(1 - x/100) + 0.05*x*w", "y = 1: y*(0.01*x - 0.5)")]
    [InlineData("several stable states", "x = 1: x*(1 - x/10)*0.5 - x^2/(1 + x^2)", "y = 1: y*(x - 2)")]
    [InlineData("x would die out even without y", "x = 50: x*(1 - x/100) + 2*x*w", "y = 1: y*(0.01*x - 0.1)")]
    [InlineData("x would die out even without y", "x = 50: x*(-0.1 - x - y)", "y = 1: y*(1 - x - y)")]
    [InlineData("heavy tail", "x = 1: 0.1 - 0.1*x + 2*x*w", "y = 1: y*(0.6*x - 0.5)")]
    [InlineData(
        "-1 while x is the commoner, and 1 once",
        "y = 1: y*(1 - y) - 2*x*y/(x + y)",
        "x = 1: x*(y/(x + y) - 0.5)"
    )]
    [InlineData("give it a noise of its own", "y = 9: y*(0.1 - y/100) + sqrt(y + 0.09*y^2)*w")]
    public void A_rate_that_does_not_settle_the_matter_warns(string cause, params string[] lines)
    {
        var rate = Rate("y", lines, keys: "paths = 64");
        Assert.True(rate.Status == "warning" && rate.Note.Contains(cause), $"{rate}");
    }

    [Theory]
    [InlineData("y = 50: y*(1 - y/100) + 2*y*w")]
    [InlineData("y = 50: -0.2*y*(1 - y/100)")]
    [InlineData("y = 0.3: y*(1 - y)*(-0.2 + 0.3*w)")]
    [InlineData("x = 100: x*(1 - x/100) + 0.5*x*w", "y = 5: y*(0.01*x/(1 + 0.01*x) - 0.47 - y) + 0.3*y*v")]
    [InlineData("y = 50: y*(-0.1 - y - x)", "x = 1: x*(y - 1)")]
    public void A_plain_decline_does_not(params string[] lines)
    {
        var rate = Rate("y", lines, keys: "paths = 64");
        Assert.True(rate.Status == "ok" && rate.Note.StartsWith("y cannot invade."), $"{rate}");
    }

    [Fact]
    public void Residents_that_die_out_by_chance_are_counted()
    {
        var model = new EventModel(
            "x = 2, y = 1",
            EventModel.Step("2*x", "x = 1"),
            EventModel.Step("x + x^2/60", "x = -1"),
            EventModel.Step("x*y/30", "y = 1"),
            EventModel.Step("y", "y = -1")
        );
        var rate = model
            .Run("persistence", "species = ['y']; paths = 64; burn_in = 20; duration = 50")
            .Estimate("invasion_rate");
        Assert.Equal("warning", rate.Status);
        Assert.Matches(@"x died out on \d+ of 64 paths", rate.Note);
    }

    [Theory]
    [InlineData("monte-carlo")]
    [InlineData("deterministic")]
    public void Residents_without_a_limit_give_no_rate(string method)
    {
        var rate = Rate("y", ["x = 1: x*(1 - y) + 0.1*x*w", "y = 1: y*(x - 1)"], method);
        Assert.Equal("unavailable", rate.Status);
        Assert.Contains("grows without bound", rate.Note);
    }

    [Fact]
    public void The_sexes_can_be_asked_for_together()
    {
        const string Births = "2*f*m/(f + m)";
        string[] lines = [$"f = 1: {Births} - 0.3*f - f^2", $"m = 2: {Births} - 0.3*m - m^2"];
        Meets(0.7, Run(lines, keys: "species = ['m + f']").Estimate("invasion_rate", "f+m"));
        Assert.Contains("species = [\"f+m\"]", Rate("f", lines).Note);
    }

    [Theory]
    [InlineData("species = ['z']", "'z' is not one")]
    [InlineData("species = []", "species")]
    [InlineData("from = 0; to = 1", "parameter")]
    [InlineData("parameter = 'p'; from = 0; to = 1", "on which nothing here depends")]
    public void Bad_keys_are_refused(string keys, string cause)
    {
        var error = Assert.Throws<InputException>(() => Run(["x = 1: x*(1 - x)"], keys: keys));
        Assert.Contains(cause, error.Message);
    }

    private static string NamesIn(Results results) =>
        string.Join(" ", results["estimates"].Select(row => row.Text("variable")));
}
