using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// A model of the residents without an invader, and of that invader's shares. The invasion rate is the long-run mean
/// of <see cref="Growth"/> in it, so any method for such a mean can find it. Whatever the growth does not depend on is
/// left out. Safe to share between threads.
/// </summary>
internal sealed class RareModel
{
    /// <summary>
    /// The invader's size, 2⁻³⁰⁰. Its cube is still a double, and dividing by it
    /// is exact.
    /// </summary>
    public static readonly double Rare = Math.ScaleB(1, -300);

    private readonly Model _whole;
    private readonly RareForm _form;
    private readonly RareGrowth _growth;

    public RareModel(LastingTerms terms, RareForm form)
    {
        _whole = terms.Model;
        _form = form;
        _growth = new RareGrowth(terms, form);

        var residents = _whole.Species.Index().Where(one => !form.Invader.Missing.Contains(one.Item.Name));
        Species[] species =
        [
            .. residents.Select(one => Resident(one.Item, one.Index, terms.System)),
            .. _growth.Shares,
        ];
        Event[] events = [.. _whole.Events.Where(one => !form.Silent.Contains(one.Name)).Select(Shared)];

        // What a random event adds to the growth is known on average, unless it has draws. That saves sampling it.
        var byKnown = Expr.Sum(events.Where(HasKnownMean).Select(one => one.Rate * one.Tallies[0].Amount));
        events = Array.ConvertAll(events, one => HasKnownMean(one) ? one with { Tallies = [] } : one);
        bool hasJumps = Array.Exists(events, one => one.Tallies.Length > 0);
        var growth = _growth.Continuous + byKnown + (hasJumps ? Expr.Symbol(RareGrowth.Tally) : 0);
        var needed = Dependencies.Of(growth, species, events);
        var standIns = _whole.SpeciesNames.ToDictionary(Parser.EquilibriumOf, name => Expr.Symbol(EquilibriumOf(name)));

        Growth = growth.Substitute(standIns);
        Residents = [.. residents.Select(one => one.Item.Name).Where(needed.Contains)];
        Model = Assemble(species, events, needed).Substitute(Parameters, standIns);
    }

    /// <summary>Its first species are the <see cref="Residents"/>.</summary>
    public Model Model { get; }

    /// <summary>The growth of the invader's logarithm. A tally in it stands for its amount per unit time.</summary>
    public Expr Growth { get; }

    /// <summary>Those on which the growth depends.</summary>
    public string[] Residents { get; }

    /// <summary>The position of the invader's size among the inputs.</summary>
    public int SizePosition => Model.Parameters.Count - 1;

    /// <summary>The whole model's inputs and its initial values are all parameters here, and then the size.</summary>
    private string[] Parameters =>
        [
            .. _whole.Parameters,
            .. _whole.SpeciesNames.Select(EquilibriumOf),
            .. _whole.SpeciesNames.Select(StartOf),
            RareGrowth.Size.Name,
        ];

    /// <summary>
    /// Whether a run broke down because an event left nothing of the invader, which has no logarithm.
    /// </summary>
    public static bool IsWipeOut(string cause) =>
        cause.Contains($"gives {RareGrowth.Tally}", StringComparison.Ordinal)
        || cause.Contains($"makes of {RareGrowth.Tally}", StringComparison.Ordinal);

    /// <summary>The inputs and the start of <see cref="Model"/>, from those of the whole model.</summary>
    public (double[] Inputs, double[] Start) At(double[] inputs, double[] start)
    {
        double[] values = [.. StartWithoutInvader(inputs, start)];
        foreach (string name in _form.Invader.Species)
            values[_whole.Layout.PositionOf(name)] = 1.0 / _form.Invader.Species.Length;

        double[] own = [.. inputs, .. values, Rare, .. Model.Species.Select(_ => double.NaN)];
        return (own, [.. Model.SpeciesNames.Select(name => values[_whole.Layout.PositionOf(name)])]);
    }

    /// <summary>
    /// Whether the growth is left to chance. Each coloured noise that was kept is felt, if only by the growth.
    /// </summary>
    public bool IsRandomAt(double[] inputs)
    {
        var variances = new Evaluator(Model.Inputs, [.. Model.Coloured.Select(noise => noise.Variance)]);
        return Model.IsRandomAt(inputs) || variances.Evaluate(inputs).Any(variance => variance > 0);
    }

