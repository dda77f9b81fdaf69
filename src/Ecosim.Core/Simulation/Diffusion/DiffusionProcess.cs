using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Crossing;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Diffusion.Scales;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Scales;

namespace Ecosim.Core.Simulation.Diffusion;

/// <summary>
/// Simulates stochastic differential equations with a fixed step. Vector kernels take the steps (Stepping), scalar code
/// redoes the few that were not smooth (Refinement), and a Brownian bridge finds a boundary between steps (Crossing).
/// </summary>
internal sealed class DiffusionProcess(Model model, Boundary? boundary, VectorWidth width, MinimaCode? minima = null)
    : IProcess
{
    /// <summary>With more normals a step, those of a longer block would crowd the processor's nearest cache.</summary>
    private const int MostDrawsForLongBlock = 4;
    private const int LongBlock = 8;

    /// <summary>A random event has its step redone in two pieces, which costs about this many steps.</summary>
    private const int EventCost = 50;

    /// <summary>A state is just short of the boundary if scaling it by one of these puts it there.</summary>
    private static readonly double[] NearScalings = [1.03, 0.97];

    private readonly StepKernels _kernels = new(model, boundary, width, minima);

    private readonly Lazy<EventPace> _pace = new(() => new EventPace(model));

    public Model Model => model;

    public int StepCost => _kernels.StepCost;

    public int FastestBlock => _kernels.DrawsPerStep <= MostDrawsForLongBlock ? LongBlock : PathBatch.ShortestBlock;

    /// <summary>The events are taken to keep the rate that they have at the start.</summary>
    public double EffortOf(PathSettings settings, double steps)
    {
        if (model.Events.Count == 0)
            return steps;
        double rate = _pace.Value.TotalRate(Rates.Point(settings.Inputs, model.Layout.StateOf(settings.Start)));
        return rate is > 0 and < double.PositiveInfinity ? steps * (1 + (EventCost * rate * settings.Dt)) : steps;
    }

    public PathBatch CreateBatch(PathSettings settings, int stepsPerBlock, CancellationToken cancellation) =>
        new DiffusionBatch(_kernels, settings, stepsPerBlock, cancellation);

    public TimeScales ScalesFor(IReadOnlyList<Expr> watched, bool isLongRun = false)
    {
        bool hasExactEdges = isLongRun && _kernels.IsLoneRoot;
        return new TimeScales(model.Layout, new DiffusionScales(_kernels.System, watched, isLongRun, hasExactEdges));
    }

    /// <summary>Steps beside the zero of a root do not quite conserve a total, and so can stop a path short.</summary>
    public bool RestsJustShort(double[] inputs, IEnumerable<double[]> states)
    {
        var system = _kernels.System;
        if (system.Size == 1 || system.RootArguments.Length == 0 || _kernels.Boundary is null)
            return false;

        var detector = new CrossingDetector(_kernels.Boundary, inputs);
        var probe = new CoefficientProbe(_kernels, inputs);
        var noDraws = new double[_kernels.DrawsPerStep];
        return states.Any(state => IsAtRest(state) && IsJustShort(state));

        bool IsAtRest(double[] state) =>
            Enumerable.Range(0, system.Size).All(i => probe.With(i, state[i], state, noDraws) is { Drift: 0, Sd: 0 });

        bool IsJustShort(double[] state) =>
            !HoldsScaled(state, 1) && NearScalings.Any(factor => HoldsScaled(state, factor));

        bool HoldsScaled(double[] state, double factor)
        {
            var scaled = _kernels.NewGaugedState();
            state.CopyTo(scaled.State, 0);
            for (int i = 0; i < system.Size; i++)
                scaled.State[i] *= factor;
            return detector.Measure(scaled) && detector.Holds(scaled);
        }
    }
}
