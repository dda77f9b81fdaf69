using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>All the compiled code that advances a model's paths, toward a boundary if there is one.</summary>
internal sealed class StepKernels
{
    /// <summary>What a normal costs, in kernel operations.</summary>
    private const int OperationsPerDraw = 14;

    private readonly Lazy<Kernel> _substep;
    private readonly Lazy<Kernel> _coefficients;

    public StepKernels(Model model, Boundary? boundary, VectorWidth width)
    {
        var system = new ItoSystem(model);
        var scheme = new Scheme(system);
        (System, Width, DrawsPerStep) = (system, width, scheme.Draws.Length);
        var (next, isSmooth) = scheme.Step(scheme.AdvanceColoured());
        var source = new KernelSource(scheme.Uniforms, model.StateNames, next) { Second = scheme.Draws, Check = isSmooth, MayRearrange = true };
        var vectorSource = source;
        if (boundary is not null)
        {
            Boundary = new BoundaryKernels(system, boundary);
            var (gauge, isFar) = Boundary.After(next);
            vectorSource = source with { First = [.. model.StateNames, .. Boundary.GaugeNames], Outputs = [.. next, .. gauge, isSmooth], Check = isSmooth.And(isFar) };
        }

        Step = new Kernel(vectorSource, width);
        Rows = vectorSource.Outputs.Count;
        ColouredScales = new Evaluator(model.Inputs, [.. model.Coloured.SelectMany(noise => new[] { noise.Variance.Sqrt(), noise.CorrelationTime })]);

        _substep = new(() =>
        {
            var (end, isSmoothToEnd) = scheme.Step([.. model.Coloured.Select((_, c) => Scheme.Draw(system.Sources + c))]);
            return new Kernel(source with { Outputs = end, Check = isSmoothToEnd }, VectorWidth.Scalar);
        });
        _coefficients = new(() =>
        {
            var species = Enumerable.Range(0, system.Size);
            Expr[] outputs = [.. species.SelectMany(i =>
                new[] { system.Drift[i], Expr.Sum(system.Diffusion.Select((b, j) => b[i] * Scheme.Draw(j))), system.SpeciesVariance(i).Sqrt() })];
            return new Kernel(new(model.Inputs, model.StateNames, outputs) { Second = scheme.Draws }, VectorWidth.Scalar);
        });
    }

    public ItoSystem System { get; }

    public Model Model => System.Model;

    public VectorWidth Width { get; }

    public BoundaryKernels? Boundary { get; }

    public int DrawsPerStep { get; }

    /// <summary>A lane holds the state; with a boundary, then its gauge and whether the last step was smooth.</summary>
    public int Rows { get; }

    /// <summary>Advances all lanes, and names those whose step was not smooth or came near the boundary.</summary>
    public Kernel Step { get; }

    /// <summary>The same step for one path, with the coloured noises' end values in place of their normals.</summary>
    public Kernel Substep => _substep.Value;

    /// <summary>Each species' <see cref="Coefficients"/>, with the arithmetic just as it was typed.</summary>
    public Kernel CoefficientsAt => _coefficients.Value;

    /// <summary>Each coloured noise's standard deviation and correlation time.</summary>
    public Evaluator ColouredScales { get; }

    /// <summary>The cost of a path-step in operations.</summary>
    public int StepCost => Step.Operations + (OperationsPerDraw * DrawsPerStep) + 10;
}

/// <summary>For one species: a, Σⱼ bⱼzⱼ and √(Σⱼ bⱼ²).</summary>
internal readonly record struct Coefficients(double Drift, double Noise, double Sd)
{
    public bool IsFinite => double.IsFinite(Drift + Noise + Sd);
}
