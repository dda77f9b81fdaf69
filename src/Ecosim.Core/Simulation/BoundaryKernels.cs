using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>The compiled code that measures a path against a boundary. A gauge is each margin, then each margin's variance rate.</summary>
internal sealed class BoundaryKernels
{
    /// <summary>Touches less likely than exp(−this) within a step are not looked for.</summary>
    private const double NegligibleExponent = 14;

    private readonly Model _model;
    private readonly Expr[] _gauge;

    public BoundaryKernels(ItoSystem system, Boundary boundary)
    {
        (_model, Boundary) = (system.Model, boundary);
        var variances = system.Variance(boundary.Margins);
        _gauge = [.. boundary.Margins, .. variances];
        GaugeNames = [.. _gauge.Select((_, row) => $"@gauge {row}")];
        Gauge = new Kernel(new(_model.Inputs, _model.StateNames, _gauge), VectorWidth.Scalar);

        var responses = Enumerable.Range(0, system.Sources).Select(j => system.Response(boundary.Margins, j)).ToArray();
        Expr[] onBoundary = [.. variances.Select((variance, k) => variance.Substitute(_model.SpeciesNames.Index().ToDictionary(
            species => species.Item,
            species => Expr.Symbol(species.Item)
                - (boundary.Margins[k] / variance * Expr.Sum(system.Diffusion.Select((b, j) => b[species.Index] * responses[j][k]))))))];
        VarianceOnBoundary = new Kernel(new(_model.Inputs, _model.StateNames, onBoundary), VectorWidth.Scalar);

        Expr[] bends = [.. boundary.Margins.Select(margin => Derivatives.Jacobian([margin], _model.SpeciesNames)).Select(gradient => Expr.Sum(
            system.Diffusion.Select((b, j) => Expr.Sum(system.Response(gradient, j).Zip(b, (turn, noise) => turn * noise)).Abs())))];
        Bends = Array.TrueForAll(bends, bend => bend.IsZero) ? null : new Kernel(new(_model.Inputs, _model.StateNames, bends), VectorWidth.Scalar);

        string[] truths = [.. boundary.Margins.Select((_, k) => $"@holds {k}")];
        Formula = new Evaluator(truths, [boundary.Combine(truths.Select(Expr.Symbol))]);
    }

    public Boundary Boundary { get; }

    public int Count => Boundary.Margins.Length;

    public string[] GaugeNames { get; }

    public Kernel Gauge { get; }

    /// <summary>Each margin's variance rate where the noise would most likely carry the state onto its zero.</summary>
    public Kernel VarianceOnBoundary { get; }

    /// <summary>Σⱼ |bⱼbⱼ:∇∇g| for each margin g: how it curves along the noise. Null if all are flat.</summary>
    public Kernel? Bends { get; }

    /// <summary>The condition, from a 1 or 0 for each margin.</summary>
    public Evaluator Formula { get; }

    /// <summary>The gauge at the end of a step, and the condition that the step surely stayed clear of the boundary.</summary>
    public (Expr[] Gauge, Expr IsFar) After(Expr[] next)
    {
        var after = Graph.Substitute(_gauge, _model.StateNames.Zip(next).ToDictionary());
        var isNear = Boundary.Combine(Enumerable.Range(0, Count).Select(k =>
        {
            Expr from = Expr.Symbol(GaugeNames[k]), to = after[k];
            var variances = _gauge[Count + k].IsZero ? 0 : Expr.Symbol(GaugeNames[Count + k]) + after[Count + k];
            var isOutside = Expr.Zero.Below(from).And(Expr.Zero.Below(to));
            return isOutside.And((NegligibleExponent / 4 * Scheme.Dt * variances).AtMost(from * to)).Not();
        }));
        return (after, isNear.Not());
    }
}
