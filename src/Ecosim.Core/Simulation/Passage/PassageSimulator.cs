using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Passage;

/// <summary>
/// Samples the time that a model takes to meet a boundary. Compiled once; safe to share between threads.
/// </summary>
public sealed class PassageSimulator
{
    /// <summary>What it costs to start a path and to look closely at its end, in operations.</summary>
    private const double CostPerPath = 50_000;

    private readonly IProcess _process;

    public PassageSimulator(Model model, Boundary boundary, VectorWidth width)
    {
        _process = Processes.Compile(model, boundary, width);
        Scales = _process.ScalesFor(boundary.Margins);
    }

    public TimeScales Scales { get; }

    internal IProcess Process => _process;

    /// <summary>The cost of a step, in operations.</summary>
    public int StepCost => _process.StepCost;

    /// <summary>The cost of a path of so many steps, in operations.</summary>
    public double PathCost(double steps) => (steps * StepCost) + CostPerPath;

    /// <summary>Whether the stepping's own error left one of the states at rest just short of the boundary.</summary>
    public bool RestsJustShort(double[] inputs, IEnumerable<double[]> states) =>
        _process.RestsJustShort(inputs, states);

    /// <summary>
    /// Runs paths until they are done or the budget is spent. The tally does not depend on the budget.
    /// </summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    /// <param name="budget">In operations.</param>
    public Slice Run(PassageSetup setup, PathRange paths, byte[]? resume, double budget, CancellationToken cancellation)
    {
        using var batch = _process.CreateBatch(setup.Paths, PathBatch.ShortestBlock, cancellation);
        return new PassageRun(setup, paths, batch).Continue(resume, budget);
    }
}
