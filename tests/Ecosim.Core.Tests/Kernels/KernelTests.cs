using CsCheck;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Tests.Kernels;

/// <summary>
/// Kernels against the evaluator, on formulas in x, y and a. The inputs of a test are x in every lane, then y in every
/// lane, and last the uniform a.
/// </summary>
public class KernelTests
{
    private const int Lanes = LaneRows.Lanes;
    private const int InputCount = (2 * Lanes) + 1;

    private static readonly VectorWidth[] Widths = [VectorWidth.Bits128, VectorWidth.Bits256, VectorWidth.Bits512];

    [Fact]
    public void A_kernel_gives_the_evaluators_bits_at_every_width_and_length()
    {
        var cases = Gen.Select(Seeded.AnyFormula, Gen.Double[-3, 3].Array[InputCount], Gen.Int[1, Lanes]);
        Seeded.ForAll(cases, count: 150, CheckCase);

        static void CheckCase((string Formula, double[] Inputs, int Lanes) sample)
        {
            var tree = Parser.Parse(sample.Formula).Tree;
            double[] expected = Evaluated(tree, sample.Inputs)[..sample.Lanes];
            foreach (var width in Widths)
                Assert.Equal(expected, Compiled(tree, sample.Inputs, width, mayRearrange: false, sample.Lanes));
        }
    }

    [Fact]
    public void Rearranging_changes_only_the_rounding_and_alike_at_every_width()
    {
        var cases = Gen.Select(Seeded.SmoothFormula, Gen.Double[0.2, 1.2].Array[InputCount]);
        Seeded.ForAll(cases, count: 150, CheckCase);

        static void CheckCase((string Formula, double[] Inputs) sample)
        {
            var tree = Parser.Parse(sample.Formula).Tree;
            var results = Array.ConvertAll(Widths, width => Compiled(tree, sample.Inputs, width, mayRearrange: true));
            Assert.All(results, result => Assert.Equal(results[0], result));
            foreach (var (expected, actual) in Evaluated(tree, sample.Inputs).Zip(results[0]))
                Assert.Equal(expected, actual, 1e-9 * (1 + Math.Abs(expected)));
        }
    }

    [Theory]
    [InlineData("a*x*y + 3*x^2 + 2*x", 3)]
    [InlineData("a*x*y - x*exp(y)*2 + x/a", 4)]
    public void A_common_factor_is_multiplied_in_once(string formula, int operations)
    {
        var tree = Parser.Parse(formula).Tree;
        var varies = Graph.Contains(Rearranger.Rearrange([tree], IsVarying), IsVarying);
        Assert.Equal(operations, varies.Keys.Count(node => varies[node] && node.Op != Op.Symbol));

        double[] inputs = Scattered(first: 1);
        double[] compiled = Compiled(tree, inputs, Processor.Widest, mayRearrange: true);
        foreach (var (expected, actual) in Evaluated(tree, inputs).Zip(compiled))
            Assert.Equal(expected, actual, 1e-12);

        static bool IsVarying(string name) => name != "a";
    }

    [Fact]
    public void A_kernel_too_long_for_one_method_is_still_right()
    {
        var tree = Sum(Enumerable.Range(1, 120).Select(k => $"exp(x/{k})*sin(y + {k}*a)"));
        double[] inputs = [.. Enumerable.Range(0, InputCount).Select(k => k / 100.0)];
        Assert.Equal(Evaluated(tree, inputs), Compiled(tree, inputs, Processor.Widest, mayRearrange: false));
    }

    [Fact]
    public void Values_and_conditions_that_outnumber_the_registers_are_still_right()
    {
        // Each value and condition is used on the way up and again on the way down, so all are alive in the middle.
        var upwards = Enumerable.Range(1, 40);
        var tree = Sum(upwards.Concat(upwards.Reverse()).Select(Summand));
        double[] inputs = Scattered(first: 0);
        foreach (var width in Widths)
            Assert.Equal(Evaluated(tree, inputs), Compiled(tree, inputs, width, mayRearrange: false));

        static string Summand(int k, int position)
        {
            string value = $"(x*{k} - y)";
            return $"if((x < y + {k}/40), {value}*{position + 2}, {value}^2)";
        }
    }

    private static Expr Sum(IEnumerable<string> terms) => Parser.Parse(string.Join(" + ", terms)).Tree;

    /// <summary>Inputs between 0 and 2, in no order.</summary>
    private static double[] Scattered(int first) => [.. Enumerable.Range(first, InputCount).Select(k => k * 0.618 % 2)];

    private static double[] Evaluated(Expr tree, double[] inputs)
    {
        var evaluator = new Evaluator(["x", "y", "a"], [tree]);
        var results = new double[Lanes];
        for (int lane = 0; lane < Lanes; lane++)
            results[lane] = evaluator.Evaluate([inputs[lane], inputs[Lanes + lane], inputs[^1]])[0];
        return results;
    }

    private static double[] Compiled(
        Expr tree,
        double[] inputs,
        VectorWidth width,
        bool mayRearrange,
        int lanes = Lanes
    )
    {
        using var table = new LaneRows(rows: 2);
        using var outputs = new LaneRows(rows: 1);
        inputs.AsSpan(..^1).CopyTo(table.All);
        var source = new KernelSource(Uniforms: ["a"], First: ["x", "y"], [tree]) { MayRearrange = mayRearrange };
        var kernel = new Kernel(source, width).Bind([inputs[^1]]);
        kernel.Run(ref table[0, 0], ref table[0, 0], ref outputs[0, 0], lanes);
        return outputs.Row(0)[..lanes].ToArray();
    }
}