    /// <summary>The residents by themselves, with the same parameters. There must be some.</summary>
    public Model ResidentsAlone()
    {
        var shares = Model.SpeciesNames.Except(Residents).ToDictionary(name => name, _ => Expr.One);
        var events = Model.Events.Select(one => Dependencies.Restrict(one, [.. Residents, .. Model.RegimeNames]));
        IModelPart[] parts =
        [
            .. Model.Species.Take(Residents.Length),
            .. Model.White,
            .. Model.Coloured,
            .. events.Where(one => one.AllEffects.Length > 0),
        ];
        return new Model(Model.Parameters, parts, Calculus.Ito).Substitute(Model.Parameters, shares);
    }

    private static bool HasKnownMean(Event one) =>
        one is { Occasion: Occasion.Random, Tallies: [var gain] }
        && !gain.Amount.Mentions(one.Draws.Select(draw => draw.Symbol));

    private static string EquilibriumOf(string species) => $"@equilibrium {species}";

    private static string StartOf(string species) => $"@first {species}";

    /// <summary>The residents make up any conserved total, as the susceptible do for the infected.</summary>
    private IEnumerable<double> StartWithoutInvader(double[] inputs, double[] start)
    {
        var missing = _form.Invader.Missing;
        double[] without = [.. _whole.SpeciesNames.Zip(start, (name, value) => missing.Contains(name) ? 0 : value)];
        double[] scaled = _whole.TotalsAt(inputs, start).ScaledOnto(without) ?? without;
        var whole = new WholeNumbers(_whole, inputs, start);
        return _whole.SpeciesNames.Zip(scaled, (name, value) => whole.Include(name) ? Math.Round(value) : value);
    }

    private Expr Alone(Expr function) => Absence.In(function, _form.Invader.Missing);

    /// <summary>In Itô's sense, and in white noises of unit intensity.</summary>
    private Species Resident(Species species, int position, ItoSystem system)
    {
        var noise = _whole.White.Select(one =>
            species.Rate.Derivative(one.Name) * one.Intensity.Sqrt() * Expr.Symbol(one.Name)
        );
        return species with { Rate = Alone(system.TypedDrift[position] + Expr.Sum(noise)) };
    }

    /// <summary>
    /// An event that goes on without the invader, with what it does to the residents and to the invader.
    /// </summary>
    private Event Shared(Event one)
    {
        var onResidents = one
            .Effects.Where(effect => !_form.Invader.Missing.Contains(effect.Target))
            .Select(effect => effect with { Amount = Alone(_growth.WithoutDemography(effect.Amount, one)) });
        var draws = one
            .Draws.Where(draw => !_form.DemographicDraws.Contains(draw.Symbol))
            .Select(draw => draw with { Arguments = Array.ConvertAll(draw.Arguments, InDraw) });
        var (onShares, onTally) = _growth.EffectsOf(one);
        return one with
        {
            Timing = Array.ConvertAll(one.Timing, _growth.WhenRare),
            Draws = [.. draws],
            Effects = [.. onResidents, .. onShares],
            Tallies = onTally,
        };

        Expr InDraw(Expr argument) => _growth.WhenRare(_growth.WithoutDemography(argument, one));
    }

    private Model Assemble(Species[] species, Event[] events, HashSet<string> needed)
    {
        Species[] kept = Array.FindAll(species, one => needed.Contains(one.Name));

        // A model needs a species, so if nothing else is left it has one that stands still.
        if (kept.Length == 0)
            kept = [new Species(_form.Invader.Species[0], Rate: 0, Initial: 0)];

        IModelPart[] parts =
        [
            .. kept.Select(one => one with { Initial = Expr.Symbol(StartOf(one.Name)) }),
            .. _whole.White.Where(noise => needed.Contains(noise.Name)).Select(noise => noise with { Intensity = 1 }),
            .. _whole.Coloured.Where(noise => needed.Contains(noise.Name)),
            .. events.Select(one => Dependencies.Restrict(one, needed)).Where(one => one.AllEffects.Length > 0),
        ];
        return new Model(Parameters, parts, Calculus.Ito);
    }
}
