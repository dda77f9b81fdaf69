using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Ordinary differential equations, compiled once. A species that is a factor of its own rate is followed as its
/// logarithm: it then stays positive, keeps its digits however rare it gets, and a fast decay is not stiff.
/// </summary>
public sealed class FlowEquations
{
    /// <summary>A switch on the state is spread over this relative width, so that a path can slide along it (Filippov).</summary>
    private const double Layer = 5e-8;

    /// <summary>The time at which switches in time are read: the middle of the step, which has none inside it.</summary>
    private static readonly Expr Moment = Expr.Symbol("@moment");

    private readonly Lazy<Kernel> _jacobian;
    private readonly HashSet<Expr> _switches;

    /// <param name="rates">In terms of the model's inputs, its species and time.</param>
    public FlowEquations(Model model, IReadOnlyList<Expr> rates)
    {
        Model = model;
        var perCapita = model.Species.Zip(rates, (species, rate) => species.IsSigned ? null : rate.Per(species.Name)).ToArray();
        IsLogarithmic = Array.ConvertAll(perCapita, rate => rate is not null);
        IsAutonomous = !Graph.Symbols(rates).Contains(Expr.Time.Name);
        var onSpecies = Graph.Contains(rates, model.SpeciesNames.Contains);
        _switches = [.. onSpecies.Keys.Where(node => onSpecies[node] && node.Op is Op.Less or Op.LessOrEqual)];

        Expr[] own = Soften([.. perCapita.Zip(rates, (per, rate) => per ?? rate)], Moment);
        string[] state = [.. model.SpeciesNames, Expr.Time.Name, Moment.Name];
        Rates = new(new(model.Inputs, state, own), VectorWidth.Scalar);
        _jacobian = new(() => new(new(model.Inputs, state, Derivatives.Jacobian(own, model.SpeciesNames)), VectorWidth.Scalar));

        Landmarks = new(model, rates);
    }

    public bool IsAutonomous { get; }

    /// <summary>Whether the rates compare the state with something, and so may jump.</summary>
    public bool HasSwitches => _switches.Count > 0;

    internal Model Model { get; }

    internal bool[] IsLogarithmic { get; }

    /// <summary>Of the species, time and the moment; per capita for a logarithmic species.</summary>
    internal Kernel Rates { get; }

    internal Kernel Jacobian => _jacobian.Value;

    internal Landmarks Landmarks { get; }

    /// <summary>The functions as a solution that slides along a switch sees them: shared between its two sides as the rates are.</summary>
    public Expr[] Sliding(Expr[] functions) => HasSwitches ? Soften(functions, Expr.Time) : functions;

    /// <summary>Turns each of the rates' conditions into a weight from 0 to 1.</summary>
    private Expr[] Soften(Expr[] rates, Expr moment)
    {
        var onSpecies = Graph.Contains(rates, Model.SpeciesNames.Contains);
        var soft = Graph.Fold<Expr>(rates, (node, x) => node.Op switch
        {
            Op.Constant or Op.Symbol => node,
            _ when !onSpecies[node] && node.IsCondition => node.Substitute(new Dictionary<string, Expr> { [Expr.Time.Name] = moment }),
            Op.Less or Op.LessOrEqual when !x[0].IsZero && !x[1].IsZero && _switches.Any(one => one.Operands.ToHashSet().SetEquals(node.Operands)) =>
                Expr.Make(Op.Min, 1, Expr.Make(Op.Max, 0, 0.5 + ((x[1] - x[0]) / ((Layer * (x[0].Abs() + x[1].Abs())) + 1e-300)))),
            Op.And when AreConditions(node) => x[0] * x[1],
            Op.Or when AreConditions(node) => x[0] + x[1] - (x[0] * x[1]),
            Op.Not when AreConditions(node) => 1 - x[0],
            Op.If when node[0].IsCondition && onSpecies[node[0]] => Expr.If(x[0].AtMost(0), x[2], Expr.If(x[0].Below(1), x[2] + (x[0] * (x[1] - x[2])), x[1])),
            _ => Expr.Make(node.Op, x),
        });
        return Array.ConvertAll(rates, rate => soft[rate]);

        static bool AreConditions(Expr node) => Array.TrueForAll(node.Operands, operand => operand.IsCondition);
    }
}
