using static Ecosim.Experiments.Tests.Analyses.ChainModel;
using static Ecosim.Experiments.Tests.Analyses.MasterLawTests;

namespace Ecosim.Experiments.Tests.Analyses;

public class MasterPassageTests
{
    [Theory]
    [InlineData(30, 1.5, 10, "30.4465158")]
    [InlineData(100, 2, 50, "128096976")]
    [InlineData(200, 2, 100, "2.16445301e16")]
    public void An_epidemic_dies_out_in_its_known_time(int size, double r0, int start, string time) =>
        Near.Printed(time, Sis(size, r0, start).Passage("x <= 0").Estimate("mfpt").Value);

    [Fact]
    public void A_time_may_be_too_large_for_a_number()
    {
        double expected = Log10TimeToZero(5000, top: 10_000, x => 2 * x * (1 - (x / 10_000)), x => x);

        Near.Relative(expected, Sis(10_000, r0: 2, start: 5000).Passage("x <= 0").Estimate("log10_mfpt").Value, 1e-12);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(3000)]
    public void A_second_species_that_does_not_matter_changes_nothing(int size)
    {
        // The first time fits in doubles. The second makes the elimination start again in wide numbers.
        var model = new ChainModel(
            $"x = {size / 2}, y = 0",
            Step($"3*x*(1 - x/{size})", "x = 1"),
            Step("x", "x = -1"),
            Step("15 - y", "y = 1"),
            Step("y", "y = -1")
        );
        double expected = Log10TimeToZero(size / 2, size, x => 3 * x * (1 - (x / size)), x => x);

        Near.Relative(expected, model.Passage("x <= 0").Estimate("log10_mfpt").Value, 1e-11);
    }

    [Fact]
    public void A_population_with_no_ceiling_is_followed_far_enough()
    {
        double expected = Log10TimeToZero(10, top: 2000, x => 2 * x, x => x + (x * x / 200));

        var time = BirthsAndDeaths(10, "2*x", "x + x^2/200").Passage("x <= 0").Estimate("mfpt");

        AssertExact(Math.Pow(10, expected), time);
    }

    [Fact]
    public void A_far_target_is_reached()
    {
        // The time to step up from x is (1 + x × that from x − 1)/20.
        double step = 0;
        double expected = 0;
        for (int x = 0; x < 150; x++)
        {
            step = (1 + (x * step)) / 20;
            expected += step;
        }

        AssertExact(expected, BirthsAndDeaths(0, "20", "x").Passage("x >= 150").Estimate("mfpt"));
    }

    [Fact]
    public void The_far_tail_of_a_draw_may_be_the_only_way()
    {
        var model = new ChainModel("x = 200", "rate = 1, set = { x = 'binomial(400, 0.5)' }");

        AssertExact(Math.Pow(2, 400), model.Passage("x <= 0").Estimate("mfpt"));
    }

    [Fact]
    public void A_tally_is_a_running_total()
    {
        // The trigger fires at the start, after 30 births, and after 40 more.
        var model = new ChainModel(
            "x = 90",
            Step("2", "x = 1"),
            "when = 'x >= 80', change = { x = -40 }, tally = { caught = 40 }"
        );

        AssertExact(35, model.Passage("caught >= 100").Estimate("mfpt"));
        Assert.Equal(0, model.Passage("caught >= 40").Estimate("mfpt").Value);
    }

    [Theory]
    [InlineData("x", "0.8*x", "x <= 0", "probability 0.512, and the others run off as x grows without bound")]
    [InlineData("x", "x", "x >= 10", "probability 0.3, and the others end in states that never lead to it")]
    [InlineData("5", "x - 1", "x <= 0", "never lead to it")]
    [InlineData("1 + 0.01*x^2", "x", "x <= 0", "nearly all paths meet the condition")]
    public void A_passage_that_may_never_happen_has_no_mean(string births, string deaths, string until, string note)
    {
        var time = BirthsAndDeaths(3, births, deaths).Passage(until).Estimate("mfpt");

        Assert.Equal("warning", time.Text("status"));
        Assert.StartsWith("The mean time is infinite", time.Text("note"));
        Assert.Contains(note, time.Text("note"));
    }

    [Fact]
    public void Growth_toward_the_target_is_no_runaway() =>
        AssertExact(5000, new ChainModel("x = 0", Step("4", "x = 1")).Passage("x >= 20000").Estimate("mfpt"));

    /// <summary>
    /// The time to step down from x is (1 + births × that from x + 1)/deaths. It is kept as a logarithm.
    /// </summary>
    private static double Log10TimeToZero(int start, int top, Func<double, double> births, Func<double, double> deaths)
    {
        double step = double.NegativeInfinity;
        double total = double.NegativeInfinity;
        for (int x = top; x > 0; x--)
        {
            step = LogSum(0, Math.Log(births(x)) + step) - Math.Log(deaths(x));
            if (x <= start)
                total = LogSum(total, step);
        }

        return total / Math.Log(10);

        static double LogSum(double a, double b) => Math.Max(a, b) + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));
    }
}
