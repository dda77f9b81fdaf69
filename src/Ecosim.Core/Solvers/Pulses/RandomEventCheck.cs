using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// Tells whether the mean field of a model's random events makes sense at a state. A sum of rates would hide one that
/// is negative. Compiled once; safe to share between threads.
/// </summary>
internal sealed class RandomEventCheck
{
    /// <summary>A rate that is negative by less than this share of its terms is zero, but for the solver.</summary>
    private const double Overshoot = 1e-8;

    /// <summary>Two opinions on a mean agree within this share of it.</summary>
    private const double Agreement = 1e-5;

    /// <summary>For each event its rate, the magnitude of that, and whether its draws have laws.</summary>
    private const int ReadingsPerEvent = 3;

    private readonly Model _model;
    private readonly Event[] _events;
    private readonly string[] _symbols;
    private readonly Lazy<WideFunction> _readings;
    private readonly Lazy<Flux[]> _fluxes;

    public RandomEventCheck(Model model)
    {
        _model = model;
        _events = [.. model.Events.Where(one => one.Occasion == Occasion.Random)];
        string[] arguments = [.. model.SpeciesNames, Expr.Time.Name];
        _symbols = [.. model.Inputs, .. arguments];
        _readings = new(() =>
            new WideFunction(model.Inputs, arguments, [.. _events.SelectMany(ReadingsOf)], model.IsSigned)
        );
        _fluxes = new(() =>
            [.. _events.SelectMany(one => one.AllEffects.Select(effect => FluxOf(one, effect.Target)))]
        );
    }

    public bool Any => _events.Length > 0;

    public WideFunction.Bound Bind(double[] inputs) => _readings.Value.Bind(inputs);

    /// <summary>What is wrong with an event's rate or draws at a state, if anything is.</summary>
    /// <param name="readings">From <see cref="Bind"/>.</param>
    public string? FaultAt(WideFunction.Bound readings, ReadOnlySpan<Wide> species, double time)
    {
        Span<Wide> values = new Wide[readings.Outputs];
        readings.Evaluate([.. species, time], values);
        for (int k = 0; k < _events.Length; k++)
        {
            var own = values.Slice(ReadingsPerEvent * k, ReadingsPerEvent);
            var (rate, magnitude, hasLaws) = (own[0], own[1], own[2]);
            if (!rate.IsFinite)
                return $"The rate of the event {_events[k].Name} is not a finite number at {Describe(species, time)}.";
            if (rate < -Overshoot * magnitude)
                return $"The rate of the event {_events[k].Name} is negative at {Describe(species, time)}.";
            if (hasLaws.IsZero && rate > Overshoot * magnitude)
                return $"A draw of the event {_events[k].Name} has impossible arguments at {Describe(species, time)}.";
        }

        return null;
    }

    /// <summary>The same for one state, and also whether an event's mean effect has no value there.</summary>
    public string? FaultAt(double[] inputs, double[] species, double time)
    {
        if (!Any)
            return null;

        Wide[] state = Array.ConvertAll(species, value => (Wide)value);
        if (FaultAt(Bind(inputs), state, time) is string fault)
            return fault;

        // At zero an effect may have only a limit.
        var undefined = Array.Find(_fluxes.Value, flux => !double.IsFinite(flux.At(inputs, species, time)));
        if (undefined is null || species.Contains(0))
            return null;
        return $"The mean effect of the event {undefined.Event} on {undefined.Target} is not a finite number at "
            + $"{Describe(state, time)}. {UndefinedPart.General}";
    }

    /// <summary>The event that moves a species fastest in a direction, if any moves it that way.</summary>
    /// <param name="sign">Positive for up.</param>
    public string? Driver(int species, double sign, double[] inputs, double[] state, double time)
    {
        var onSpecies = _fluxes.Value.Where(flux => flux.Target == _model.SpeciesNames[species]);
        return onSpecies.Where(flux => Push(flux) > 0).MaxBy(Push)?.Event;

        double Push(Flux flux) => sign * flux.At(inputs, state, time);
    }

    /// <summary>
    /// A sentence to follow the news of a blow-up. It is empty if no event drives the largest species.
    /// </summary>
    public string BlameForBlowUp(double[] inputs, double[] state, double time)
    {
        int largest = Enumerable.Range(0, state.Length).MaxBy(i => Math.Abs(state[i]));
        string? driver = Driver(largest, state[largest] < 0 ? -1 : 1, inputs, state, time);
        return driver is null ? "" : $" The event {driver} drives it.";
    }

    /// <summary>Why the mean effect of some event may be off at one of these states, if so.</summary>
    /// <param name="observed">The effects on a tally count only if this reads it.</param>
    public string? DoubtAt(double[] inputs, IEnumerable<(double[] Species, double Time)> states, Expr observed)
    {
        HashSet<string> felt = [.. _model.SpeciesNames, .. Graph.Symbols(observed)];
        var inexact = _fluxes.Value.Where(flux => flux.Opinions is not null && felt.Contains(flux.Target));
        var doubtful = inexact.FirstOrDefault(flux => states.Any(at => Differ(flux, at)));
        if (doubtful is null)
            return null;
        return $"The mean effect of the event {doubtful.Event} on {doubtful.Target} is only approximate: it is not "
            + "linear in its draws, and neither a formula nor quadrature gives its mean.";

        static bool IsApart(double[] means) =>
            Math.Abs(means[0] - means[1]) > Agreement * Math.Max(Math.Abs(means[0]), Agreement * means[2]);
        bool Differ(Flux flux, (double[] Species, double Time) at) =>
            IsApart(flux.Opinions!.Evaluate([.. inputs, .. at.Species, at.Time]));
    }

    private Expr[] ReadingsOf(Event one)
    {
        var rate = EventEquations.Quiet(one.Rate, _model);
        var hasLaws = one.AtMeanDraws(Expr.All(one.Draws.Select(draw => draw.HasLaw)));
        return [rate, Structure.Magnitudes([rate])[0], EventEquations.Quiet(hasLaws, _model)];
    }

    private Flux FluxOf(Event one, string target)
    {
        var rate = EventEquations.Quiet(one.Rate, _model);
        var mean = Mean(isSecondOpinion: false);
        var second = Mean(isSecondOpinion: true);
        var opinions = mean.Equals(second)
            ? null
            : new Evaluator(_symbols, [mean, second, .. Structure.Magnitudes([mean])]);
        return new Flux(one.Name, target, new Evaluator(_symbols, [Expr.If(rate, rate * mean, 0)]), opinions);

        Expr Mean(bool isSecondOpinion) =>
            EventEquations.Quiet(MeanField.MeanChange(one, target, _model.Events, isSecondOpinion), _model);
    }

    private string Describe(ReadOnlySpan<Wide> species, double time)
    {
        var values = _model.SpeciesNames.Zip(species.ToArray(), (name, value) =>
            $"{name} = {Numbers.Brief(value.Value)}"
        );
        return $"{string.Join(", ", values)}, t = {Numbers.Brief(time)}";
    }

    /// <summary>The rate at which one event changes one species or tally.</summary>
    /// <param name="Opinions">The mean change found in two ways, and its magnitude. Null if it has a formula.</param>
    private sealed record Flux(string Event, string Target, Evaluator Rate, Evaluator? Opinions)
    {
        public double At(double[] inputs, double[] species, double time) =>
            Rate.Evaluate([.. inputs, .. species, time])[0];
    }
}
