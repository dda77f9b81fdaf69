using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Refinement;

namespace Ecosim.Core.Simulation.Passage;

/// <summary>Samples the time that a model takes to meet a boundary. Compiled once; safe to share between threads.</summary>
public sealed class PassageSimulator
{
    private readonly StepKernels _steps;

    public PassageSimulator(Model model, Boundary boundary, VectorWidth width)
    {
        _steps = new StepKernels(model, boundary, width);
        Scales = new TimeScales(_steps.System, boundary.Margins);
    }

    public TimeScales Scales { get; }

    /// <summary>The cost of a step, in operations.</summary>
    public int StepCost => _steps.StepCost;

    /// <summary>The cost of a path of so many steps, in operations.</summary>
    public double PathCost(double steps) => (steps * StepCost) + 50_000;

    /// <summary>Whether a path rests, with no noise left, a few percent short of the boundary: the mark of a total that root noise did not quite conserve.</summary>
    public bool RestsJustShort(double[] inputs, IEnumerable<double[]> states)
    {
        if (_steps is not { System: { Size: > 1, RootArguments.Length: > 0 } system, Boundary: { } boundary })
            return false;
        var (detector, probe, draws) = (new CrossingDetector(boundary, inputs), new CoefficientProbe(_steps, inputs), new double[_steps.DrawsPerStep]);
        return states.Any(state => Enumerable.Range(0, system.Size).All(i => probe.With(i, state[i], state, draws) is { Drift: 0, Sd: 0 })
            && !Holds(state, 1) && (Holds(state, 1.03) || Holds(state, 0.97)));

        bool Holds(double[] state, double factor)
        {
            var scaled = detector.NewState(state.Length) with { State = [.. state.Select((value, i) => i < system.Size ? factor * value : value)] };
            return detector.Measure(scaled) && detector.Holds(scaled);
        }
    }

    /// <summary>Runs paths until they are done or about <paramref name="budget"/> operations are spent. The tally does not depend on the budget.</summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    public Slice Run(PassageSetup setup, PathRange paths, byte[]? resume, double budget, CancellationToken cancellation)
    {
        using var batch = new PathBatch(_steps, setup.Paths, stepsPerBlock: 4, cancellation);
        return new PassageRun(_steps.Model, setup, paths, batch).Continue(resume, budget);
    }
}
