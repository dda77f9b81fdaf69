using CsCheck;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Tests.Expressions;

public class CalculusTests
{
    [Fact]
    public void Derivatives_match_finite_differences()
    {
        var cases = Gen.Select(Seeded.SmoothFormula, Gen.Double[0.2, 1.2].Array[3]);
        Seeded.ForAll(cases, count: 2000, CheckDerivative);

        static void CheckDerivative((string Formula, double[] At) sample)
        {
            const double Step = 1e-6;
            var (formula, at) = sample;
            var tree = Parser.Parse(formula).Tree;
            var function = new Evaluator(["x", "y", "a"], [tree]);
            var derivative = new Evaluator(["x", "y", "a"], [tree.Derivative("x")]);

            // The difference quotient has errors of its own. Doubling the step shows that of truncation.
            double truncation = Math.Abs(Slope(2 * Step) - Slope(Step));
            double rounding = 1e-7 * (1 + Math.Abs(Value(shift: 0)) + Math.Abs(Slope(Step)));
            Assert.Equal(Slope(Step), derivative.Evaluate(at)[0], truncation + rounding);

            double Value(double shift) => function.Evaluate([at[0] + shift, at[1], at[2]])[0];
            double Slope(double h) => (Value(h) - Value(-h)) / (2 * h);
        }
    }

    [Fact]
    public void The_portable_functions_agree_with_the_systems()
    {
        Seeded.ForAll(Gen.Double[-700, 700], count: 20_000, CheckAt);

        static void CheckAt(double x)
        {
            Near.Relative(Math.Exp(x), PortableMath.Exp(x), 1e-15);
            Assert.Equal(Math.Log(Math.Exp(x)), PortableMath.Log(Math.Exp(x)), 1e-15 * Math.Max(1, Math.Abs(x)));
            Assert.Equal(Math.Sin(x), PortableMath.Sin(x), 1e-15);
            Assert.Equal(Math.Cos(x), PortableMath.Cos(x), 1e-15);
            Near.Relative(Math.Tanh(x / 300), PortableMath.Tanh(x / 300), 1e-14);
        }
    }
}
