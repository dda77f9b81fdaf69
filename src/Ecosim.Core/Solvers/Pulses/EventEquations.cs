using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// A model with events and without its noise: rates that have the mean field of the random events, and a jump for each
/// other event. Compiled once; safe to share between threads.
/// </summary>
internal sealed class EventEquations
{
    /// <param name="added">Quantities that are solved for after the species, such as <see cref="TalliesOf"/>.</param>
    public EventEquations(Model model, IReadOnlyList<Species> added)
    {
        Model = model;
        var species = model.Species.Zip(model.NoiseFreeRates, (one, rate) => one with { Rate = rate });
        Species[] all = [.. species, .. added];
        Widened = new Model(model.Parameters, all, white: [], coloured: [], model.Calculus);

        Triggers = new Triggers(this);
        Jumps = [.. model.Events.Select(one => one.Occasion == Occasion.Random ? null : new Jump(one, this))];
        Random = new RandomEventCheck(model);

        Expr[] rates = Array.ConvertAll(all, one => one.Rate);
        bool[] isMoving = Array.ConvertAll(rates, rate => !rate.IsZero);
        Flow = new FlowEquations(Widened, rates, Triggers.Conditions) { IsShaken = isMoving };

        bool isTimed = Graph.Symbols([.. rates, .. Triggers.Conditions]).Contains(Expr.Time.Name);
        IsMap = !isTimed && model.NoiseFreeRates.All(rate => rate.IsZero);
        if (IsMap && isMoving.Contains(true))
            SteadyGains = Compile(rates);
    }

    public Model Model { get; }

    /// <summary>The species and the added quantities, with no events.</summary>
    public Model Widened { get; }

    public FlowEquations Flow { get; }

    /// <summary>For each of the model's events; null for a random one.</summary>
    public Jump?[] Jumps { get; }

    public Triggers Triggers { get; }

    public RandomEventCheck Random { get; }

    /// <summary>Whether the species stand still between events, so that there is no equation to solve.</summary>
    public bool IsMap { get; }

    /// <summary>In a map, the rates of all quantities, which hold until the next event. Null if all are zero.</summary>
    public WideFunction? SteadyGains { get; }

    /// <summary>The tallies as running totals, to which random events add at their mean rate.</summary>
    public static Species[] TalliesOf(Model model) =>
        [.. model.TallyNames.Select(name => Quantity(name, Quiet(MeanField.RateOf(name, model.Events), model)))];

    /// <summary>Something to be solved for beside the species.</summary>
    public static Species Quantity(string name, Expr rate) => new(name, rate, Initial: Expr.Zero, IsSigned: true);

    /// <summary>A function with each coloured noise at its mean, and averaged over any regimes.</summary>
    public static Expr Quiet(Expr function, Model model) =>
        model.OverRegimes(function.Substitute(model.ColouredNames.ToDictionary(name => name, _ => Expr.Zero)));

    /// <summary>Each added quantity has an input for its <c>equilibrium( )</c>, which nothing reads.</summary>
    public double[] WidenInputs(double[] inputs) => [.. inputs, .. new double[Widened.Inputs.Count - inputs.Length]];

    /// <summary>The added quantities start at zero.</summary>
    public double[] WidenState(double[] species) => [.. species, .. new double[Widened.Species.Count - species.Length]];

    /// <summary>Functions of all the quantities, and then of time.</summary>
    public WideFunction Compile(IReadOnlyList<Expr> functions) =>
        new(Widened.Inputs, Widened.StateNames, functions, Widened.IsSigned);
}
