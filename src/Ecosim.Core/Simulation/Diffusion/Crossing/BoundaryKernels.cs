using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Simulation.Diffusion.Crossing;

/// <summary>The compiled code that measures a path against a boundary. See <see cref="GaugedState"/>.</summary>
internal sealed class BoundaryKernels
{
    /// <summary>Touches less likely than exp(−this) within a step are not looked for.</summary>
    public const double NegligibleExponent = 14;

    private readonly ItoSystem _system;
    private readonly Expr[] _variances;

    /// <summary>The margins as the gauge holds them.</summary>
    private readonly Expr[] _gauged;

    public BoundaryKernels(ItoSystem system, Boundary boundary)
    {
        _system = system;
        Boundary = boundary;
        _variances = [.. boundary.Margins.Select(system.WanderingOf)];
        _gauged = boundary.StrictMargins(MayPassZero);
        GaugeNames = [.. Enumerable.Range(0, 2 * Count).Select(row => $"@gauge {row}")];
        Gauge = Scalar([.. _gauged, .. _variances]);
        VarianceOnBoundary = Scalar([.. boundary.Margins.Zip(_variances, VarianceWhereZero)]);

        Expr[] bends = [.. boundary.Margins.Select(BendOf)];
        Bends = Array.TrueForAll(bends, bend => bend.IsZero) ? null : Scalar(bends);

        var bounds = new MarginBounds(boundary.Margins, Model.Inputs, Model.StateNames);
        CurvedMargins = bounds.AreLinear ? null : bounds;
        SeamCheck = CompileSeamCheck();
        TurnCheck = CompileTurnCheck();
        JumpCheck = CompileJumpCheck();

        string[] truths = [.. Enumerable.Range(0, Count).Select(k => $"@holds {k}")];
        Formula = new Evaluator(truths, [boundary.Combine(truths.Select(Expr.Symbol))]);
    }

    public Boundary Boundary { get; }

    /// <summary>The number of margins.</summary>
    public int Count => Boundary.Margins.Length;

    /// <summary>The symbols for the gauge at the start of a step.</summary>
    public string[] GaugeNames { get; }

    public Kernel Gauge { get; }

    /// <summary>Each margin's variance rate where the noise would most likely carry the state onto its zero.</summary>
    public Kernel VarianceOnBoundary { get; }

    /// <summary>How each margin curves along the noise. Null if all are flat.</summary>
    public Kernel? Bends { get; }

    /// <summary>Bounds on the margins, unless they are all linear and so cannot dip between a step's ends.</summary>
    public MarginBounds? CurvedMargins { get; }

    /// <summary>
    /// Takes the state at a step's start, and then that at its end and its length. It checks that the step stayed clear
    /// of the <see cref="Seams"/>, and gives the sd of each species' noise over it. Null if there are no seams.
    /// </summary>
    public Kernel? SeamCheck { get; }

    /// <summary>
    /// Takes the states at a step's two ends, and checks that no margin falls and then rises. Null if all are linear.
    /// </summary>
    public Kernel? TurnCheck { get; }

    /// <summary>Takes the same, and checks that no margin has jumped between them. Null if none can.</summary>
    public Kernel? JumpCheck { get; }

    /// <summary>The condition, from a 1 or 0 for each margin.</summary>
    public Evaluator Formula { get; }

    public Model Model => _system.Model;

    private string[] EndNames => StepSymbols.AtEnd(Model.StateNames);

    /// <summary>The gauge, in terms of the given state.</summary>
    public Expr[] GaugeAt(IReadOnlyList<Expr> state) =>
        Graph.Substitute([.. _gauged, .. _variances], Model.StateNames.Zip(state).ToDictionary());

    /// <summary>The condition that a step which ends with this gauge surely stayed clear of the boundary.</summary>
    public Expr StayedClear(IReadOnlyList<Expr> stateAtEnd, Expr[] gaugeAtEnd)
    {
        var isClear = Boundary.Combine(Boundary.Margins.Select(MayHaveHeld)).Not();
        var isClearOfSeams = Seams.StayedClear(_system, Boundary.Margins, stateAtEnd, StepSymbols.Dt);

        return isClearOfSeams is null ? isClear : isClear.And(isClearOfSeams);

        Expr MayHaveHeld(Expr margin, int k)
        {
            var mayHaveTouched = StayedOutside(k, gaugeAtEnd).Not();
            return Turns(margin, stateAtEnd) is { } turns ? mayHaveTouched.Or(turns) : mayHaveTouched;
        }
    }

    /// <summary>Σⱼ bᵢⱼ Lⱼg for each species i: the rate at which its noise varies together with a margin g.</summary>
    public Expr[] CovariancesWith(Expr margin)
    {
        Expr[] responses = [.. Enumerable.Range(0, _system.Sources).Select(j => _system.Response([margin], j)[0])];
        return
        [
            .. Enumerable
                .Range(0, _system.Size)
                .Select(i => Expr.Sum(_system.Diffusion.Zip(responses, (column, response) => column[i] * response))),
        ];
    }

