using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models;

/// <summary>A system of stochastic differential equations, with its definitions already written out.</summary>
public sealed class Model
{
    private readonly IReadOnlyList<IModelPart> _parts;
    private readonly Lazy<TotalFinder> _totals;

    public Model(
        IReadOnlyList<string> parameters,
        IReadOnlyList<Species> species,
        IReadOnlyList<WhiteNoise> white,
        IReadOnlyList<ColouredNoise> coloured,
        Calculus calculus
    )
        : this(parameters, [.. species, .. white, .. coloured], calculus) { }

    internal Model(IReadOnlyList<string> parameters, IReadOnlyList<IModelPart> parts, Calculus calculus)
    {
        _parts = parts;
        Parameters = parameters;
        Calculus = calculus;
        Species = PartsOf<Species>();
        White = PartsOf<WhiteNoise>();
        Coloured = PartsOf<ColouredNoise>();
        Events = PartsOf<Event>();

        SpeciesNames = [.. Species.Select(species => species.Name)];
        ColouredNames = [.. Coloured.Select(noise => noise.Name)];
        TallyNames = [.. Events.SelectMany(one => one.Tallies).Select(tally => tally.Target).Distinct()];
        Inputs = [.. parameters, .. SpeciesNames.Select(Parser.EquilibriumOf)];
        Switching = [.. Events.Select(one => one.Switches).OfType<Regimes>()];
        RegimeNames = [.. Switching.Select(noise => noise.Symbol)];
        Layout = new StateLayout(SpeciesNames, ColouredNames, RegimeNames, TallyNames);
        Symbols = [.. Inputs, .. Layout.Names];

        var noises = White.Select(noise => noise.Name).Concat(ColouredNames);
        Expr[] meanRates = [.. Species.Select(species => species.Rate + MeanField.RateOf(species.Name, Events))];
        TypedNoiseFreeRates = Array.ConvertAll(Graph.Substitute(meanRates, Zeros(noises)), OverRegimes);
        NoiseFreeRates = Cancellations.Remove(TypedNoiseFreeRates, SpeciesNames);
        SteadyRates = Graph.Substitute(NoiseFreeRates, Zeros([Expr.Time.Name]));
        _totals = new(() => new TotalFinder(Inputs, SpeciesNames, RatesWithScaledNoise()));
    }

    public IReadOnlyList<string> Parameters { get; }

    public IReadOnlyList<Species> Species { get; }

    public IReadOnlyList<WhiteNoise> White { get; }

    public IReadOnlyList<ColouredNoise> Coloured { get; }

    public Calculus Calculus { get; }

    /// <summary>What is constant at a point: the parameters, then each species' <c>equilibrium( )</c>.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>
    /// What changes along a path: the species, the noises that have a value, any tallies, and time last.
    /// </summary>
    public IReadOnlyList<string> StateNames => Layout.Names;

    /// <summary>
    /// The rates with every noise symbol at zero, and with the mean effect of any random events and regimes.
    /// </summary>
    public IReadOnlyList<Expr> NoiseFreeRates { get; }

    /// <summary>The noise-free rates at t = 0, whose zeros are the equilibria.</summary>
    public IReadOnlyList<Expr> SteadyRates { get; }

    /// <summary>The rates and the noises' properties.</summary>
    public IEnumerable<Expr> Dynamics => _parts.SelectMany(part => part.Dynamics);

    /// <summary>Every expression that a path depends on.</summary>
    public IEnumerable<Expr> Expressions => Dynamics.Concat(_parts.SelectMany(part => part.Starts));

    /// <summary>Where all of these are zero, there is no noise.</summary>
    public IEnumerable<Expr> NoiseTerms =>
        White.SelectMany(noise => TermsOf(noise.Name, noise.Intensity)).Concat(ColouredTerms).Concat(EventTerms);

    /// <summary>Where all of these are zero, there is no coloured noise.</summary>
    public IEnumerable<Expr> ColouredTerms => Coloured.SelectMany(TermsOf);

