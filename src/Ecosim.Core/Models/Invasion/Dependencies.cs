using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models.Invasion;

/// <summary>Finds the parts of a model that can affect a function of its state.</summary>
internal static class Dependencies
{
    /// <summary>The symbols in the function, those in whatever changes them, and so on.</summary>
    public static HashSet<string> Of(Expr function, Species[] species, Event[] events)
    {
        var needed = Graph.Symbols(function);
        for (int known = 0; known < needed.Count; )
        {
            known = needed.Count;
            var rates = species.Where(one => needed.Contains(one.Name)).Select(one => one.Rate);
            var acting = events.Select(one => Restrict(one, needed)).Where(one => one.AllEffects.Length > 0);
            needed.UnionWith(Graph.Symbols([.. rates, .. acting.SelectMany(one => one.Dynamics)]));
        }

        return needed;
    }

    /// <summary>An event with only its effects on some targets, and the draws that those need.</summary>
    public static Event Restrict(Event one, HashSet<string> targets)
    {
        Effect[] effects = Array.FindAll(one.Effects, effect => targets.Contains(effect.Target));
        Effect[] tallies = Array.FindAll(one.Tallies, effect => targets.Contains(effect.Target));
        var read = Graph.Symbols(effects.Concat(tallies).Select(effect => effect.Amount));
        foreach (var draw in Enumerable.Reverse(one.Draws).Where(draw => read.Contains(draw.Symbol)))
            read.UnionWith(Graph.Symbols(draw.Arguments));

        Draw[] draws = Array.FindAll(one.Draws, draw => read.Contains(draw.Symbol));
        return one with { Draws = draws, Effects = effects, Tallies = tallies };
    }
}
