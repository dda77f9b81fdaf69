using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>Samples functions of a model's state over time. Compiled once; safe to share between threads.</summary>
public sealed class TrajectorySimulator
{
    private readonly IProcess _process;
    private readonly Kernel _observe;
    private readonly int _variables;

    public TrajectorySimulator(Model model, IReadOnlyList<Expr> observed, VectorWidth width)
    {
        _process = Processes.Compile(model, boundary: null, width);
        _observe = new Kernel(new KernelSource(model.Inputs, model.StateNames, observed), width);
        _variables = observed.Count;
        Scales = _process.ScalesFor(observed);
    }

    public TimeScales Scales { get; }

    internal IProcess Process => _process;

    /// <summary>The cost of one path, in operations.</summary>
    public double PathCost(TrajectorySetup setup)
    {
        double effort = _process.EffortOf(setup.Paths, (double)setup.Times * setup.Stride);
        return (effort * _process.StepCost) + ((double)setup.Times * _variables * TrajectoryRun.RecordCost);
    }

    /// <summary>
    /// Runs paths until they are done or the budget is spent. The tally does not depend on the budget.
    /// </summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    /// <param name="budget">In operations.</param>
    public Slice Run(
        TrajectorySetup setup,
        PathRange paths,
        byte[]? resume,
        double budget,
        CancellationToken cancellation
    )
    {
        using var batch = _process.CreateBatch(setup.Paths, PathBatch.ShortestBlock, cancellation);
        using var values = new LaneRows(_variables);
        return new TrajectoryRun(setup, paths, batch, _observe.Bind(setup.Paths.Inputs), values).Continue(
            resume,
            budget
        );
    }
}
