using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// All that the linear-noise approximation reads from a model. Each coloured noise is one more quantity beside the
/// species, which makes the system Markovian. Every evaluator takes the inputs and then a state. Compiled once; safe to
/// share between threads.
/// </summary>
internal sealed class LocalEquations
{
    /// <param name="observed">A tally in one of these stands for its mean rate.</param>
    public LocalEquations(Model model, IReadOnlyList<Expr> observed)
    {
        Model = model;
        var system = new ItoSystem(model);
        string[] moving = [.. model.StateNames.Take(model.Layout.RandomCount)];
        var noWhite = model.White.ToDictionary(noise => noise.Name, _ => Expr.Zero);
        Expr[] own = Graph.Substitute([.. model.Species.Select(species => species.Rate)], noWhite);
        Expr[] rates =
        [
            .. own.Zip(model.SpeciesNames, (rate, name) => rate + MeanField.RateOf(name, model.Events)),
            .. model.Coloured.Select(noise => -Expr.Symbol(noise.Name) / noise.CorrelationTime),
        ];
        var tallyRates = model.TallyNames.ToDictionary(name => name, name => MeanField.RateOf(name, model.Events));
        Observed = Graph.Substitute(observed, tallyRates);

        Expr[] slopes = Derivatives.Jacobian(rates, moving);
        Expr[] gradients = Derivatives.Jacobian(Observed, moving);
        Rates = new Evaluator(model.Symbols, [.. rates, .. Structure.Magnitudes(rates)]);
        Values = new Evaluator(model.Symbols, Observed);
        Slopes = new Evaluator(model.Symbols, [.. slopes, .. gradients]);
        IsLinear = !Graph.Symbols(slopes).Overlaps(moving);
        Sources = NoiseSource.AllOf(system);
        StandIns = NoiseSource.StandInsForColoured(system);
        if (model.Calculus == Calculus.Stratonovich)
            Push = new Evaluator(model.Symbols, [.. system.Drift.Zip(own, (ito, typed) => ito - typed)]);

        var strengths = model.Species.Select(species => species.Rate).Concat(model.Events.Select(one => one.Rate));
        Switches = new SwitchDistances(model, [.. rates, .. strengths]);
        ObservedSwitches = Array.ConvertAll(Observed, one => new SwitchDistances(model, [one]));
    }

    public Model Model { get; }

    public Expr[] Observed { get; }

    /// <summary>
    /// The rates without white noise and with the mean field of the events, and then their magnitudes.
    /// </summary>
    public Evaluator Rates { get; }

    /// <summary>The observed functions.</summary>
    public Evaluator Values { get; }

    /// <summary>The gradient of each rate, and then of each observed function.</summary>
    public Evaluator Slopes { get; }

    /// <summary>What Stratonovich's calculus adds to each species' drift. Null in Itô's.</summary>
    public Evaluator? Push { get; }

    /// <summary>Whether the rates are linear in the state.</summary>
    public bool IsLinear { get; }

    public NoiseSource[] Sources { get; }

    /// <summary>See <see cref="NoiseSource.StandInsForColoured"/>.</summary>
    public NoiseSource[] StandIns { get; }

    /// <summary>Those of the equations.</summary>
    public SwitchDistances Switches { get; }

    public ColourBend Colours => field ??= new ColourBend(Model, Rates);

    public SwitchDistances[] ObservedSwitches { get; }
}
