using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>Samples the long-run distribution of functions of a model's state. Compiled once; safe to share between threads.</summary>
public sealed class StationarySimulator
{
    private readonly StepKernels _steps;
    private readonly Kernel _sampler;
    private readonly (int X, int Y) _joint;
    private readonly int _variables;

    /// <param name="joint">The positions in <paramref name="observed"/> of the pair to bin jointly when a setup asks for it.</param>
    public StationarySimulator(Model model, IReadOnlyList<Expr> observed, (int X, int Y) joint, VectorWidth width)
    {
        (_steps, _joint, _variables) = (new StepKernels(model, null, width), joint, observed.Count);
        _sampler = Sampler.Compile(model, observed, width);
        Scales = new TimeScales(_steps.System, observed, _steps.IsLoneRoot);
    }

    public TimeScales Scales { get; }

    /// <summary>The cost of a step, in operations.</summary>
    public int StepCost => _steps.StepCost;

    /// <summary>The cost of one path, in operations.</summary>
    public double PathCost(StationarySetup setup) => ((double)setup.Steps * StepCost) + ((double)setup.Samples * SampleCost) + 5000;

    /// <summary>Runs paths until they are done or about <paramref name="budget"/> operations are spent. The tally does not depend on the budget.</summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    public Slice Run(StationarySetup setup, PathRange paths, byte[]? resume, double budget, CancellationToken cancellation)
    {
        using var batch = new PathBatch(_steps, setup.Paths, _steps.DrawsPerStep <= 4 ? 8 : 4, cancellation);
        using var sampler = new Sampler(_sampler, setup, _joint);
        return new StationaryRun(_steps.Model, setup, paths, batch, sampler, SampleCost).Continue(resume, budget);
    }

    private int SampleCost => _sampler.Operations + (80 * _variables);
}
