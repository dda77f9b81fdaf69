using CsCheck;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Tests.Expressions;

public class CalculusTests
{
    [Fact]
    public void Derivatives_match_finite_differences() => Seeded.ForAll(Gen.Select(Seeded.SmoothFormula, Gen.Double[0.2, 1.2].Array[3]), 2000, sample =>
    {
        var (tree, at) = (Parser.Parse(sample.Item1).Tree, sample.Item2);
        var evaluator = new Evaluator(["x", "y", "a"], [tree, tree.Derivative("x")]);
        double Value(double shift) => evaluator.Evaluate([at[0] + shift, at[1], at[2]])[0];
        double Slope(double h) => (Value(h) - Value(-h)) / (2 * h);

        // The difference quotient's own error: truncation, seen by doubling the step, and rounding.
        double error = Math.Abs(Slope(2e-6) - Slope(1e-6)) + (1e-7 * (1 + Math.Abs(Value(0)) + Math.Abs(Slope(1e-6))));
        Assert.Equal(Slope(1e-6), evaluator.Evaluate(at)[1], error);
    });

    [Fact]
    public void The_portable_functions_agree_with_the_systems() => Seeded.ForAll(Gen.Double[-700, 700], 20_000, x =>
    {
        Near.Relative(Math.Exp(x), PortableMath.Exp(x), 1e-15);
        Assert.Equal(Math.Log(Math.Exp(x)), PortableMath.Log(Math.Exp(x)), 1e-15 * Math.Max(1, Math.Abs(x)));
        Assert.Equal(Math.Sin(x), PortableMath.Sin(x), 1e-15);
        Assert.Equal(Math.Cos(x), PortableMath.Cos(x), 1e-15);
        Near.Relative(Math.Tanh(x / 300), PortableMath.Tanh(x / 300), 1e-14);
    });
}
