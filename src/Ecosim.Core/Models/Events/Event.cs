using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Events;

/// <summary>What makes an event happen.</summary>
internal enum Occasion
{
    /// <summary>Chance, at a rate.</summary>
    Random,

    /// <summary>A first time, and then a period.</summary>
    Periodic,

    /// <summary>Some given times.</summary>
    Listed,

    /// <summary>A condition, each time that it turns true.</summary>
    Triggered,
}

/// <summary>What an event does to one species or tally.</summary>
/// <param name="Replaces">Whether the amount is the new value. Otherwise it is added.</param>
internal sealed record Effect(string Target, Expr Amount, bool Replaces = false)
{
    public Expr NewValue => Replaces ? Amount : Expr.Symbol(Target) + Amount;

    public Expr Change => Replaces ? Amount - Expr.Symbol(Target) : Amount;
}

/// <summary>Something that changes the state in an instant. All of its expressions read the state before it.</summary>
/// <param name="Timing">The rate; the period and the first time; the listed times; or the condition.</param>
/// <param name="Effects">On species, or on the regime of a switching noise.</param>
/// <param name="Tallies">What it adds to running totals, on which nothing in the model depends.</param>
internal sealed record Event(
    string Name,
    Occasion Occasion,
    Expr[] Timing,
    Draw[] Draws,
    Effect[] Effects,
    Effect[] Tallies
) : IModelPart
{
    /// <summary>The switching noise whose switches these are, if they are.</summary>
    public Regimes? Switches { get; init; }

    public Expr Rate => Timing[0];

    public Expr Period => Timing[0];

    public Expr FirstTime => Timing[1];

    public Expr Condition => Timing[0];

    public bool IsTimed => Occasion is Occasion.Periodic or Occasion.Listed;

    /// <summary>On species, then on tallies.</summary>
    public Effect[] AllEffects => [.. Effects, .. Tallies];

    public ModelFeatures Features =>
        Occasion switch
        {
            Occasion.Random => Switches is null ? ModelFeatures.RandomEvents : ModelFeatures.Switching,
            Occasion.Periodic => ModelFeatures.PeriodicEvents,
            Occasion.Listed => ModelFeatures.ListedEvents | ModelFeatures.TimeDependence,
            _ => ModelFeatures.Triggers,
        };

    public IEnumerable<Expr> Dynamics =>
        [.. Timing, .. Draws.SelectMany(draw => draw.Arguments), .. AllEffects.Select(effect => effect.Amount)];

    /// <summary>What it adds to a species or a tally, which is zero if it leaves that alone.</summary>
    public Expr ChangeOf(string target) => EffectOn(target)?.Change ?? 0;

    public Effect? EffectOn(string target) => Array.Find(AllEffects, effect => effect.Target == target);

    /// <summary>A function of the state and the draws, with each draw at its mean.</summary>
    public Expr AtMeanDraws(Expr function)
    {
        // The last goes first, since its mean may mention the earlier ones.
        foreach (var draw in Enumerable.Reverse(Draws))
            function = function.With(draw.Symbol, draw.Mean);
        return function;
    }

    public IModelPart Substitute(IReadOnlyDictionary<string, Expr> values)
    {
        return this with
        {
            Timing = Graph.Substitute(Timing, values),
            Draws = Array.ConvertAll(Draws, draw => draw.Substitute(values)),
            Effects = Array.ConvertAll(Effects, InEffect),
            Tallies = Array.ConvertAll(Tallies, InEffect),
            Switches = Switches?.Substitute(values),
        };

        Effect InEffect(Effect effect) => effect with { Amount = effect.Amount.Substitute(values) };
    }

    public void AddTo(ModelKey key)
    {
        key.Add($"event {Name} {Occasion} {Timing.Length}");
        foreach (var draw in Draws)
            key.Add($"{draw.Symbol} {draw.Law}");
        foreach (var effect in AllEffects)
            key.Add($"{effect.Target} {(effect.Replaces ? "=" : "+=")}");
    }
}
