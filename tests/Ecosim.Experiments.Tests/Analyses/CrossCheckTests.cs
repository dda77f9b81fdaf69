using Ecosim.Core.Solvers.MasterEquation;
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

    [Fact]
    public void A_plateau_before_a_late_limit_is_explained_and_not_called_wrong()
    {
        var rows = new Rows("any");
        var late = Verdict.Warning(Lingering.Explanation);
        rows.AddEstimates(Method.MonteCarlo, [new("x", Quantity.Mean, 99) { StdError = 0.1 }]);
        rows.AddEstimates(Method.MasterEquation, [new("x", Quantity.Mean, 0) { Verdict = late }]);

        CrossCheck.Apply(rows);

        Assert.StartsWith("This describes a plateau", rows.Estimates[0].Estimate.Verdict.Note);
        Assert.Equal(late, rows.Estimates[1].Estimate.Verdict);
    }

    private static Status[] Compare(Quantity quantity, params (Method Method, double Value)[] answers)
    {
        var rows = new Rows("any");
        foreach (var (method, value) in answers)
            rows.AddEstimates(method, [new("x", quantity, value) { StdError = 0 }]);
        CrossCheck.Apply(rows);
        return [.. rows.Estimates.Select(row => row.Estimate.Verdict.Status)];
    }
}
