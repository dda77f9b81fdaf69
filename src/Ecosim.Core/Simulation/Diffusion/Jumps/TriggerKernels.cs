using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Crossing;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>
/// A trigger's condition as two boundaries: one to meet while it is false, and one to meet while it holds.
/// </summary>
internal sealed class TriggerKernels
{
    /// <param name="number">Its position among the model's triggers.</param>
    public TriggerKernels(ItoSystem system, int number, Expr condition)
    {
        // An equality has an opposite only when it is written as two inequalities.
        var unequal = Graph.Rewrite([condition], node => node.Op == Op.Equal ? BothWays(node) : node)[0];
        Number = number;
        Entering = new TriggerSide(system, unequal);
        Leaving = new TriggerSide(system, unequal.Not());
    }

    public int Number { get; }

    public TriggerSide Entering { get; }

    public TriggerSide Leaving { get; }

    /// <summary>The condition that a step surely stayed on the side where it began.</summary>
    public Expr StayedClear(IReadOnlyList<Expr> stateAtEnd) =>
        Entering.StayedClear(stateAtEnd).Or(Leaving.StayedClear(stateAtEnd));

    private static Expr BothWays(Expr equality) => equality[0].AtMost(equality[1]).And(equality[1].AtMost(equality[0]));
}

/// <summary>One of a trigger's two boundaries.</summary>
internal sealed class TriggerSide
{
    public TriggerSide(ItoSystem system, Expr condition)
    {
        var model = system.Model;
        var boundary = Boundary.Of(condition, model.StateNames)
            ?? throw new ArgumentException("A trigger needs a condition.", nameof(condition));
        Kernels = new BoundaryKernels(system, boundary);
        var covariances = boundary.Margins.SelectMany(Kernels.CovariancesWith);
        Covariances = new Kernel(
            new KernelSource(model.Inputs, model.StateNames, [.. covariances]),
            VectorWidth.Scalar
        );
    }

    public BoundaryKernels Kernels { get; }

    /// <summary>
    /// Gives, margin by margin, the rate at which each species' noise varies together with the margin's.
    /// </summary>
    public Kernel Covariances { get; }

    /// <summary>A lane keeps no gauge for a trigger, so that at the step's start is worked out again.</summary>
    public Expr StayedClear(IReadOnlyList<Expr> stateAtEnd)
    {
        Expr[] gaugeAtStart = Kernels.GaugeAt([.. Kernels.Model.StateNames.Select(Expr.Symbol)]);
        var isClear = Kernels.StayedClear(stateAtEnd, Kernels.GaugeAt(stateAtEnd));
        return isClear.Substitute(Kernels.GaugeNames.Zip(gaugeAtStart).ToDictionary());
    }
}