    /// <summary>The <see cref="NoiseFreeRates"/> before their <see cref="Cancellations"/> are removed.</summary>
    internal IReadOnlyList<Expr> TypedNoiseFreeRates { get; }

    internal IReadOnlyList<string> SpeciesNames { get; }

    internal IReadOnlyList<string> ColouredNames { get; }

    internal IReadOnlyList<Regimes> Switching { get; }

    internal IReadOnlyList<string> RegimeNames { get; }

    internal Colours Colours => field ??= new Colours(Coloured);

    /// <summary>The coloured noises that enter a rate other than linearly, or multiply another noise.</summary>
    internal IReadOnlyList<string> NonlinearNoises => field ??= [.. ColouredNames.Where(IsNonlinear)];

    /// <summary>In the order of the file, which is the order in which those at one moment happen.</summary>
    internal IReadOnlyList<Event> Events { get; }

    internal IReadOnlyList<string> TallyNames { get; }

    /// <summary>Whether the state changes only by events.</summary>
    internal bool HasEventsAlone => Events.Count > 0 && Coloured.Count == 0 && Species.All(one => one.Rate.IsZero);

    internal bool HasTimedEvents => Events.Any(one => one.IsTimed);

    internal bool HasTriggers => Events.Any(one => one.Occasion == Occasion.Triggered);

    /// <summary>Whether its random events are to be simulated many at a time.</summary>
    internal bool IsLeaping { get; private init; }

    /// <summary>Whether it is simulated with no step, and so with no error from one.</summary>
    internal bool IsExact => HasEventsAlone && !IsLeaping;

    internal StateLayout Layout { get; }

    /// <summary>The inputs, then the state: all that a function along a path can depend on.</summary>
    internal IReadOnlyList<string> Symbols { get; }

    /// <summary>Zero for time and for each coloured noise.</summary>
    internal Dictionary<string, Expr> Stillness => Zeros([.. ColouredNames, Expr.Time.Name]);

    /// <summary>Where all of these are zero, no event is left to chance.</summary>
    private IEnumerable<Expr> EventTerms =>
        Events.Select(one => one.Occasion == Occasion.Random ? one.Rate : one.Draws.Length);

    /// <summary>The first noise that enters <paramref name="rate"/> other than linearly, if any does.</summary>
    public static string? FindNonlinearNoise(Expr rate, IReadOnlySet<string> noises)
    {
        string? nonlinear = null;

        // The value of a node is a noise that it contains, if there is one.
        Graph.Fold<string?>([rate], (node, inOperands) =>
        {
            if (node.Op == Op.Symbol)
                return noises.Contains(node.Name) ? node.Name : null;
            nonlinear ??= NoiseMadeNonlinear(node.Op, inOperands);
            return Array.Find(inOperands, noise => noise is not null);
        });
        return nonlinear;
    }

    /// <summary>The same model in other parameters.</summary>
    public Model Substitute(IReadOnlyList<string> parameters, IReadOnlyDictionary<string, Expr> values) =>
        new(parameters, [.. _parts.Select(part => part.Substitute(values))], Calculus);

    /// <summary>The same model with another rate for each species.</summary>
    internal Model WithRates(IReadOnlyList<Expr> rates)
    {
        var changed = Species.Zip(rates, (species, rate) => species with { Rate = rate });
        return new Model(Parameters, [.. changed, .. _parts.Except(Species)], Calculus);
    }

    /// <summary>The same model, for tau-leaping.</summary>
    internal Model Leaping() => new(Parameters, _parts, Calculus) { IsLeaping = true };

    /// <summary>The totals that every path conserves, whatever its noise.</summary>
    internal Totals TotalsAt(double[] inputs, double[] start) => _totals.Value.At(inputs, start);

    /// <summary>Whether any noise is plainly there at a point.</summary>
    internal bool IsRandomAt(double[] inputs)
    {
        var values = Inputs.Zip(inputs, (name, value) => (name, Expr.Number(value))).ToDictionary();
        return !Array.TrueForAll(Graph.Substitute([.. NoiseTerms], values), Expr.Zero.Equals);
    }

