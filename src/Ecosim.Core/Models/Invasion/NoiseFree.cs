using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models.Invasion;

/// <summary>A model without its noise: random events are their mean field, and every draw is at its mean.</summary>
internal static class NoiseFree
{
    public static Model Of(Model model)
    {
        var quiet = model.ColouredNames.ToDictionary(name => name, _ => Expr.Zero);
        var species = model.WithRates(model.NoiseFreeRates).Species;
        var events = model.Events.Where(one => one.Occasion != Occasion.Random).Select(one => AtMeans(one, model));
        return new Model(model.Parameters, [.. species, .. events.Select(one => one.Substitute(quiet))], Calculus.Ito);
    }

    private static Event AtMeans(Event one, Model model)
    {
        return one with
        {
            Draws = [],
            Effects = Array.ConvertAll(one.Effects, AtMean),
            Tallies = Array.ConvertAll(one.Tallies, AtMean),
        };

        Effect AtMean(Effect effect) => effect with { Amount = model.OverRegimes(one.AtMeanDraws(effect.Amount)) };
    }
}
