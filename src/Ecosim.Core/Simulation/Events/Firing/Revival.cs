using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>Tells whether any event could bring a species back from zero. Safe to share between threads.</summary>
internal sealed class Revival(Model model)
{
    private readonly Lazy<Evaluator>[] _gains =
    [
        .. model.SpeciesNames.Select(name => new Lazy<Evaluator>(() => GainsOf(model, name))),
    ];

    public bool IsPossible(int species, double[] inputs, double[] state) =>
        _gains[species].Value.Evaluate([.. inputs, .. state]).Any(gain => gain > 0);

    /// <summary>For each event, something that is positive if it may still come and then adds to the species.</summary>
    private static Evaluator GainsOf(Model model, string species)
    {
        var gains = model.Events.Select(one => ChanceOf(one) * one.AtMeanDraws(one.ChangeOf(species)));
        return new Evaluator(model.Symbols, [.. gains.Select(gain => gain.With(species, 0))]);
    }

    private static Expr ChanceOf(Event one) =>
        one.Occasion switch
        {
            Occasion.Random => one.Rate,
            Occasion.Listed => Expr.Sum(one.Timing.Select(Expr.Time.Below)),
            _ => 1,
        };
}