    /// <summary>The long-run mean of a function over the regimes of the switching noises.</summary>
    internal Expr OverRegimes(Expr function) => Switching.Aggregate(function, (mean, noise) => noise.Average(mean));

    internal bool IsSigned(string name) => Species.Any(species => species.Name == name && species.IsSigned);

    internal IReadOnlyList<T> PartsOf<T>()
        where T : IModelPart => [.. _parts.OfType<T>()];

    /// <summary>What a method must support to take this model.</summary>
    /// <param name="watched">What is observed along the paths, or the condition that ends them.</param>
    internal ModelFeatures FeaturesWith(IReadOnlyList<Expr> watched)
    {
        var features = ModelFeatures.None;
        foreach (var part in _parts)
            features |= part.Features;
        if (NonlinearNoises.Count > 0)
            features |= ModelFeatures.NonlinearNoise;
        if (Species.Count > 2)
            features |= ModelFeatures.ManySpecies;
        if (Graph.Symbols(watched).Overlaps(ColouredNames))
            features |= ModelFeatures.ObservedNoise;
        if (Graph.Symbols(watched).Overlaps(TallyNames))
            features |= ModelFeatures.ObservedTally;

        // A white noise counts through its terms in the rates, so one that no rate uses does not count.
        var others = _parts.Where(part => part is not WhiteNoise).SelectMany(part => part.Dynamics);
        if (Graph.Symbols([.. others, .. NoiseTerms, .. watched]).Contains(Expr.Time.Name))
            features |= ModelFeatures.TimeDependence;
        return features;
    }

    /// <summary>Writes the model's <see cref="ModelKey"/>.</summary>
    internal void WriteKey(BinaryWriter writer)
    {
        var key = new ModelKey(Layout);
        foreach (var part in _parts)
            part.AddTo(key);
        key.Write(writer);
    }

    private static Dictionary<string, Expr> Zeros(IEnumerable<string> names) =>
        names.ToDictionary(name => name, _ => Expr.Zero);

    /// <param name="inOperands">For each operand, a noise that it contains, or null.</param>
    private static string? NoiseMadeNonlinear(Op op, string?[] inOperands) =>
        op switch
        {
            Op.Add or Op.Subtract or Op.Negate => null,
            Op.Multiply => inOperands[0] is null ? null : inOperands[1],
            Op.Divide => inOperands[1],
            Op.If => inOperands[0],
            _ => Array.Find(inOperands, noise => noise is not null),
        };

    /// <summary>The rates with each noise times its strength, so that one which is switched off drops out.</summary>
    private Expr[] RatesWithScaledNoise()
    {
        var scaled = White.ToDictionary(noise => noise.Name, noise => noise.Intensity * Expr.Symbol(noise.Name));
        foreach (var noise in Coloured)
            scaled[noise.Name] = noise.Variance * Expr.Symbol(noise.Name);
        return Graph.Substitute([.. Species.Select(species => species.Rate + JumpsOf(species.Name))], scaled);

        // Each event is one more noise, which moves the species by its changes.
        Expr JumpsOf(string species) =>
            Expr.Sum(Events.Select(one => Expr.Symbol($"@{one.Name}") * one.ChangeOf(species)));
    }

    private bool IsNonlinear(string coloured)
    {
        string[] noises = [.. White.Select(noise => noise.Name), .. ColouredNames];
        return Species.Any(one =>
            FindNonlinearNoise(one.Rate, new HashSet<string> { coloured }) is not null
            || one.Rate.Derivative(coloured).Mentions(noises)
        );
    }

    /// <summary>A slope does not show a noise that acts through a switch, or through an event.</summary>
    private IEnumerable<Expr> TermsOf(ColouredNoise noise)
    {
        bool isInEvents = Graph.Symbols(Events.SelectMany(one => one.Dynamics)).Contains(noise.Name);
        return isInEvents || NonlinearNoises.Contains(noise.Name)
            ? [noise.Variance]
            : TermsOf(noise.Name, noise.Variance);
    }

    private IEnumerable<Expr> TermsOf(string noise, Expr strength) =>
        Species.Select(species => species.Rate.Derivative(noise) * strength);
}
