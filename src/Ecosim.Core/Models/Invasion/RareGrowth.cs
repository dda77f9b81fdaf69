using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// Writes a rare invader as its shares uᵢ = xᵢ/Σx and the logarithm of its size, so that nothing can underflow
/// (Khasminskii, 1967). With aᵢ and bᵢⱼ its drift and noise per unit of size, and A and Bⱼ their sums over i,
/// <code>
/// d log Σx = (A − ½ Σⱼ Bⱼ²) dt + Σⱼ Bⱼ dWⱼ
/// duᵢ      = (aᵢ − uᵢ A − Σⱼ Bⱼ cᵢⱼ) dt + Σⱼ cᵢⱼ dWⱼ,   cᵢⱼ = bᵢⱼ − uᵢ Bⱼ
/// </code>
/// The last term of the first line has the mean zero, and is left out. A share goes by its species' own name.
/// </summary>
internal sealed class RareGrowth
{
    private readonly LastingTerms _terms;
    private readonly RareForm _form;
    private readonly string[] _species;

    /// <summary>The shares. A lone species' share is 1.</summary>
    private readonly Expr[] _shares;

    public RareGrowth(LastingTerms terms, RareForm form)
    {
        _terms = terms;
        _form = form;
        _species = form.Invader.Species;
        _shares = _species.Length == 1 ? [Expr.One] : Array.ConvertAll(_species, Expr.Symbol);

        Expr[] drifts = Array.ConvertAll(_species, name => PerSize(DriftOf(name)));
        var drift = Total(drifts);
        Expr[] shareRates = [.. drifts.Zip(_shares, (own, share) => own - (share * drift))];
        var halfVariance = Expr.Zero;
        foreach (var (j, noise) in terms.Model.White.Index())
        {
            Expr[] column = Array.ConvertAll(_species, name => PerSize(NoiseOf(name, j)));
            var total = Total(column);
            halfVariance += 0.5 * total.Squared();
            for (int i = 0; i < shareRates.Length; i++)
                shareRates[i] += (column[i] - (_shares[i] * total)) * (Expr.Symbol(noise.Name) - total);
        }

        Continuous = WithoutSteadyRegimes(WithoutSteadyColour(drift - halfVariance));
        Shares = _species.Length == 1 ? [] : [.. _species.Zip(shareRates, (name, rate) => new Species(name, rate, 0))];
    }

    /// <summary>The invader's size Σx, which is a parameter here.</summary>
    public static Expr Size { get; } = Expr.Symbol("@size");

    /// <summary>The tally to which an event adds the logarithm of the factor by which it changes the size.</summary>
    public const string Tally = "the invader's logarithm";

    /// <summary>The mean growth of that logarithm between events.</summary>
    public Expr Continuous { get; }

    /// <summary>The equations of the shares, in white noises of unit intensity. A lone species has none.</summary>
    public Species[] Shares { get; }

    /// <summary>A function of the model's state, with the invader at its <see cref="Size"/>.</summary>
    public Expr WhenRare(Expr function)
    {
        var sizes = _species.Zip(_shares, (name, share) => (name, Size * share)).ToDictionary();
        return Absence.In(function, _form.Invader.Feeders).Substitute(sizes);
    }

    /// <summary>
    /// What an event that the invader does not cause does to its shares, and to the <see cref="Tally"/>.
    /// </summary>
    public (Effect[] OnShares, Effect[] OnTally) EffectsOf(Event one)
    {
        if (one.Occasion == Occasion.Listed || Array.TrueForAll(_species, name => one.EffectOn(name) is null))
            return ([], []);

        Expr[] after = Array.ConvertAll(_species, name => PerSize(NewValueOf(name, one)));
        var factor = Total(after);
        var onShares = Shares.Zip(after, (share, value) =>
            new Effect(share.Name, Expr.If(factor, value / factor, 1), Replaces: true)
        );
        var gain = Expr.If(Expr.Zero.Below(factor), Expr.Make(Op.Log, factor), double.NaN);
        return ([.. onShares], [new Effect(Tally, gain)]);
    }

    /// <summary>A function of an event's draws, with the demographic ones at their means.</summary>
    public Expr WithoutDemography(Expr function, Event one)
    {
        foreach (var draw in Enumerable.Reverse(one.Draws).Where(draw => _form.DemographicDraws.Contains(draw.Symbol)))
            function = function.With(draw.Symbol, draw.Mean);
        return function;
    }

    private Expr PerSize(Expr function)
    {
        var isCommon = Expr.Number(RareModel.Rare).Below(Size);
        var faded = Graph.Rewrite([function], node =>
            _form.FadingPowers.Contains(node) ? Expr.If(isCommon, node, 0) : node
        );
        return WhenRare(faded[0]) / Size;
    }

    /// <summary>Dividing by the sum of the shares keeps that sum where it is, whatever the rounding.</summary>
    private Expr Total(Expr[] parts) => Expr.Sum(parts) / Expr.Sum(_shares);

    private Expr DriftOf(string name)
    {
        var individual = _terms[name].Events.Where(term => _form.IsIndividual(term.Event));
        return _terms[name].Drift + Expr.Sum(individual.Select(term => term.Flow));
    }

    private Expr NoiseOf(string name, int source)
    {
        var coefficient = _terms[name].Noise[source];
        return _form.DemographicNoise.Contains(coefficient) ? 0 : coefficient;
    }

    private Expr NewValueOf(string name, Event one)
    {
        var typed = one.EffectOn(name)?.NewValue ?? Expr.Symbol(name);
        return _terms.Smooth(WithoutDemography(typed, one));
    }

    /// <summary>A coloured noise with a constant coefficient has the mean zero too.</summary>
    private Expr WithoutSteadyColour(Expr growth)
    {
        var model = _terms.Model;
        var steady = model
            .ColouredNames.Except(model.NonlinearNoises)
            .Where(name => !growth.Derivative(name).Mentions(model.StateNames));
        return growth.Substitute(steady.ToDictionary(name => name, _ => Expr.Zero));
    }

    /// <summary>A growth that depends on the regimes alone has a known mean.</summary>
    private Expr WithoutSteadyRegimes(Expr growth)
    {
        var model = _terms.Model;
        return growth.Mentions(model.StateNames.Except(model.RegimeNames)) ? growth : model.OverRegimes(growth);
    }
}
