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
    /// <summary>The symbol for <see cref="FlowField.SwitchTime"/>.</summary>
    private static readonly Expr SwitchTime = Expr.Symbol("@moment");

    private readonly SoftSwitches _switches;
    private readonly Lazy<Kernel> _jacobian;

    /// <param name="rates">In terms of the model's inputs, its species and time.</param>
    public FlowEquations(Model model, IReadOnlyList<Expr> rates)
    {
        Model = model;
        IsAutonomous = !Graph.Symbols(rates).Contains(Expr.Time.Name);
        Landmarks = new Landmarks(model, rates);
        _switches = new SoftSwitches(model.SpeciesNames, rates);

        Expr?[] perCapita = [.. model.Species.Zip(rates, PerCapita)];
        IsLogarithmic = Array.ConvertAll(perCapita, rate => rate is not null);
        Expr[] stepped = [.. perCapita.Zip(rates, (ofLogarithm, ofValue) => ofLogarithm ?? ofValue)];
        Expr[] softened = _switches.Soften(stepped, SwitchTime);
        Rates = Compile(softened);
        _jacobian = new(() => Compile(Derivatives.Jacobian(softened, model.SpeciesNames)));
    }

    /// <summary>Whether the rates do not depend on time.</summary>
    public bool IsAutonomous { get; }

    /// <summary>Whether the rates compare the state with something, and so may jump.</summary>
    public bool HasSwitches => _switches.Any;

    internal Model Model { get; }

    /// <summary>For each species, whether it is followed as its logarithm.</summary>
    internal bool[] IsLogarithmic { get; }

    /// <summary>Takes the species, time and the switch time. A logarithmic species' rate is per capita.</summary>
    internal Kernel Rates { get; }

    /// <summary>The derivatives of <see cref="Rates"/> by the species' own values, row by row.</summary>
    internal Kernel Jacobian => _jacobian.Value;

    internal Landmarks Landmarks { get; }

    /// <summary>
    /// The functions as a solution that slides along a switch sees them: shared between its two sides as the rates are.
    /// </summary>
    public Expr[] Sliding(Expr[] functions) => HasSwitches ? _switches.Soften(functions, Expr.Time) : functions;

    private static Expr? PerCapita(Species species, Expr rate) => species.IsSigned ? null : rate.Per(species.Name);

    private Kernel Compile(Expr[] outputs)
    {
        string[] arguments = [.. Model.SpeciesNames, Expr.Time.Name, SwitchTime.Name];
        return new Kernel(new KernelSource(Model.Inputs, arguments, outputs), VectorWidth.Scalar);
    }
}
