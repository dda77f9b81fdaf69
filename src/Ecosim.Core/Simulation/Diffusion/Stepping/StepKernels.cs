using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Crossing;
using Ecosim.Core.Simulation.Diffusion.Jumps;
using Ecosim.Core.Simulation.Diffusion.Minima;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>A coloured noise's standard deviation and correlation time at one point.</summary>
internal readonly record struct ColouredScale(double Sd, double CorrelationTime);

/// <summary>All the compiled code that advances a model's paths, toward a boundary if there is one.</summary>
internal sealed class StepKernels
{
    // What a path-step costs beyond its kernel, in kernel operations.
    private const int OperationsPerDraw = 14;
    private const int OverheadPerStep = 10;

    /// <summary>A species that loses more than this share in a step at the start is taken to be collapsing.</summary>
    private const double CollapsePerStep = 0.3;

    private readonly Scheme _scheme;
    private readonly Kernel _step;
    private readonly Lazy<Kernel> _sleepingStep;
    private readonly Lazy<Kernel> _substep;
    private readonly Lazy<Kernel> _piece;
    private readonly Lazy<WideFunction> _coefficients;
    private readonly Evaluator _perCapita;
    private readonly Evaluator _colouredSds;
    private readonly Evaluator _correlationTimes;
    private readonly Evaluator? _noiseHolds;

    /// <summary>The positions of the inputs that, if negative, could turn an inflow into a drain.</summary>
    private readonly int[] _inflowInputs;

    /// <param name="minima">Only where there is no boundary.</param>
    public StepKernels(Model model, Boundary? boundary, VectorWidth width, MinimaCode? minima = null)
    {
        System = new ItoSystem(model);
        Width = width;
        Boundary = boundary is null ? null : new BoundaryKernels(System, boundary);
        IsLoneRoot = HasLoneRoot(System);
        SharedNoise = new SharedNoise(System);
        Jumps = model.Events.Count > 0 ? new JumpKernels(System, boundary) : null;
        var stepped = SystemToStep(System);
        Dips = minima is null ? null : new DipKernels(stepped, minima);
        _scheme = new Scheme(stepped, Dips is null ? [] : DipKernels.Draws) { StepsLogarithms = Dips is not null };

        _step = CompileStep(ZeroCare.Trusting);
        _sleepingStep = new(() => CompileStep(ZeroCare.Sleeping));
        _substep = new(() => new Kernel(SourceOf(_scheme.ColouredDraws, ZeroCare.Holding), VectorWidth.Scalar));
        _piece = new(CompilePiece);
        _coefficients = new(CompileCoefficients);

        _perCapita = new Evaluator(model.Symbols, [.. System.PerCapita.OfType<Expr>()]);
        _colouredSds = new Evaluator(model.Inputs, [.. model.Coloured.Select(noise => noise.Variance.Sqrt())]);
        _correlationTimes = new Evaluator(model.Inputs, [.. model.Coloured.Select(noise => noise.CorrelationTime)]);
        if (!_scheme.NoiseHolds.Is(1))
            _noiseHolds = new Evaluator([.. _scheme.Uniforms, Expr.Time.Name], [_scheme.NoiseHolds]);

        var inInflows = Graph.Symbols(stepped.Inflows.OfType<Expr>());
        _inflowInputs = [.. Enumerable.Range(0, model.Inputs.Count).Where(k => inInflows.Contains(model.Inputs[k]))];
    }

    public ItoSystem System { get; }

    public SharedNoise SharedNoise { get; }

    public Model Model => System.Model;

    public VectorWidth Width { get; }

    public BoundaryKernels? Boundary { get; }

    /// <summary>Null if the model has no events.</summary>
    public JumpKernels? Jumps { get; }

    /// <summary>Null unless the paths keep minima.</summary>
    public DipKernels? Dips { get; }

    public int DrawsPerStep => _scheme.Draws.Length;

    /// <summary>Whether the state is one species, with a root in its noise and no switch.</summary>
    public bool IsLoneRoot { get; }

    /// <summary>
    /// The rows of a lane: the state; with a boundary, its gauge and the smoothness row; those of any events; and any
    /// minima.
    /// </summary>
    public int Rows => MinimaRow + MinimaNames.Length;

    /// <summary>The first of the rows for minima.</summary>
    public int MinimaRow => JumpRow + JumpNames.Length;

    /// <summary>The first of the rows for events.</summary>
    public int JumpRow => Boundary is null ? Model.Layout.Size : SmoothnessRow + 1;

    /// <summary>
    /// With a boundary, the row that is 0 after a step that was not smooth, or may have held an event.
    /// </summary>
    public int SmoothnessRow => Model.Layout.Size + GaugeSize;

    /// <summary>The step for one path, with the coloured noises' end values in place of their normals.</summary>
    public Kernel Substep => _substep.Value;

    /// <summary>The same for a step of any length, which follows the draws.</summary>
    public Kernel Piece => _piece.Value;

    /// <summary>
    /// Each species' drift, noise and sd, from the state and the draws, with the arithmetic just as it was typed.
    /// </summary>
    public WideFunction Coefficients => _coefficients.Value;

