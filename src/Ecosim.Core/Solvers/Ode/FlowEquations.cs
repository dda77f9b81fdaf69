using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Ordinary differential equations, compiled once. Their functions take the species, the time, and the time at which
/// switches are read.
/// </summary>
public sealed class FlowEquations
{
    /// <summary>The symbol for <see cref="FlowRates.SwitchTime"/>.</summary>
    private static readonly Expr SwitchTime = Expr.Symbol("@moment");

    private readonly SoftSwitches _switches;
    private readonly Lazy<WideFunction> _jacobian;
    private readonly Lazy<WideFunction> _typedRates;

    /// <param name="rates">In terms of the model's inputs, its species and time.</param>
    public FlowEquations(Model model, IReadOnlyList<Expr> rates)
        : this(model, rates, watched: []) { }

    /// <param name="watched">Conditions whose changes no step may pass over, though the rates do not feel them.</param>
    internal FlowEquations(Model model, IReadOnlyList<Expr> rates, IReadOnlyList<Expr> watched)
    {
        Model = model;
        IsShaken = [.. rates.Select(_ => true)];
        Expr[] followed = [.. rates, .. watched];
        IsAutonomous = !Graph.Symbols(followed).Contains(Expr.Time.Name);
        Landmarks = new Landmarks(model, followed);
        _switches = new SoftSwitches(model, rates);
        Margins = SwitchMargins.Of(model, followed, SwitchTime);

        Expr[] softened = _switches.Soften([.. rates], SwitchTime);
        var ownSlopes = softened.Zip(model.SpeciesNames, (rate, name) => rate.Derivative(name));
        Rates = Compile(softened);
        Sensitivities = Compile([.. Structure.Magnitudes(softened), .. ownSlopes]);
        _jacobian = new(() => Compile(Derivatives.Jacobian(softened, model.SpeciesNames)));
        _typedRates = new(() => Compile([.. rates]));
    }

    /// <summary>Whether the rates do not depend on time.</summary>
    public bool IsAutonomous { get; }

    /// <summary>Whether the rates compare the state with something, and so may jump.</summary>
    public bool HasSwitches => _switches.Any;

    internal Model Model { get; }

    /// <summary>For each species, whether a step can leave a rounding error in it.</summary>
    internal bool[] IsShaken { get; init; }

    internal WideFunction Rates { get; }

    /// <summary>Each rate's magnitude, and then each rate's derivative by its own species.</summary>
    internal WideFunction Sensitivities { get; }

    /// <summary>The derivatives of the rates by the species, row by row.</summary>
    internal WideFunction Jacobian => _jacobian.Value;

    /// <summary>The rates with their switches sharp, which is the form to show in a message.</summary>
    internal WideFunction TypedRates => _typedRates.Value;

    internal Landmarks Landmarks { get; }

    /// <summary>Null if the rates are smooth in the species.</summary>
    internal SwitchMargins? Margins { get; }

    /// <summary>
    /// The functions as a solution that slides along a switch sees them: shared between its two sides as the rates are.
    /// </summary>
    public Expr[] Sliding(Expr[] functions) => HasSwitches ? _switches.Soften(functions, Expr.Time) : functions;

    /// <summary>Compiles functions for <see cref="Flow.Observe"/>. Any coloured noise in them is at its mean.</summary>
    internal WideFunction CompileObserved(Expr[] functions)
    {
        var noises = Model.ColouredNames.ToDictionary(name => name, _ => Expr.Zero);
        return Compile(Cancellations.Remove(Graph.Substitute(functions, noises), Model.SpeciesNames));
    }

    private WideFunction Compile(Expr[] outputs) =>
        new(Model.Inputs, [.. Model.SpeciesNames, Expr.Time.Name, SwitchTime.Name], outputs, Model.IsSigned);
}
