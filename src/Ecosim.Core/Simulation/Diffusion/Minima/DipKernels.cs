using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Simulation.Diffusion.Minima;

/// <summary>
/// Draws the lowest value that a function has within a step. A Brownian bridge whose ends are d apart goes
/// (√(d² + 2 v h E) − d)/2 below the lower one, where v is its variance rate and E a unit exponential (Asmussen, Glynn
/// and Pitman, 1995). Looking at the ends alone would leave an error that falls only as √h.
/// </summary>
/// <remarks>
/// The bridge is drawn in the coordinate log(1 + q (f − m))/q, where m is the lower end, and q the relative slope of
/// the noise's sd there. The noise is constant in it to first order. For noise in proportion to f it is the logarithm,
/// and for constant noise it is f itself.
/// </remarks>
internal sealed class DipKernels
{
    // Beyond these values of q × distance, the noise changes too much for its slope to describe it.
    private const double LeastStretch = -0.5;
    private const double MostStretch = 3;

    /// <summary>A bridge that goes below this share of its lower end is bent, so that it stays above zero.</summary>
    private const double Knee = 0.1;

    private static readonly Expr Exponential = Expr.Symbol("@exponential");

    private readonly Model _model;

    /// <summary>How each white or coloured noise moves the state.</summary>
    private readonly Dictionary<string, Expr>[] _sources;

    /// <summary>How the state moves without them.</summary>
    private readonly Dictionary<string, Expr> _motion;
    private readonly Lazy<Kernel> _piece;
    private readonly Lazy<Kernel>[] _pulls;

    public DipKernels(ItoSystem system, MinimaCode code)
    {
        Code = code;
        _model = system.Model;
        var white = system.Diffusion.Select(column => _model.SpeciesNames.Zip(column).ToDictionary());
        _sources = [.. white, .. _model.Coloured.Select(KickOf)];
        _motion = _model.SpeciesNames.Zip(system.Drift).ToDictionary();
        _motion[Expr.Time.Name] = 1;
        _piece = new(CompilePiece);
        _pulls = [.. code.Functions.Select(function => new Lazy<Kernel>(() => CompilePull(function)))];

        static Dictionary<string, Expr> KickOf(ColouredNoise noise) =>
            new() { [noise.Name] = (2 * noise.Variance / noise.CorrelationTime).Sqrt() };
    }

    /// <summary>Two more normals for each step. Half the sum of their squares is its exponential.</summary>
    public static string[] Draws { get; } = ["@dip 0", "@dip 1"];

    public MinimaCode Code { get; }

    /// <summary>
    /// Takes the state at the start of a part of a step, and then that at its end, its length and an exponential. It
    /// gives each function's lowest value on the way.
    /// </summary>
    public Kernel Piece => _piece.Value;

    /// <summary>
    /// Takes a state, and then a value of one function. It gives the state in which the noise would most likely bring
    /// the function there.
    /// </summary>
    public Kernel Pull(int function) => _pulls[function].Value;

    /// <summary>The rows of the minima after a whole step.</summary>
    public Expr[] RowsAfter(IReadOnlyList<Expr> end)
    {
        var exponential = 0.5 * Expr.Sum(Draws.Select(draw => Expr.Symbol(draw).Squared()));
        return Code.Lowered(Code.Functions.Select(one => LowestWithin(one, end, StepSymbols.Dt, exponential)));
    }

    /// <summary>log(1 + w)/w by Padé's approximant, which is cheaper and needs no care at zero.</summary>
    private static Expr IntoCoordinate(Expr w) => (6 + (3 * w)) / (6 + (w * (6 + w)));

    /// <summary>(1 − exp(−u))/u, likewise.</summary>
    private static Expr OutOfCoordinate(Expr u) => 12 / (12 + (u * (6 + u)));

    private static Expr ZeroUnlessFinite(Expr value) => Expr.If(value.Abs().Below(double.PositiveInfinity), value, 0);

    private Expr LowestWithin(Expr function, IReadOnlyList<Expr> end, Expr h, Expr exponential)
    {
        var slope = Derivatives.Along([function], _motion)[0];
        var smoothDip = Code.SmoothDip(function, slope, end, h);

        // One of the two is nearly always far the greater, so the lesser is left out.
        var dip = BridgeDip(function, end, h * exponential).NoLessThan(smoothDip);
        var lowerEnd = function.NoMoreThan(Code.At([function], end)[0]);
        var lowest = lowerEnd - dip;

        // Whether a population reaches zero is for the step itself to say, which knows the noise there.
        var knee = Knee * lowerEnd;
        var isBent = IsNeverNegative(function).And(lowest.Below(knee));
        return Expr.If(isBent, knee * (knee / ((2 * knee) - lowest)), lowest);
    }