    /// <summary>The cost of a path-step in operations.</summary>
    public int StepCost => _step.Operations + (OperationsPerDraw * DrawsPerStep) + OverheadPerStep;

    private string[] JumpNames => Jumps is null ? [] : JumpKernels.RowNames;

    private string[] MinimaNames => Dips?.Code.RowNames ?? [];

    private int GaugeSize => Boundary?.GaugeNames.Length ?? 0;

    /// <summary>
    /// The kernel that advances all lanes, and flags those whose step was not smooth or came near the boundary. Where a
    /// species may vanish faster than the step can follow, it is one that lets the species sleep once it is gone.
    /// Otherwise every step from then on would be refined.
    /// </summary>
    public Kernel StepFor(PathSettings settings)
    {
        bool mayDrain = _inflowInputs.Any(input => settings.Inputs[input] < 0);
        double[] growth = _perCapita.Evaluate([.. settings.Inputs, .. Model.Layout.StateOf(settings.Start)]);
        bool collapses = growth.Any(rate => rate * settings.Dt < -CollapsePerStep);
        return mayDrain || collapses ? _sleepingStep.Value : _step;
    }

    public ColouredScale[] ColouredScalesAt(double[] inputs)
    {
        double[] sds = _colouredSds.Evaluate(inputs);
        double[] times = _correlationTimes.Evaluate(inputs);
        return [.. sds.Zip(times, (sd, time) => new ColouredScale(sd, time))];
    }

    /// <summary>Whether a switch in time changes the white noise within a step that begins at the given time.</summary>
    public bool NoiseSwitchesWithin(double[] inputs, double step, double time) =>
        _noiseHolds is not null && _noiseHolds.Evaluate([.. inputs, step, time])[0] == 0;

    public GaugedState NewGaugedState() => new(new double[Model.Layout.Size], new double[GaugeSize]);

    /// <summary>
    /// Where a species may be at zero, the kernels spend a few operations on the rates' limits there.
    /// </summary>
    private static ItoSystem SystemToStep(ItoSystem system)
    {
        var model = system.Model;
        bool startsPositive = model.Species.All(species => species.Initial is { Op: Op.Constant, Value: > 0 });
        if (startsPositive && system.RootArguments.Length == 0 && model.Events.Count == 0)
            return system;
        var computable = new RemovableZeros(model).Removed();
        return computable == model ? system : new ItoSystem(computable);
    }

    private static bool HasLoneRoot(ItoSystem system)
    {
        if (system.Size > 1 || system.Model.Coloured.Count > 0 || system.RootArguments.Length == 0)
            return false;
        return !Graph
            .Nodes([system.Drift[0], system.SpeciesVariance(0)])
            .Exists(node => node.IsCondition || node.IsJump());
    }

    private KernelSource SourceOf(Expr[] colouredEnd, ZeroCare care)
    {
        var step = _scheme.Step(colouredEnd, care);
        return new KernelSource(_scheme.Uniforms, Model.StateNames, step.Next)
        {
            Second = _scheme.Draws,
            Check = step.IsSmooth,
            MayRearrange = true,
        };
    }

    private Kernel CompileStep(ZeroCare care)
    {
        var source = SourceOf(_scheme.AdvanceColoured(), care);
        var next = source.Outputs;
        var isPlain = source.Check;
        Expr[] jumpRows = [];
        if (Jumps is not null)
        {
            (jumpRows, var isUneventful) = Jumps.Watch(next);
            isPlain = isPlain.And(isUneventful);
        }

        if (Boundary is null)
        {
            var watched = source with
            {
                First = [.. Model.StateNames, .. JumpNames, .. MinimaNames],
                Outputs = [.. next, .. jumpRows, .. Dips?.RowsAfter(next) ?? []],
                Check = isPlain,
            };
            return new Kernel(watched, Width);
        }

        Expr[] gauge = Boundary.GaugeAt(next);
        var gauged = source with
        {
            First = [.. Model.StateNames, .. Boundary.GaugeNames, "@smoothness", .. JumpKernels.RowNames],
            Outputs = [.. next, .. gauge, isPlain, .. jumpRows],
            Check = isPlain.And(Boundary.StayedClear(next, gauge)),
            LanesDwindle = true,
        };
        return new Kernel(gauged, Width);
    }

    private Kernel CompilePiece()
    {
        var source = SourceOf(_scheme.ColouredDraws, ZeroCare.Holding);
        return new Kernel(
            source with
            {
                Uniforms = Model.Inputs,
                Second = [.. _scheme.Draws, StepSymbols.Dt.Name],
            },
            VectorWidth.Scalar
        );
    }

    private WideFunction CompileCoefficients()
    {
        List<Expr> outputs = [];
        for (int i = 0; i < System.Size; i++)
        {
            var noise = Expr.Sum(System.Diffusion.Select((column, j) => column[i] * StepSymbols.Draw(j)));
            outputs.AddRange(System.Drift[i], noise, System.SpeciesVariance(i).Sqrt());
        }

        return new WideFunction(Model.Inputs, [.. Model.StateNames, .. _scheme.Draws], outputs, Model.IsSigned);
    }
}
