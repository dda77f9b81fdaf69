using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Viability;

/// <summary>Each path takes so many steps, and pauses at <paramref name="Looks"/> evenly spread times.</summary>
/// <param name="Variables">For each function whose minimum is wanted.</param>
internal sealed record ViabilitySetup(PathSettings Paths, long Steps, int Looks, Threat[] Variables)
{
    /// <summary>The same Brownian paths at half the step.</summary>
    public ViabilitySetup Halved() => this with { Paths = Paths.Halved(), Steps = 2 * Steps };
}

/// <summary>What is asked about one variable.</summary>
/// <param name="Level">The value that it may fall to. NaN if none was given.</param>
/// <param name="IsWhole">Whether it is always a whole number.</param>
internal readonly record struct Threat(double Level, bool IsWhole)
{
    /// <summary>A path that a trigger stops at the level may lie this share of it short, by rounding.</summary>
    private const double Hair = 1e-9;

    public bool IsMetBy(double minimum) => minimum <= Level + (IsWhole ? 0 : Hair * Math.Abs(Level));
}

/// <summary>
/// Samples the lowest values that functions of the state have within a horizon. Compiled once; safe to share between
/// threads.
/// </summary>
internal sealed class ViabilitySimulator(Model model, IReadOnlyList<Expr> observed, VectorWidth width)
{
    public IProcess Process { get; } = Processes.Compile(model, new MinimaCode(model, observed), width);

    /// <summary>The cost of one path, in operations.</summary>
    public double PathCost(ViabilitySetup setup) =>
        (Process.EffortOf(setup.Paths, setup.Steps) * Process.StepCost) + (observed.Count * ViabilityRun.RecordCost);

    /// <summary>
    /// Runs paths until they are done or the budget is spent. The tally does not depend on the budget.
    /// </summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    /// <param name="budget">In operations.</param>
    public Slice Run(
        ViabilitySetup setup,
        PathRange paths,
        byte[]? resume,
        double budget,
        CancellationToken cancellation
    )
    {
        using var batch = Process.CreateBatch(setup.Paths, PathBatch.ShortestBlock, cancellation);
        return new ViabilityRun(setup, paths, batch).Continue(resume, budget);
    }
}
