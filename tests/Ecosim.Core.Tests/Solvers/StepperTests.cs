using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Tests.Solvers;

public class StepperTests
{
    /// <summary>From (1, 0) its solution is x = 1/(1 + t) and y = sin t/(1 + t).</summary>
    private static readonly string[] Nonlinear = ["-x^2", "x*cos(t) - x*y"];

    /// <summary>The explicit pair's leading error is tiny by design, so it takes more steps to dominate.</summary>
    [Theory]
    [InlineData(nameof(DormandPrince), 5, 128)]
    [InlineData(nameof(ImplicitExtrapolation), 6, 32)]
    public void The_error_at_a_fixed_time_falls_with_the_methods_order(string method, int order, int steps)
    {
        double measured = Math.Log2(ErrorAtTimeTwo(method, steps) / ErrorAtTimeTwo(method, 2 * steps));

        Assert.Equal(order, measured, tolerance: 0.5);
    }

    [Theory]
    [InlineData(nameof(DormandPrince))]
    [InlineData(nameof(ImplicitExtrapolation))]
    public void The_error_estimate_has_the_order_that_the_step_control_is_told(string method)
    {
        var stepping = new Stepping(method, Nonlinear);
        double coarse = stepping.Step(time: 0, [1, 0], h: 0.04).Error.Max(Math.Abs);
        double fine = stepping.Step(time: 0, [1, 0], h: 0.02).Error.Max(Math.Abs);

        Assert.Equal(stepping.Stepper.ErrorOrder, Math.Log2(coarse / fine), tolerance: 0.5);
    }

    /// <summary>On x′ = λx the method multiplies by exp(λh) to fifth order, plus (λh)⁶/600.</summary>
    [Fact]
    public void The_explicit_method_has_its_stability_polynomial()
    {
        const double Z = -2;
        double expected = 1 + Z + (Z * Z / 2) + (Math.Pow(Z, 3) / 6) + (Math.Pow(Z, 4) / 24) + (Math.Pow(Z, 5) / 120);
        expected += Math.Pow(Z, 6) / 600;

        double[] end = new Stepping(nameof(DormandPrince), "-x").Step(time: 0, [1], h: -Z).End;

        Near.Relative(expected, end[0], 1e-13);
    }

    [Theory]
    [InlineData(1e2, 1e-2)]
    [InlineData(1e4, 1e-6)]
    [InlineData(1e8, 1e-11)]
    public void The_implicit_method_damps_a_decay_however_long_the_step(double h, double mostLeft)
    {
        double[] end = new Stepping(nameof(ImplicitExtrapolation), "-x").Step(time: 0, [1], h).End;

        Assert.InRange(end[0], -mostLeft, mostLeft);
    }

    /// <summary>y is drawn to x a million times faster than x decays.</summary>
    [Fact]
    public void The_implicit_method_follows_a_slow_decay_past_a_fast_one()
    {
        double[] end = new Stepping(nameof(ImplicitExtrapolation), "-x", "1e6*(x - y)").Step(0, [1, 5], h: 0.1).End;

        Near.Relative(Math.Exp(-0.1), end[0], 1e-9);
        Near.Relative(Math.Exp(-0.1) / (1 - 1e-6), end[1], 1e-8);
    }

    private static double ErrorAtTimeTwo(string method, int steps)
    {
        var stepping = new Stepping(method, Nonlinear);
        double h = 2.0 / steps;
        double[] state = [1, 0];
        for (int k = 0; k < steps; k++)
            state = stepping.Step(k * h, state, h).End;
        return double.Hypot(state[0] - (1.0 / 3), state[1] - (Math.Sin(2) / 3));
    }

    /// <summary>One of the methods on some equations, with no control of its steps.</summary>
    private sealed class Stepping
    {
        private readonly FlowField _field;

        public Stepping(string method, params string[] rates)
        {
            var model = Equations.OfSigned(rates);
            _field = new FlowField(Equations.Compile(model), Equations.ZeroInputs(model));
            Stepper = method == nameof(DormandPrince) ? new DormandPrince(_field) : new ImplicitExtrapolation(_field);
        }

        public IStepper Stepper { get; }

        public (double[] End, double[] Error) Step(double time, double[] from, double h)
        {
            var rates = new double[from.Length];
            var end = new double[from.Length];
            var error = new double[from.Length];
            _field.Rates(time, from, rates);
            Stepper.Step(time, from, rates, h, end, error);
            return (end, error);
        }
    }
}
