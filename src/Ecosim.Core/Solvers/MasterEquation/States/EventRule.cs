using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>What one event does to a chain's state. Its evaluators read the inputs, the state and the draws.</summary>
internal sealed class EventRule
{
    /// <param name="axes">The species, and the tallies that are part of the state.</param>
    /// <param name="tallies">The tallies whose rates are wanted.</param>
    public EventRule(Event source, IReadOnlyList<string> inputs, List<string> axes, IReadOnlyList<string> tallies)
    {
        var effects = Array.FindAll(source.AllEffects, effect => axes.Contains(effect.Target));
        Source = source;
        Axes = Array.ConvertAll(effects, effect => axes.IndexOf(effect.Target));
        NewValues = Array.ConvertAll(effects, effect => effect.NewValue);

        // A draw that only adds to tallies, in proportion, can stand at its mean. The rest must be summed over.
        Expr[] amounts = [.. tallies.Select(source.ChangeOf)];
        List<Draw> summed = [];
        foreach (var draw in Enumerable.Reverse(source.Draws))
        {
            var needed = Graph.Symbols([.. NewValues, .. summed.SelectMany(later => later.Arguments)]);
            if (needed.Contains(draw.Symbol) || !amounts.All(amount => amount.IsLinearIn([draw.Symbol])))
                summed.Insert(0, RequireWhole(draw));
            else
                amounts = Array.ConvertAll(amounts, amount => amount.With(draw.Symbol, draw.Mean));
        }

        Draws = [.. summed];
        string[] symbols = [.. inputs, .. axes, .. summed.Select(draw => draw.Symbol)];
        Arguments = Array.ConvertAll(Draws, draw => new Evaluator(symbols, draw.Arguments));
        Outcome = new Evaluator(symbols, [.. NewValues, .. amounts]);
    }

    public Event Source { get; }

    public string Name => Source.Name;

    /// <summary>The axes that it changes.</summary>
    public int[] Axes { get; }

    /// <summary>For each of the <see cref="Axes"/>.</summary>
    public Expr[] NewValues { get; }

    /// <summary>Those that are summed over, each after the ones that it uses.</summary>
    public Draw[] Draws { get; }

    /// <summary>For each of the <see cref="Draws"/>.</summary>
    public Evaluator[] Arguments { get; }

    /// <summary>Gives the <see cref="NewValues"/>, and then what it adds to each tally.</summary>
    public Evaluator Outcome { get; }

    private Draw RequireWhole(Draw draw)
    {
        if (draw.IsWhole)
            return draw;

        throw new NotApplicableException(
            $"The event {Name} draws from {Draw.NameOf(draw.Law)}( ), which is continuous. "
                + "The master equation can sum only over poisson( ) and binomial( ).",
            Remedy.Simulate
        );
    }
}
