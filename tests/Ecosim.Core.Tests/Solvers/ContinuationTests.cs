using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Tests.Solvers;

public class ContinuationTests
{
    /// <summary>Under a quota a, the equilibria lie on a = x (1 − x), which turns back at (1/4, 1/2).</summary>
    [Fact]
    public void A_branch_is_followed_round_a_fold_and_back()
    {
        var rates = new SteadyRates(Equations.OfPopulations("x*(1 - x) - a"));
        var range = new ParameterRange(0.05, 1);
        var branch = new Branch(value => rates.At([value]), present: [0], range.Scale);
        var tracer = new BranchTracer(branch, range);
        var start = branch.Begin([0.9], value: 0.09);
        Assert.NotNull(start);

        BranchStep[] steps = [.. tracer.Trace(start)];

        Assert.Null(tracer.LostAt);
        Assert.InRange(steps[^1].To.State[0], 0, (1 - Math.Sqrt(0.8)) / 2);
        foreach (var point in steps.Select(step => step.To))
        {
            double x = point.State[0];
            Near.Relative(x * (1 - x), point.Parameter, 1e-12);
            Assert.Equal(x < 0.5 ? 1 : 0, point.UnstableCount);
        }

        var fold = Assert.Single(steps.SelectMany(step => ThresholdLocator.Within(branch, step)));
        Assert.Equal(ThresholdKind.Fold, fold.Kind);
        Near.Relative(0.25, fold.Value, 1e-12);
        Near.Relative(0.5, fold.State[0], 1e-9);
    }

    /// <summary>The predator needs prey at 2/3. It invades at that capacity a, and cycles from 1 + 4/3.</summary>
    [Fact]
    public void Enrichment_lets_a_predator_in_and_then_destabilises_it()
    {
        var model = Equations.OfPopulations("x*(1 - x/a - y/(1 + x))", "y*(x/(1 + x) - 0.4)");

        var thresholds = Search(model, low: 0.1, high: 10).Thresholds;

        Assert.Equal([ThresholdKind.Transcritical, ThresholdKind.Hopf], thresholds.Select(one => one.Kind));
        Near.Relative(2.0 / 3, thresholds[0].Value, 1e-10);
        Near.Relative(7.0 / 3, thresholds[1].Value, 1e-10);
    }

    [Fact]
    public void A_closed_loop_is_gone_round_once()
    {
        var search = Search(Equations.OfSigned("1 - x^2 - a^2"), low: -2, high: 2);

        Assert.Equal([-1, 1], search.Thresholds.Select(one => Math.Round(one.Value, 10)));
        Assert.Null(search.LostAt);
        Assert.All(search.Diagram, point => Assert.Equal(0, point.Branch));
        Assert.All(search.Diagram, point => Near.Relative(1, double.Hypot(point.State[0], point.Value), 1e-12));
    }

    private static ThresholdSearch Search(Model model, double low, double high) =>
        new(new EquilibriumSearch(model), parameters: [0], varied: 0, low, high, Equations.Cancellation);
}