    /// <param name="reach">h E.</param>
    private Expr BridgeDip(Expr function, IReadOnlyList<Expr> end, Expr reach)
    {
        Expr[] responses = ResponsesOf(function);
        var variance = Expr.Sum(responses.Select(response => response.Squared()));
        if (variance.IsZero)
            return 0;

        // q = d log(sd)/df along the noise, in a form that does not underflow.
        var terms = responses.Zip(ResponsesOf(variance), (ofValue, ofVariance) => ofValue * (ofVariance / variance));
        Expr[] atStart = [function, variance, 0.5 * Expr.Sum(terms) / variance];
        Expr[] atEnd = Code.At(atStart, end);

        var rises = function.Below(atEnd[0]);
        var lowVariance = Expr.If(rises, atStart[1], atEnd[1]);
        var highVariance = Expr.If(rises, atEnd[1], atStart[1]);
        var q = ZeroUnlessFinite(Expr.If(rises, atStart[2], atEnd[2]));

        var gap = (atEnd[0] - function).Abs();
        var stretch = (q * gap).NoLessThan(LeastStretch);
        var distance = gap * IntoCoordinate(stretch);

        // 2 v h E, where v is the mean of the two ends' variance rates in the new coordinate.
        var spread = reach * ZeroUnlessFinite(lowVariance + (highVariance / (1 + stretch).Squared()));
        var depth = 0.5 * spread / (distance + (distance.Squared() + spread).Sqrt());
        var dip = depth * OutOfCoordinate((q * depth).NoLessThan(LeastStretch).NoMoreThan(MostStretch));
        return Expr.If(Expr.Zero.Below(dip), dip, 0);
    }

    private Expr[] ResponsesOf(Expr function) =>
        Array.ConvertAll(_sources, source => Derivatives.Along([function], source)[0]);

    /// <summary>The condition on the inputs under which a function is plainly never negative.</summary>
    private Expr IsNeverNegative(Expr function)
    {
        var bounds = Graph.Fold<Bounds>([function], BoundsOf)[function];
        if (!(bounds.Low >= 0))
            return Expr.False;
        var inputs = _model.Inputs.Where(Graph.Symbols(function).Contains);
        return Expr.All(inputs.Select(input => Expr.Zero.AtMost(Expr.Symbol(input))));
    }

    private Bounds BoundsOf(Expr node, Bounds[] operands)
    {
        if (node.Op == Op.Constant)
            return Bounds.Of(node.Value);
        if (node.Op != Op.Symbol)
            return Bounds.Apply(node.Op, operands[0], operands.ElementAtOrDefault(1), operands.ElementAtOrDefault(2));

        bool isSigned = _model.IsSigned(node.Name) || _model.ColouredNames.Contains(node.Name);
        return isSigned || _model.TallyNames.Contains(node.Name) ? Bounds.Any : Bounds.Any with { Low = 0 };
    }

    private Kernel CompilePiece()
    {
        string[] endNames = StepSymbols.AtEnd(_model.StateNames);
        Expr[] end = Array.ConvertAll(endNames, Expr.Symbol);
        Expr[] lowest = [.. Code.Functions.Select(one => LowestWithin(one, end, StepSymbols.Dt, Exponential))];
        return CompileScalar(lowest, [.. endNames, StepSymbols.Dt.Name, Exponential.Name]);
    }

    private Kernel CompilePull(Expr function)
    {
        var goal = Expr.Symbol("@goal");
        Expr[] responses = ResponsesOf(function);
        var push = ZeroUnlessFinite((goal - function) / Expr.Sum(responses.Select(response => response.Squared())));
        return CompileScalar([.. _model.StateNames.Select(Pulled)], [goal.Name]);

        Expr Pulled(string name)
        {
            var moves = _sources.Zip(responses, (source, response) => source.GetValueOrDefault(name, 0) * response);
            return Expr.Symbol(name) + (push * Expr.Sum(moves));
        }
    }

    private Kernel CompileScalar(Expr[] outputs, string[] second) =>
        new(new KernelSource(_model.Inputs, _model.StateNames, outputs) { Second = second }, VectorWidth.Scalar);
}
