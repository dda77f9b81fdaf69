using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// What becomes of each term as an invader gets rare, at one point. Its growth rate is that of a population which is
/// too small to affect anything, and yet so numerous that its individuals' own luck averages out. So chance that is
/// demographic counts by its mean, and chance that befalls them all alike is kept.
/// </summary>
internal sealed class RareForm
{
    /// <summary>A share that is left of 1 by rounding alone.</summary>
    private const double Cancelled = 1e-14;

    /// <summary>Small enough for a slope at zero, and large enough to keep its digits.</summary>
    private const double SmallSize = 1e-6;

    private readonly LastingTerms _terms;
    private readonly RareProbe _probe;

    public RareForm(LastingTerms terms, Invader invader, double[] inputs)
    {
        _terms = terms;
        _probe = new RareProbe(terms.Model, inputs);
        Invader = invader;

        var events = terms.Model.Events;
        Silent = [.. events.Where(IsSilent).Select(one => one.Name)];
        DemographicDraws = [.. events.SelectMany(DemographicDrawsOf).Select(draw => draw.Symbol)];
        DemographicNoise = [.. invader.Species.SelectMany(name => terms[name].Noise).Where(IsUnbounded)];
    }

    public Invader Invader { get; }

    /// <summary>
    /// The events that never happen without the invader. Those that come at random are its own births and deaths.
    /// </summary>
    public HashSet<string> Silent { get; }

    /// <summary>The symbols of draws such as binomial(x, p), whose spread outgrows a small population.</summary>
    public HashSet<string> DemographicDraws { get; }

    /// <summary>The coefficients of white noise, such as √x, that do the same.</summary>
    public HashSet<Expr> DemographicNoise { get; }

    /// <summary>Whether chance among individuals was left out.</summary>
    public bool HasDemography =>
        DemographicNoise.Count + DemographicDraws.Count > 0
        || Invader.Species.SelectMany(name => _terms[name].Events).Any(term => IsIndividual(term.Event));

    /// <summary>Equal keys mean the same <see cref="RareModel"/>.</summary>
    public string Key =>
        string.Join(
            " ",
            [
                Invader.Name,
                .. Invader.Feeders,
                "|",
                .. Silent,
                .. DemographicDraws,
                .. DemographicNoise.Select(term => $"{term.Id}"),
            ]
        );

    public bool IsIndividual(Event one) => one.Occasion == Occasion.Random && Silent.Contains(one.Name);

    /// <summary>The growth per head, if that has no bound as the invader gets rare: ±∞. Otherwise null.</summary>
    public double? FindUnboundedGrowth()
    {
        var own = Invader.Species.Select(name => _terms[name]);
        var flow = Expr.Sum(own.Select(terms => terms.NetFlow));
        double[] unbounded = [.. _probe.LimitsPer(flow, Invader).Where(double.IsInfinity)];
        return unbounded.Length > 0 ? unbounded.Min() : null;
    }

    /// <summary>An event that leaves nothing of a rare invader, if there is one.</summary>
    public string? FindWipeOut()
    {
        var acting = Invader
            .Species.SelectMany(name => _terms[name].Events)
            .Where(term => !Silent.Contains(term.Event.Name));
        var size = Expr.Sum(Invader.Species.Select(Expr.Symbol));
        foreach (var terms in acting.GroupBy(term => term.Event.Name))
        {
            var left = size + Expr.Sum(terms.Select(term => term.MeanChange));
            if (_probe.LimitsPer(left, Invader).All(share => share <= Cancelled))
                return terms.Key;
        }

        return null;
    }

    /// <summary>
    /// The σ² in the <see cref="DemographicNoise"/>, where its variance is like d x + σ² x². The residents are at
    /// their start.
    /// </summary>
    public double HiddenVariance(double[] inputs, double[] start)
    {
        if (DemographicNoise.Count == 0)
            return 0;
        var model = _terms.Model;
        var variance = new Evaluator(model.Symbols, [Expr.Sum(DemographicNoise.Select(noise => noise.Squared()))]);
        return (PerHead(2 * SmallSize) - PerHead(SmallSize)) / SmallSize;

        double PerHead(double size)
        {
            double each = size / Invader.Species.Length;
            double[] species =
            [
                .. model.SpeciesNames.Zip(start, (name, value) => Invader.Species.Contains(name) ? each : value),
            ];
            return variance.Evaluate([.. inputs, .. model.Layout.StateOf(species)])[0] / size;
        }
    }

    private bool IsSilent(Event one) =>
        one.Occasion is Occasion.Random or Occasion.Triggered
        && _probe.VanishesWithout(_terms.ChanceOf(one), Invader.Missing);

    private bool IsUnbounded(Expr function) => _probe.LimitsPer(function, Invader).Any(double.IsInfinity);

    private IEnumerable<Draw> DemographicDrawsOf(Event one)
    {
        foreach (var draw in one.Draws)
        {
            var square = _terms.Smooth(one.AtMeanDraws(draw.MeanSquare));
            bool isOfInvader = _probe.VanishesWithout(square, Invader.Missing);
            if (isOfInvader && _probe.LimitsPer(square, Invader, power: 2).Any(double.IsInfinity))
                yield return draw;
        }
    }
}
