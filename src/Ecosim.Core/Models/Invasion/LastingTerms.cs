using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// The terms that change each species in the long run, in Itô's sense. Listed events are over by then, and so is any
/// switch such as t &lt; 20. Safe to share between threads.
/// </summary>
internal sealed class LastingTerms
{
    /// <summary>Later than any switch that a run could wait for.</summary>
    private const double Never = 1e100;

    private readonly Dictionary<string, SpeciesTerms> _terms = [];

    public LastingTerms(Model model)
    {
        Model = model;
        System = new ItoSystem(model);
        foreach (var (i, name) in model.SpeciesNames.Index())
        {
            var acting = model.Events.Where(one => one.Occasion != Occasion.Listed && one.EffectOn(name) is not null);
            _terms[name] = new SpeciesTerms(
                Late(System.Drift[i]),
                [.. System.Diffusion.Select(column => Late(column[i]))],
                [
                    .. acting.Select(one => new EventTerm(
                        one,
                        ChanceOf(one),
                        Smooth(MeanField.MeanChange(one, name, model.Events))
                    )),
                ]
            );
        }
    }

    public Model Model { get; }

    public ItoSystem System { get; }

    public SpeciesTerms this[string species] => _terms[species];

    /// <summary>What is positive where an event can happen. For a random or a periodic one, it is its rate.</summary>
    public Expr ChanceOf(Event one) =>
        one.Occasion switch
        {
            Occasion.Random => Late(one.Rate),
            Occasion.Periodic => 1 / one.Period,
            Occasion.Triggered => Late(one.Condition),
            _ => 0,
        };

    /// <summary>A function once every switch that comes only once is over.</summary>
    public Expr Late(Expr function) =>
        Graph.Rewrite([function], node => SwitchesOnce(node) ? node.AtTime(Never) : node)[0];

    /// <summary>The same without any rounding of a population, and accurate however rare that is.</summary>
    public Expr Smooth(Expr function)
    {
        var unrounded = Roundings.Remove(Late(function), new HashSet<string>(Model.SpeciesNames));
        return Cancellations.Remove([unrounded], Model.SpeciesNames)[0];
    }

    private bool SwitchesOnce(Expr node)
    {
        if (!(node.IsInequality() || node.Op == Op.Equal) || !node.Mentions([Expr.Time.Name]))
            return false;
        bool isSmooth = !Graph.Nodes(node.Margin()).Exists(part => part.IsJump() || part.IsKink());
        bool isOfTimeAlone = Graph.Symbols(node).All(name => name == Expr.Time.Name || Model.Inputs.Contains(name));
        return isSmooth && isOfTimeAlone && !node.Margin().Derivative(Expr.Time.Name).Mentions([Expr.Time.Name]);
    }
}

/// <param name="Noise">Its coefficient for each white noise.</param>
internal sealed record SpeciesTerms(Expr Drift, Expr[] Noise, EventTerm[] Events)
{
    /// <summary>The drift, and what each event adds on average.</summary>
    public Expr[] Flows => [Drift, .. Events.Select(one => one.Flow)];

    public Expr NetFlow { get; } = Drift + Expr.Sum(Events.Select(one => one.Flow));
}

/// <param name="Chance">See <see cref="LastingTerms.ChanceOf"/>.</param>
internal sealed record EventTerm(Event Event, Expr Chance, Expr MeanChange)
{
    public Expr Flow => Chance * MeanChange;
}
