using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Core.Simulation.Conditioned;

/// <summary>
/// Samples the long-run law of the paths that have never met a boundary, and the rate at which they meet it. Compiled
/// once; safe to share between threads.
/// </summary>
internal sealed class ConditionedSimulator
{
    /// <summary>What a path adds to a block beside its steps, in operations.</summary>
    private const int BlockCost = 200;

    private readonly Kernel _sampleKernel;
    private readonly (int X, int Y) _joint;

    /// <param name="joint">The positions of the pair of variables to bin jointly, when a setup asks for that.</param>
    public ConditionedSimulator(
        Model model,
        Boundary boundary,
        IReadOnlyList<Expr> observed,
        (int X, int Y) joint,
        VectorWidth width
    )
    {
        _sampleKernel = SampleKernel.Compile(model, observed, width);
        _joint = joint;
        Process = Processes.Compile(model, boundary, width);
        Scales = Process.ScalesFor([.. observed, .. boundary.Margins]);
        SampleCost = SampleKernel.CostOf(_sampleKernel, observed.Count);
    }

    public IProcess Process { get; }

    public TimeScales Scales { get; }

    /// <summary>The operations that one sample of one path takes.</summary>
    public int SampleCost { get; }

    /// <summary>The cost of one population, in operations.</summary>
    /// <param name="effort">That of one of its paths, as <see cref="IProcess.EffortOf"/> counts it.</param>
    public double PopulationCost(PopulationSetup setup, double effort)
    {
        double blocks = (double)setup.Sampling.Steps / setup.Block;
        double ofSamples = (double)setup.Sampling.Samples * SampleCost;
        return setup.Size * ((effort * Process.StepCost) + (blocks * BlockCost) + ofSamples + Population.CopyCost);
    }

    /// <summary>
    /// Runs populations until they are done or the budget is spent. The tally does not depend on the budget.
    /// </summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    /// <param name="budget">In operations.</param>
    public Slice Run(
        PopulationSetup setup,
        PathRange populations,
        byte[]? resume,
        double budget,
        CancellationToken cancellation
    ) => new PopulationRun(this, setup, populations, cancellation).Continue(resume, budget);

    public PopulationSampler SamplerOf(Population population, PopulationSetup setup) =>
        new(population, setup, Process.Model, _sampleKernel, _joint);
}
