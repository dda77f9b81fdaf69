using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Tests.Solvers;

public class FlowTests
{
    [Fact]
    public void A_stiff_equation_is_followed_in_steps_of_its_slow_scale()
    {
        var flow = Start(Equations.OfSigned("1e7*(cos(t) - x) - sin(t)"), 1);

        flow.AdvanceTo(10);

        Near.Relative(Math.Cos(10), flow[0], 1e-9);

        // The explicit method alone would need some thirty million.
        Assert.InRange(flow.Steps, 1, 2000);
    }

    [Fact]
    public void A_rare_population_keeps_its_relative_accuracy()
    {
        var flow = Start(Equations.OfPopulations("-x*t"), 1);

        flow.AdvanceTo(30);

        Near.Relative(Math.Exp(-450), flow[0], 1e-9);
    }

    /// <summary>x = 1 − 2t + t²/2 reaches zero at 2 − √2. From t = 2 it is (t − 2)²/2.</summary>
    [Fact]
    public void A_population_is_held_at_zero_until_its_rate_is_positive()
    {
        var flow = Start(Equations.OfPopulations("t - 2"), 1);

        flow.AdvanceTo(1.5);
        Assert.Equal(0, flow[0]);
        flow.AdvanceTo(5);

        Near.Relative(2 - Math.Sqrt(2), flow.ZeroTimes[0], 1e-11);
        Near.Relative(4.5, flow[0], 1e-10);
    }

    /// <summary>The cycle is the unit circle, turned at rate 2. On it, r′ = 0.1 r (1 − r²) has slope −0.2.</summary>
    [Fact]
    public void A_cycle_has_its_period_its_extremes_and_its_floquet_multiplier()
    {
        var model = Equations.OfSigned("0.1*x*(1 - x^2 - y^2) - 2*y", "0.1*y*(1 - x^2 - y^2) + 2*x");
        Equilibrium[] noEquilibria = [];
        double[] inputs = Equations.ZeroInputs(model);
        var search = new AttractorSearch(Equations.Compile(model), inputs, noEquilibria, Equations.Cancellation);

        var cycle = search.Follow([0.3, 0], known: []).Cycle;

        Assert.NotNull(cycle);
        Near.Relative(Math.PI, cycle.Period, 1e-8);
        Near.Relative(-1, cycle.Min[0], 1e-7);
        Near.Relative(1, cycle.Max[1], 1e-7);
        Near.Relative(Math.Exp(-0.2 * Math.PI), cycle.Multiplier, 1e-5);
    }

    private static Flow Start(Model model, params double[] state)
    {
        var flow = new Flow(Equations.Compile(model), Equations.ZeroInputs(model), Equations.Cancellation);
        flow.Start(state);
        return flow;
    }
}
