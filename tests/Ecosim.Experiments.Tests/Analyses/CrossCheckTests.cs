using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Tests.Analyses;

public class CrossCheckTests
{
    /// <summary>The two are over 1% apart as a share of the smaller, and under as a share of the greater.</summary>
    [Fact]
    public void Methods_on_the_verge_of_disagreeing_are_flagged_together() =>
        Assert.Equal(
            [Status.Warning, Status.Warning],
            Compare(Quantity.Mfpt, (Method.MonteCarlo, 101.005), (Method.Pontryagin, 100))
        );

    [Fact]
    public void A_deterministic_optimum_is_not_blamed_for_having_no_variance() =>
        Assert.Equal(
            [Status.Ok, Status.Ok],
            Compare(Quantity.Variance, (Method.Deterministic, 0), (Method.FokkerPlanck, 1))
        );

    private static Status[] Compare(Quantity quantity, params (Method Method, double Value)[] answers)
    {
        var rows = new Rows("any");
        foreach (var (method, value) in answers)
            rows.AddEstimates(method, [new("x", quantity, value) { StdError = 0 }]);
        CrossCheck.Apply(rows);
        return [.. rows.Estimates.Select(row => row.Estimate.Verdict.Status)];
    }
}
