using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// A model whose timed and triggered events do not round the species. Fixed points and optima are sought in that, since
/// with the rounding each whole number near one would be another.
/// </summary>
internal static class Unrounded
{
    public static Model Of(Model model)
    {
        if (FirstRounding(model) is null)
            return model;

        var events = model.Events.Select(one => Smooth(one, model));
        return new Model(
            model.Parameters,
            [.. model.Species, .. model.White, .. model.Coloured, .. events],
            model.Calculus
        );
    }

    /// <summary>The name of the first event that this changes, if it changes any.</summary>
    public static string? FirstRounding(Model model) =>
        model.Events.FirstOrDefault(one => !ReferenceEquals(Smooth(one, model), one))?.Name;

    private static Event Smooth(Event one, Model model)
    {
        if (one.Occasion is Occasion.Random or Occasion.Listed)
            return one;

        HashSet<string> species = [.. model.SpeciesNames];
        if (Array.TrueForAll(one.AllEffects, effect => Without(effect).Amount.Equals(one.AtMeanDraws(effect.Amount))))
            return one;
        return one with
        {
            Effects = Array.ConvertAll(one.Effects, Without),
            Tallies = Array.ConvertAll(one.Tallies, Without),
        };

        Effect Without(Effect effect) =>
            effect with
            {
                Amount = Roundings.Remove(one.AtMeanDraws(effect.Amount), species),
            };
    }
}
