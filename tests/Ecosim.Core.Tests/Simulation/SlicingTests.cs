using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Core.Tests.Simulation;

/// <summary>The step is long and the noise strong, so that the refined steps are tried too.</summary>
public class SlicingTests
{
    private static readonly Model Noisy = new(
        [],
        [new("x", Parser.Parse("x*(1 - x) + 0.8*x*w + x*xi").Tree, 1)],
        [new("w", 1)],
        [new("xi", 0.1, 0.5)],
        Calculus.Stratonovich
    );

    private static readonly PathSettings Settings = new([double.NaN], [1], 7, PathFamily.Stationary, 0.1);

    [Fact]
    public void Steps_beside_the_edge_of_a_root_count_toward_the_budget()
    {
        var model = new Model(
            [],
            [new("x", Parser.Parse("1 - x + sqrt(x)*w").Tree, 1)],
            [new("w", 1)],
            [],
            Calculus.Ito
        );
        var process = Processes.Compile(model, boundary: null, Processor.Widest);
        double WorkFrom(double start)
        {
            using var batch = process.CreateBatch(Settings with { Start = [start], Dt = 0.01 }, 4, default);
            batch.Fill(0, LaneRows.Lanes);
            batch.Advance(1);
            return batch.Work;
        }

        Assert.True(WorkFrom(0.001) > 10 * WorkFrom(100));
    }

    [Theory]
    [InlineData(VectorWidth.Bits128)]
    [InlineData(VectorWidth.Bits256)]
    [InlineData(VectorWidth.Bits512)]
    public void Stationary_samples_depend_on_neither_the_width_nor_the_slices(VectorWidth width)
    {
        var setup = new StationarySetup(Settings, 100, 3, 150, 10, false, [new(0, 3, 0, 1, 1, 0.2, 1, 2)]);
        var paths = new PathRange(5, 150);
        var widest = new StationarySimulator(Noisy, [Expr.Symbol("x")], (0, 0), Processor.Widest);
        var other = new StationarySimulator(Noisy, [Expr.Symbol("x")], (0, 0), width);

        var whole = widest.Run(setup, paths, null, double.PositiveInfinity, TestContext.Current.CancellationToken);
        Assert.Equal(whole.Bytes, InSlices((resume, budget) => other.Run(setup, paths, resume, budget, default)));
    }

    [Theory]
    [InlineData(VectorWidth.Bits128)]
    [InlineData(VectorWidth.Bits256)]
    [InlineData(VectorWidth.Bits512)]
    public void Passage_times_depend_on_neither_the_width_nor_the_slices(VectorWidth width)
    {
        var boundary = Boundary.Of(Parser.Parse("x <= 0.1 or x >= 4").Tree, ["x"])
            ?? throw new InvalidOperationException();
        var setup = new PassageSetup(Settings, MaxTime: 25, Bins: 10, Origin: 0);
        var paths = new PathRange(5, 500);
        var widest = new PassageSimulator(Noisy, boundary, Processor.Widest);
        var other = new PassageSimulator(Noisy, boundary, width);

        var whole = widest.Run(setup, paths, null, double.PositiveInfinity, TestContext.Current.CancellationToken);
        Assert.Equal(whole.Bytes, InSlices((resume, budget) => other.Run(setup, paths, resume, budget, default)));
    }

    private static byte[] InSlices(Func<byte[]?, double, Slice> run)
    {
        var slice = run(null, 1e5);
        Assert.False(slice.IsComplete);
        while (!slice.IsComplete)
            slice = run(slice.Bytes, 1e5);
        Assert.False(slice.HasFailed);
        return slice.Bytes;
    }
}
