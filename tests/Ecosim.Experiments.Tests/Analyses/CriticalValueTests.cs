using static Ecosim.Experiments.Tests.Analyses.Invaded;

namespace Ecosim.Experiments.Tests.Analyses;

public class CriticalValueTests
{
    private const string Range = "species = ['y']; parameter = 'p'; from = 0; to = 1";

    [Theory]
    [InlineData("monte-carlo", 0.40573608)]
    [InlineData("fokker-planck", 0.40573608)]
    [InlineData("deterministic", 0.5)]
    public void The_predators_threshold_is_met(string method, double expected)
    {
        var critical = Run(Predator, method, Range).Estimate("critical_value", "y");
        Meets(expected, critical, widest: 0.002);
        Assert.Equal("ok", critical.Status);
        Assert.Contains("y can invade where p is just below this value", critical.Note);
    }

    [Fact]
    public void A_threshold_in_the_residents_noise_reaches_its_precision()
    {
        // The resident's mean is 100 (1 − p²/2).
        string[] lines = ["x = 100: x*(1 - x/100) + p*x*w", "y = 1: y*(0.01*x - 0.82)"];
        var critical = Run(lines, keys: $"{Range}; precision = 0.003").Estimate("critical_value");
        Near.Sampled(0.6, critical);
        Assert.InRange(critical["high"] - critical.Value, 0, 1.05 * 0.003 * 0.6);
    }

    [Fact]
    public void A_sweep_makes_a_map()
    {
        var results = Direct.Run(
            "model = 'logistic'\n[sweep]\nu = [0, 0.5, 1]\n[persistence]\nparameter = 'h'\nfrom = 0\nto = 2"
        );
        foreach (var (point, expected) in ((double[])[1, 0.875, 0.5]).Index())
            Meets(expected, results.Estimate("critical_value", point: point));
    }

    [Fact]
    public void The_search_goes_on_where_the_start_at_coexistence_does_not_exist()
    {
        const string Keys = "methods = 'deterministic'\nparameter = 'E1'\nfrom = 0\nto = 15";
        var results = Direct.Run($"model = 'harvest-refuge'\n[parameters]\nE1 = 12\n[persistence]\n{Keys}");
        Near.Printed("10.90172", results.Estimate("critical_value", "y").Value);
        Meets(13.25, results.Estimate("critical_value", "x"));
        Assert.Contains("y cannot invade", results.Estimate("invasion_rate", "y").Note);
    }

    [Fact]
    public void Each_crossing_is_held_against_its_own_kind()
    {
        string model = Toml("x = 100: x*(1 - x/100) + 0.5*x*w", "y = 1: y*(x/87.5 - 0.91 - (p - 0.5)^2)");
        string keys = $"methods = ['monte-carlo', 'fokker-planck']\npaths = 256\n{Range.Replace("; ", "\n")}";
        Row[] found = [.. Direct.Run($"{model}[persistence]\n{keys}")["estimates"].Where(IsCritical)];
        Assert.Equal(4, found.Length);
        foreach (var (row, expected) in found.Zip([0.2, 0.8, 0.2, 0.8]))
        {
            Meets(expected, row);
            Assert.True(row.Status == "ok", row.Note);
        }

        static bool IsCritical(Row row) => row.Text("quantity") == "critical_value";
    }

    [Fact]
    public void A_pulsed_harvest_has_its_threshold()
    {
        string[] lines = ["y = 50: 0.5*y*(1 - y/100) + 0.2*y*w", "every = 2, set = { y = '(1 - p)*y' }"];
        Meets(1 - Math.Exp(-2 * 0.48), Run(lines, keys: Range).Estimate("critical_value"));
    }

    [Fact]
    public void No_crossing_is_said_in_words()
    {
        var critical = Run(["y = 1: y*(2 - p - y)"], keys: Range).Estimate("critical_value");
        Assert.Equal("unavailable", critical.Status);
        Assert.Equal("y can invade at any scanned p from 0 to 1, so no critical value was found.", critical.Note);
    }

    [Fact]
    public void A_narrow_window_round_the_points_own_value_is_found()
    {
        var results = Run(["y = 1: y*(exp(-((p - 0.4)/0.01)^2) - 0.5 - y)"], keys: Range);
        Row[] found = [.. results["estimates"].Skip(1)];
        double reach = 0.01 * Math.Sqrt(Math.Log(2));
        Assert.Equal(["ok", "ok"], found.Select(row => row.Status));
        Near.Relative(0.4 - reach, found[0].Value, 1e-10);
        Near.Relative(0.4 + reach, found[1].Value, 1e-10);
    }

    [Fact]
    public void The_range_may_be_far_too_wide_or_end_where_the_model_has_no_meaning()
    {
        var tiny = Run(["y = 1: y*(sqrt(p) - 1e-4 - y)"], keys: Range).Estimate("critical_value");
        Near.Relative(1e-8, tiny.Value, 1e-6);
        Assert.Equal("ok", tiny.Status);

        string[] pulsed = ["y = 1: y*(2 - y)", "every = 'p', set = { y = 'y/2' }"];
        Meets(Math.Log(2) / 2, Run(pulsed, keys: Range).Estimate("critical_value"));
    }

    [Fact]
    public void Any_quota_at_all_is_too_much_for_a_rare_population()
    {
        var critical = Run(["y = 1: y*(1 - y) - p"], keys: Range).Estimate("critical_value");
        Assert.Matches(@"^y cannot invade at any scanned p.*only at p = 0\.$", critical.Note);
    }

    [Fact]
    public void A_jump_is_not_called_a_zero()
    {
        // The harvested resident collapses at its fold, p = 0.25, from a half to nothing.
        string[] lines = ["x = 1: x*(1 - x) - p*x/(x + 1e-9)", "y = 1: y*(x - 0.2)"];
        var critical = Run(lines, "deterministic", Range).Estimate("critical_value");
        Near.Printed("0.25000", critical.Value);
        Assert.Equal("warning", critical.Status);
        Assert.Contains("jumps from", critical.Note);
    }

    [Fact]
    public void A_threshold_warns_if_larger_numbers_last_beyond_it()
    {
        var critical = Run(["y = 1: y*(0.5 - p + y - y^2)"], keys: Range).Estimate("critical_value");
        Meets(0.5, critical);
        Assert.Contains("Allee effect", critical.Note);
    }
}