    /// <summary>
    /// Whether a margin falls and then rises along the step, as it does where the step goes right across a narrow
    /// region. Null for a linear margin.
    /// </summary>
    private Expr? Turns(Expr margin, IReadOnlyList<Expr> stateAtEnd)
    {
        Expr[] gradient = Derivatives.Jacobian([margin], Model.StateNames);
        if (!Graph.Symbols(gradient).Overlaps(Model.StateNames))
            return null;

        Expr[] gradientAtEnd = Graph.Substitute(gradient, Model.StateNames.Zip(stateAtEnd).ToDictionary());
        Expr[] moves = [.. stateAtEnd.Zip(Model.StateNames, (end, name) => end - Expr.Symbol(name))];
        var hasMoved = Expr.Zero.Below(Expr.Sum(moves.Where((_, i) => !gradient[i].IsZero).Select(move => move.Abs())));
        return hasMoved.And(SlopeOf(gradient).AtMost(0)).And(Expr.Zero.AtMost(SlopeOf(gradientAtEnd)));

        Expr SlopeOf(Expr[] slopes) => Expr.Sum(slopes.Zip(moves, (slope, move) => slope * move));
    }

    /// <summary>A bridge touches zero with probability exp(−4 g₀g₁ / ((v₀ + v₁) h)).</summary>
    private Expr StayedOutside(int k, Expr[] gaugeAtEnd)
    {
        var from = Expr.Symbol(GaugeNames[k]);
        var to = gaugeAtEnd[k];
        var variances = _variances[k].IsZero ? 0 : Expr.Symbol(GaugeNames[Count + k]) + gaugeAtEnd[Count + k];
        var isOutside = Expr.Zero.Below(from).And(Expr.Zero.Below(to));
        var isFar = (NegligibleExponent / 4 * StepSymbols.Dt * variances).AtMost(from * to);
        return isOutside.And(isFar);
    }

    /// <summary>The variance rate v of a margin g at X − (g/v) Σⱼ bⱼ Lⱼg, where g is zero to first order.</summary>
    private Expr VarianceWhereZero(Expr margin, Expr variance)
    {
        var moved = new Dictionary<string, Expr>();
        foreach (var (name, covariance) in Model.SpeciesNames.Zip(CovariancesWith(margin)))
            moved[name] = Expr.Symbol(name) - (margin / variance * covariance);
        return variance.Substitute(moved);
    }

    /// <summary>Σⱼ |bⱼbⱼ:∇∇g| for a margin g.</summary>
    private Expr BendOf(Expr margin)
    {
        var gradient = Derivatives.Jacobian([margin], Model.SpeciesNames);
        var bend = Expr.Zero;
        foreach (var (j, column) in _system.Diffusion.Index())
        {
            var turn = _system.Response(gradient, j);
            bend += Expr.Sum(turn.Zip(column, (component, b) => component * b)).Abs();
        }

        return bend;
    }

    /// <summary>
    /// Noise takes a margin across zero at once. A population that has run out would have taken it across, had it been
    /// able to go on, so x &lt; 0 holds at zero.
    /// </summary>
    private Expr MayPassZero(Expr margin)
    {
        var mayPass = _system.WanderingOf(margin);

        foreach (string name in Model.SpeciesNames.Where(name => !Model.IsSigned(name) && margin.Mentions([name])))
            mayPass += Expr.Symbol(name).AtMost(0) * Expr.Zero.Below(margin.Derivative(name));

        return mayPass;
    }

    private Kernel? CompileSeamCheck()
    {
        var h = Expr.Symbol("@length");
        if (Seams.StayedClear(_system, Boundary.Margins, [.. EndNames.Select(Expr.Symbol)], h) is not { } isClear)
            return null;

        Expr[] sds = [.. Enumerable.Range(0, _system.Size).Select(i => (h * _system.SpeciesVariance(i)).Sqrt())];
        var source = new KernelSource(Model.Inputs, Model.StateNames, sds)
        {
            Second = [.. EndNames, h.Name],
            Check = isClear,
        };

        return new Kernel(source, VectorWidth.Scalar);
    }

    private Kernel? CompileTurnCheck()
    {
        Expr[] ends = [.. EndNames.Select(Expr.Symbol)];
        return CheckOnEnds([.. Boundary.Margins.Select(margin => Turns(margin, ends)?.Not()).OfType<Expr>()]);
    }

    private Kernel? CompileJumpCheck()
    {
        var atEnd = Model.StateNames.Zip(EndNames.Select(Expr.Symbol)).ToDictionary();
        var jumps = Graph.Nodes(Boundary.Margins).Where(node => node.IsJump() && node.Mentions(Model.StateNames));
        return CheckOnEnds([.. jumps.Select(node => Expr.Make(Op.Equal, node, node.Substitute(atEnd)))]);
    }

    private Kernel? CheckOnEnds(Expr[] conditions)
    {
        var source = new KernelSource(Model.Inputs, Model.StateNames, [])
        {
            Second = EndNames,
            Check = Expr.All(conditions),
        };
        return conditions.Length == 0 ? null : new Kernel(source, VectorWidth.Scalar);
    }

    private Kernel Scalar(Expr[] outputs) =>
        new(new KernelSource(Model.Inputs, Model.StateNames, outputs), VectorWidth.Scalar);
}
