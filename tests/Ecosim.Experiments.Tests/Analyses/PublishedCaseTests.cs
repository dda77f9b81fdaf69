using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>
/// Some cases of the SBML stochastic test suite (Evans, Gillespie and Wilkinson, 2008), at t = 50 and by the suite's
/// own rule.
/// </summary>
public class PublishedCaseTests
{
    private const int Paths = 10_000;

    private static readonly string[] Dimers =
    [
        Step("0.001*x*(x - 1)/2", "x = -2, y = 1"),
        Step("0.01*y", "x = 2, y = -1"),
    ];

    private static readonly Dictionary<int, EventModel> Cases = new()
    {
        [1] = BirthsAndDeaths(100, "0.1*x", "0.11*x"),
        [4] = BirthsAndDeaths(10, "0.1*x", "0.11*x"),
        [20] = BirthsAndDeaths(0, "1", "0.1*x"),
        [28] = new("x = 0", Step("1", "x = 1"), Step("0.1*x", "x = -1"), "when = 't >= 25', set = { x = 50 }"),
        [30] = new("x = 100, y = 0", Dimers),
        [32] = new("x = 100, y = 0", [.. Dimers, "when = 't >= 25', set = { x = 100, y = 0 }"]),
        [39] = new("x = 0", Step("1", "x = 100"), Step("4*x", "x = -1")),
    };

    [Theory]
    [InlineData(1, 60.65307, 22.38677)]
    [InlineData(4, 6.06531, 7.079319176)]
    [InlineData(20, 9.93262, 3.15160594)]
    [InlineData(28, 13.283399945, 3.59812487207)]
    [InlineData(30, 28.542298, 4.789331)]
    [InlineData(32, 34.887453, 4.964691)]
    [InlineData(39, 25.00000, 35.53168)]
    public void A_case_has_its_published_mean_and_sd(int number, double mean, double sd)
    {
        var final = Cases[number].Final("x", duration: 50, Paths);

        double variance = Paths * final["std_error"] * final["std_error"];
        Assert.InRange(Math.Sqrt(Paths) * (final.Value - mean) / sd, -3, 3);
        Assert.InRange(Math.Sqrt(Paths / 2.0) * ((variance / (sd * sd)) - 1), -5, 5);
    }
}
