using CsCheck;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Tests.Kernels;

public class KernelTests
{
    private static readonly VectorWidth[] Widths = [VectorWidth.Bits128, VectorWidth.Bits256, VectorWidth.Bits512];

    [Fact]
    public void A_kernel_gives_the_evaluators_bits_at_every_width_and_length() =>
        Seeded.ForAll(Gen.Select(Seeded.AnyFormula, Gen.Double[-3, 3].Array[129], Gen.Int[1, 64]), 150, sample =>
        {
            var (tree, values, lanes) = (Parser.Parse(sample.Item1).Tree, sample.Item2, sample.Item3);
            foreach (var width in Widths)
                Assert.Equal(Plain(tree, values)[..lanes], Compiled(tree, values, lanes, width, mayRearrange: false));
        });

    [Fact]
    public void Rearranging_changes_only_the_rounding_and_alike_at_every_width() =>
        Seeded.ForAll(Gen.Select(Seeded.SmoothFormula, Gen.Double[0.2, 1.2].Array[129]), 150, sample =>
        {
            var (tree, values) = (Parser.Parse(sample.Item1).Tree, sample.Item2);
            double[][] results = Array.ConvertAll(Widths, width => Compiled(tree, values, 64, width, mayRearrange: true));
            Assert.All(results, result => Assert.Equal(results[0], result));
            Assert.All(Plain(tree, values).Zip(results[0]), pair => Assert.Equal(pair.First, pair.Second, 1e-9 * (1 + Math.Abs(pair.First))));
        });

    [Theory]
    [InlineData("a*x*y + 3*x^2 + 2*x", 3)]
    [InlineData("a*x*y - x*exp(y)*2 + x/a", 4)]
    public void A_common_factor_is_multiplied_in_once(string formula, int operations)
    {
        var tree = Parser.Parse(formula).Tree;
        var rearranged = Rearranger.Rearrange([tree], name => name != "a");
        Assert.Equal(operations, Graph.Contains(rearranged, name => name != "a").Count(node => node.Value && node.Key.Op != Op.Symbol));
        double[] values = [.. Enumerable.Range(1, 129).Select(k => k * 0.618 % 2)];
        Assert.All(Plain(tree, values).Zip(Compiled(tree, values, 64, Processor.Widest, mayRearrange: true)), pair => Assert.Equal(pair.First, pair.Second, 1e-12));
    }

    [Fact]
    public void A_kernel_too_long_for_one_method_is_still_right()
    {
        var tree = Parser.Parse(string.Join(" + ", Enumerable.Range(1, 120).Select(k => $"exp(x/{k})*sin(y + {k}*a)"))).Tree;
        double[] values = [.. Enumerable.Range(0, 129).Select(k => k / 100.0)];
        Assert.Equal(Plain(tree, values), Compiled(tree, values, 64, Processor.Widest, mayRearrange: false));
    }

    [Fact]
    public void Values_and_conditions_that_outnumber_the_registers_are_still_right()
    {
        var terms = Enumerable.Range(1, 40).Select(k => (Value: $"(x*{k} - y)", Holds: $"(x < y + {k}/40)")).ToArray();
        var tree = Parser.Parse(string.Join(" + ", terms.Concat(terms.Reverse()).Select((term, k) => $"if({term.Holds}, {term.Value}*{k + 2}, {term.Value}^2)"))).Tree;
        double[] values = [.. Enumerable.Range(0, 129).Select(k => k * 0.618 % 2)];
        Assert.All(Widths, width => Assert.Equal(Plain(tree, values), Compiled(tree, values, 64, width, mayRearrange: false)));
    }

    private static double[] Plain(Expr tree, double[] values)
    {
        var evaluator = new Evaluator(["x", "y", "a"], [tree]);
        return [.. Enumerable.Range(0, 64).Select(lane => evaluator.Evaluate([values[lane], values[64 + lane], values[128]])[0])];
    }

    private static double[] Compiled(Expr tree, double[] values, int lanes, VectorWidth width, bool mayRearrange)
    {
        using LaneRows inputs = new(2), outputs = new(1);
        values.AsSpan(0, 128).CopyTo(inputs.All);
        new Kernel(new(["a"], ["x", "y"], [tree]) { MayRearrange = mayRearrange }, width).Bind([values[128]]).Run(ref inputs[0, 0], ref inputs[0, 0], ref outputs[0, 0], lanes);
        return outputs.Row(0)[..lanes].ToArray();
    }
}
