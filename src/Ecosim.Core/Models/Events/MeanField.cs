using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Events;

/// <summary>What random events do on average, which is what the noise-free equations have in their place.</summary>
internal static class MeanField
{
    /// <summary>The sum over the random events of the rate times the mean change in a species or a tally.</summary>
    public static Expr RateOf(string target, IEnumerable<Event> events)
    {
        var random = events.Where(one => one.Occasion == Occasion.Random);
        return Expr.Sum(random.Select(one => one.Rate * one.AtMeanDraws(one.ChangeOf(target))));
    }
}
