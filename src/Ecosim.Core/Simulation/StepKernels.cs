using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>All the compiled code that advances a model's paths, toward a boundary if there is one.</summary>
internal sealed class StepKernels
{
    /// <summary>What a normal costs, in kernel operations.</summary>
    private const int OperationsPerDraw = 14;

    private readonly Kernel _step;
    private readonly Lazy<Kernel> _sleepyStep;
    private readonly Evaluator _perCapita;
    private readonly int[] _inflowInputs;
    private readonly Lazy<Kernel> _substep;
    private readonly Lazy<Kernel> _coefficients;

    public StepKernels(Model model, Boundary? boundary, VectorWidth width)
    {
        var system = new ItoSystem(model);
        var scheme = new Scheme(system);
        (System, Width, DrawsPerStep) = (system, width, scheme.Draws.Length);
        IsLoneRoot = model.StateNames.Count == 2 && system.RootArguments.Length > 0 && !Graph.Nodes([system.Drift[0], system.SpeciesVariance(0)]).Exists(node => node.IsCondition);
        Boundary = boundary is null ? null : new BoundaryKernels(system, boundary);
        Rows = model.StateNames.Count + (Boundary is null ? 0 : Boundary.GaugeNames.Length + 1);
        ColouredScales = new Evaluator(model.Inputs, [.. model.Coloured.SelectMany(noise => new[] { noise.Variance.Sqrt(), noise.CorrelationTime })]);
        NoiseHolds = scheme.NoiseHolds.Is(1) ? null : new Evaluator([.. scheme.Uniforms, Expr.Time.Name], [scheme.NoiseHolds]);
        _perCapita = new([.. model.Inputs, .. model.StateNames], [.. system.PerCapita.OfType<Expr>()]);
        _inflowInputs = [.. Graph.Symbols(system.Inflows.OfType<Expr>()).Select(name => model.Inputs.ToList().IndexOf(name)).Where(input => input >= 0)];
        (_step, _sleepyStep) = (Compile(scheme, ZeroCare.Trusting), new(() => Compile(scheme, ZeroCare.Sleeping)));

        _substep = new(() => new Kernel(Source(scheme, [.. model.Coloured.Select((_, c) => Scheme.Draw(system.Sources + c))], ZeroCare.Holding), VectorWidth.Scalar));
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

    /// <summary>Whether the state is one species with a root in its noise, and no switch.</summary>
    public bool IsLoneRoot { get; }

    /// <summary>A lane holds the state; with a boundary, then its gauge and whether the last step was smooth.</summary>
    public int Rows { get; }

    /// <summary>The step for one path, with the coloured noises' end values in place of their normals.</summary>
    public Kernel Substep => _substep.Value;

    /// <summary>Each species' <see cref="Coefficients"/>, with the arithmetic just as it was typed.</summary>
    public Kernel CoefficientsAt => _coefficients.Value;

    /// <summary>Each coloured noise's standard deviation and correlation time.</summary>
    public Evaluator ColouredScales { get; }

    /// <summary>From the inputs, a step and a time: 0 if a switch changes the noise within that step. Null if none ever does.</summary>
    public Evaluator? NoiseHolds { get; }

    /// <summary>The cost of a path-step in operations.</summary>
    public int StepCost => _step.Operations + (OperationsPerDraw * DrawsPerStep) + 10;

    /// <summary>
    /// Advances all lanes, and names those whose step was not smooth or came near the boundary. Where a species collapses
    /// faster than the step can follow, or an inflow may be a drain, it is a kernel that lets the species
    /// sleep once it is gone, and so is not refined for ever.
    /// </summary>
    public Kernel StepFor(PathSettings settings) => _inflowInputs.Any(input => settings.Inputs[input] < 0)
        || _perCapita.Evaluate([.. settings.Inputs, .. settings.Start, .. new double[Model.Coloured.Count + 1]]).Any(rate => rate * settings.Dt < -0.3) ? _sleepyStep.Value : _step;

    private KernelSource Source(Scheme scheme, Expr[] colouredEnd, ZeroCare care)
    {
        var (next, isSmooth) = scheme.Step(colouredEnd, care);
        return new(scheme.Uniforms, Model.StateNames, next) { Second = scheme.Draws, Check = isSmooth, MayRearrange = true };
    }

    private Kernel Compile(Scheme scheme, ZeroCare care)
    {
        var source = Source(scheme, scheme.AdvanceColoured(), care);
        if (Boundary is null)
            return new(source, Width);
        var (gauge, isFar) = Boundary.After([.. source.Outputs]);
        return new(source with { First = [.. Model.StateNames, .. Boundary.GaugeNames], Outputs = [.. source.Outputs, .. gauge, source.Check], Check = source.Check.And(isFar), LanesDwindle = true }, Width);
    }
}

/// <summary>For one species: a, Σⱼ bⱼzⱼ and √(Σⱼ bⱼ²).</summary>
internal readonly record struct Coefficients(double Drift, double Noise, double Sd)
{
    public bool IsFinite => double.IsFinite(Drift + Noise + Sd);
}
