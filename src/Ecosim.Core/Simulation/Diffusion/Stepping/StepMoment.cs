using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using static Ecosim.Core.Simulation.Diffusion.Stepping.StepSymbols;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>Some functions of the state, and every part of them, as they are at one end of a step.</summary>
internal sealed class StepMoment
{
    /// <summary>
    /// Time is read this share of the step inside its ends, so that a switch just at an end falls on its proper side.
    /// </summary>
    public const double Inset = 1e-4;

    private readonly Model _model;
    private readonly Expr[] _functions;
    private readonly Dictionary<Expr, Expr> _values;

    /// <param name="fraction">The share of the step that has passed.</param>
    /// <param name="start">The start of the step, if this is its end.</param>
    private StepMoment(
        Model model,
        Expr[] functions,
        Expr[] species,
        Expr[] coloured,
        double fraction,
        StepMoment? start
    )
    {
        _model = model;
        _functions = functions;
        var state = model.SpeciesNames.Zip(species).ToDictionary();
        state[Expr.Time.Name] = Expr.Time + (fraction * Dt);
        foreach (var (noise, value) in model.Coloured.Zip(coloured))
            state[noise.Name] = model.NonlinearNoises.Contains(noise.Name) ? value : TrapeziumFactor(noise) * value;

        var onSpecies = Graph.Contains(functions, model.SpeciesNames.Contains);
        _values = Graph.Fold<Expr>(functions, (node, operands) =>
        {
            if (node.Op == Op.Constant)
                return node;
            if (node.Op == Op.Symbol)
                return state.GetValueOrDefault(node.Name, node);

            // A switch on the state stays as it began, so that the paths feel just what is observed of it.
            if (start is not null && node.IsJump() && onSpecies[node])
                return start.ValueOf(node);
            return Expr.Make(node.Op, operands);
        });
    }

    public static StepMoment AtStart(Model model, Expr[] functions)
    {
        Expr[] species = [.. model.SpeciesNames.Select(Expr.Symbol)];
        Expr[] coloured = [.. model.ColouredNames.Select(Expr.Symbol)];
        return new StepMoment(model, functions, species, coloured, Inset, start: null);
    }

    /// <summary>The end of the step that this is the start of.</summary>
    public StepMoment AtEnd(Expr[] species, Expr[] coloured) =>
        new(_model, _functions, species, coloured, 1 - Inset, start: this);

    /// <param name="node">One of the functions, or any part of one.</param>
    public Expr ValueOf(Expr node) => _values[node];

    /// <summary>
    /// The trapezium rule overstates a coloured noise's intensity by u/tanh(u), where u = h/2τ. This factor on the
    /// noise takes that out at any step. It would change the mean of a function that is not linear.
    /// </summary>
    private static Expr TrapeziumFactor(ColouredNoise noise)
    {
        var u = 0.5 * Dt / noise.CorrelationTime;
        return (Expr.Make(Op.Tanh, u) / u).Sqrt();
    }
}
