using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>Puts into rows and words the species that have died out by the end of one method's run.</summary>
/// <param name="met">The rules that hold at the end of any path.</param>
internal sealed class Extinctions(Model model, Situation at, double end, IEnumerable<Extinction> met)
{
    /// <summary>Keeps a note about a large community readable.</summary>
    private const int MostNamed = 4;

    private readonly List<Estimate> _shares = [];

    /// <summary>A row for each species that has died out on any path.</summary>
    public IReadOnlyList<Estimate> Shares => _shares;

    /// <summary>The species to which nothing that is still there adds.</summary>
    private string[] Lost =>
        field ??= new InvaderFinder(new LastingTerms(model), at.Inputs).LargestClosedIn(
            met.Select(rule => model.SpeciesNames[rule.Species])
        );

    public void AddSampled(Extinction rule, long extinct, long paths)
    {
        if (extinct == 0)
            return;

        string name = model.SpeciesNames[rule.Species];
        string where = extinct == paths ? "every path" : $"{Numbers.Count(extinct)} of {Numbers.Count(paths)} paths";
        string mean = extinct == paths ? "" : " Its mean includes those paths.";
        var share = Estimate.Share(name, Quantity.ExtinctShare, extinct, paths) with { Samples = paths };
        _shares.Add(
            share.With(new Verdict(Status.Ok, $"{Fate(rule)} on {where}{Measure(rule)}.{Outlook(rule)}{mean}"))
        );
    }

    /// <summary>For the one noise-free solution, on which the rule holds.</summary>
    public void AddCertain(Extinction rule)
    {
        var share = new Estimate(model.SpeciesNames[rule.Species], Quantity.ExtinctShare, 1);
        _shares.Add(share.With(new Verdict(Status.Ok, $"{Fate(rule)}{Measure(rule)}.{Outlook(rule)}")));
    }

    /// <summary>The note for a variable's final value. It is still a correct mean, so this is no warning.</summary>
    public Verdict? NoteOn(Observed variable)
    {
        var felt = _shares.FindAll(share => variable.Value.Mentions([share.Variable]));
        if (felt.Count == 0)
            return null;
        if (variable.Value.Op == Op.Symbol)
            return felt[0].Verdict;

        string names = string.Join(", ", felt.Take(MostNamed).Select(share => share.Variable));
        string more = felt.Count > MostNamed ? " and others" : "";
        return new Verdict(Status.Ok, $"{variable.Name} depends on species that die out ({names}{more}).");
    }

    private static string Measure(Extinction rule)
    {
        if (rule.GoesByPeak)
            return ": it ends at no more than a millionth of its peak";
        return rule.Level > 0 ? $": it ends at or below {Numbers.Brief(rule.Level)}" : "";
    }

    /// <summary>A species that starts at zero may never have come.</summary>
    private string Fate(Extinction rule)
    {
        string verb = at.Start[rule.Species] > 0 ? "has died out by" : "is absent, or has died out, at";
        if (!IsLost(rule))
            verb = "counts as extinct at";
        return $"{model.SpeciesNames[rule.Species]} {verb} t = {Numbers.Brief(end)}";
    }

    private bool IsLost(Extinction rule) => Lost.Contains(model.SpeciesNames[rule.Species]);

    private string Outlook(Extinction rule) =>
        IsLost(rule) ? "" : " But it is not gone for good, since an inflow, an event or another species adds to it.";
}
