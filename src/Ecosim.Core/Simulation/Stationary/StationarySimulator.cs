using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>
/// Samples the long-run distribution of functions of a model's state. Compiled once; safe to share between threads.
/// </summary>
public sealed class StationarySimulator
{
    /// <summary>What it costs to start and finish a path, in operations.</summary>
    private const double CostPerPath = 5000;

    private readonly IProcess _process;
    private readonly Kernel _sampleKernel;
    private readonly (int X, int Y) _joint;
    private readonly int _sampleCost;

    /// <param name="joint">The positions of the pair of variables to bin jointly, when a setup asks for that.</param>
    public StationarySimulator(Model model, IReadOnlyList<Expr> observed, (int X, int Y) joint, VectorWidth width)
    {
        _process = Processes.Compile(model, boundary: null, width);
        _sampleKernel = SampleKernel.Compile(model, observed, width);
        _joint = joint;
        _sampleCost = SampleKernel.CostOf(_sampleKernel, observed.Count);
        Scales = _process.ScalesFor(observed, isLongRun: true);
    }

    public TimeScales Scales { get; }

    internal IProcess Process => _process;

    /// <summary>The cost of a step, in operations.</summary>
    public int StepCost => _process.StepCost;

    /// <summary>The cost of one path, in operations.</summary>
    public double PathCost(StationarySetup setup) =>
        (_process.EffortOf(setup.Paths, setup.Steps) * StepCost) + ((double)setup.Samples * _sampleCost) + CostPerPath;

    /// <summary>
    /// Runs paths until they are done or the budget is spent. The tally does not depend on the budget.
    /// </summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    /// <param name="budget">In operations.</param>
    public Slice Run(
        StationarySetup setup,
        PathRange paths,
        byte[]? resume,
        double budget,
        CancellationToken cancellation
    )
    {
        using var batch = _process.CreateBatch(setup.Paths, _process.FastestBlock, cancellation);
        using var sampler = new Sampler(_sampleKernel, setup, _joint);
        using var fates = new FateWatch(_process.Model, setup, batch);
        var run = new StationaryRun(setup, paths, batch, sampler, fates, _sampleCost, _process.Model.Layout);
        return run.Continue(resume, budget);
    }
}
