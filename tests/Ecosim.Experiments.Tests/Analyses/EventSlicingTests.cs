using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Core.Simulation.Viability;
using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>A path with events depends on neither the vector width, the slices nor the other paths.</summary>
public class EventSlicingTests
{
    private static readonly EventModel Herd = new(
        "x = 300, y = 1",
        Step("(300 + 100*sin(t))*y", "x = 1"),
        Step("x", "x = -1"),
        "rate = 0.3, set = { x = 'binomial(x, 0.6)' }",
        "every = 1.3, change = { x = '-min(x, 20)' }, tally = { caught = 'min(x, 20)' }",
        "when = 'x >= 340', change = { x = -50 }"
    );

    private static readonly Expr[] Observed = [Expr.Symbol("x"), Expr.Symbol("caught")];

    private static readonly PathSettings Settings = new(
        [double.NaN, double.NaN],
        [300, 1],
        7,
        PathFamily.Stationary,
        0.1
    );

    public static MatrixTheoryData<string, VectorWidth> Cases =>
        new(["exact", "leaping", "with equations"], [VectorWidth.Bits128, VectorWidth.Bits256, VectorWidth.Bits512]);

    [Theory]
    [MemberData(nameof(Cases))]
    public void Stationary_samples_are_the_same(string form, VectorWidth width)
    {
        Axis axis = new(0, 400, 0, 300, 300, 200, 300, 330);
        var setup = new StationarySetup(Settings with { Stagger = 0.3 }, 200, 3, 20, 10, false, [axis, axis]);
        var paths = new PathRange(5, 70);
        var widest = new StationarySimulator(ModelAs(form), Observed, (0, 0), Processor.Widest);
        var other = new StationarySimulator(ModelAs(form), Observed, (0, 0), width);

        AssertSame(
            widest.Run(setup, paths, null, double.PositiveInfinity, TestContext.Current.CancellationToken),
            (resume, budget) => other.Run(setup, paths, resume, budget, default)
        );
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Passage_times_are_the_same(string form, VectorWidth width)
    {
        var model = ModelAs(form);
        var boundary = Boundary.Of(Parser.Parse("x <= 150").Tree, model.StateNames)!;
        var setup = new PassageSetup(Settings, MaxTime: 8, Bins: 10, Origin: 0);
        var paths = new PathRange(5, 150);
        var other = new PassageSimulator(model, boundary, width);
        var widest = new PassageSimulator(model, boundary, Processor.Widest);

        AssertSame(
            widest.Run(setup, paths, null, double.PositiveInfinity, TestContext.Current.CancellationToken),
            (resume, budget) => other.Run(setup, paths, resume, budget, default)
        );
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Minima_are_the_same(string form, VectorWidth width)
    {
        Expr[] observed = [.. Observed, Parser.Parse("x*y + 9*sin(t)").Tree];
        Threat[] threats = [new(200, IsWhole: true), new(double.NaN, IsWhole: true), new(150, IsWhole: false)];
        var setup = new ViabilitySetup(Settings, Steps: 30, Looks: 7, threats);
        var paths = new PathRange(5, 450);
        var other = new ViabilitySimulator(ModelAs(form), observed, width);
        var widest = new ViabilitySimulator(ModelAs(form), observed, Processor.Widest);

        AssertSame(
            widest.Run(setup, paths, null, double.PositiveInfinity, TestContext.Current.CancellationToken),
            (resume, budget) => other.Run(setup, paths, resume, budget, default)
        );
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("with equations")]
    public void The_peaks_that_measure_an_extinction_outlast_a_slice(string form)
    {
        var simulator = new TrajectorySimulator(ModelAs(form), Observed, Processor.Widest);
        var setup = new TrajectorySetup(Settings, Stride: 7, Times: 12, Keep: 0)
        {
            Extinctions = [new(0, 0.9, GoesByPeak: true)],
        };
        var paths = new PathRange(5, 100);
        var whole = simulator.Run(setup, paths, null, double.PositiveInfinity, TestContext.Current.CancellationToken);

        Assert.InRange(Core.Wire.Decode(whole.Bytes, TrajectoryTally.Read).Extinct[0], 1, paths.Count - 1);
        AssertSame(whole, (resume, budget) => simulator.Run(setup, paths, resume, budget, default));
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("leaping")]
    [InlineData("with equations")]
    public void A_path_is_the_same_alone_as_among_others(string form)
    {
        var simulator = new TrajectorySimulator(ModelAs(form), Observed, Processor.Widest);
        var setup = new TrajectorySetup(Settings, Stride: 7, Times: 12, Keep: 64);

        Assert.Equal(Kept(new PathRange(0, 64))[37], Kept(new PathRange(37, 1))[0]);

        List<double[]> Kept(PathRange paths)
        {
            var slice = simulator.Run(setup, paths, null, double.PositiveInfinity, default);
            return Core.Wire.Decode(slice.Bytes, TrajectoryTally.Read).Kept;
        }
    }

    private static Model ModelAs(string form)
    {
        const string Equation = "species.y.rate = '1 - y + 0.2*y*w'\ncalculus = 'ito'\nnoise.w.kind = 'white'";
        string toml = Herd.With(form == "with equations" ? Equation : "").Toml;
        var model = Experiment.Parse($"{toml}[stationary]").Study.Model;
        return form == "leaping" ? model.Leaping() : model;
    }

    private static void AssertSame(Slice whole, Func<byte[]?, double, Slice> run)
    {
        const double Budget = 1e5;
        var slice = run(null, Budget);
        Assert.False(slice.IsComplete);
        while (!slice.IsComplete)
            slice = run(slice.Bytes, Budget);

        Assert.False(slice.HasFailed);
        Assert.Equal(whole.Bytes, slice.Bytes);
    }
}
