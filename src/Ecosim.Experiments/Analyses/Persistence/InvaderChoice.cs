using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Invasion;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>What gets a row: an invader, or else why what was asked for is none.</summary>
internal sealed record Candidate(string Name, Invader? Invader, Verdict? Obstacle = null);

/// <summary>The key <c>species</c> of <c>[persistence]</c>, and the invaders that it comes to at a point.</summary>
internal sealed class InvaderChoice
{
    private readonly Model _model;

    /// <summary>Each is one species, or several that the user has joined with a plus sign.</summary>
    private readonly string[][] _asked;

    public InvaderChoice(Section section, Model model)
    {
        _model = model;
        _asked = [.. section.Texts("species", model.SpeciesNames).Select(text => Read(text.Value, section))];
        if (_asked.Length == 0)
            throw section.Error("species", "must name at least one species.");
    }

    private bool AsksForAll => _asked.Select(names => string.Join("+", names)).SequenceEqual(_model.SpeciesNames);

    /// <summary>Unless they were singled out, species with nothing to decide are left out.</summary>
    public Candidate[] Among(InvaderFinder finder)
    {
        var invaders = finder.FindAll();
        Invader[] deciding = [.. invaders.Where(invader => !finder.IsCompartment(invader))];
        if (AsksForAll && deciding.Length > 0)
            return Array.ConvertAll(deciding, invader => new Candidate(invader.Name, invader));

        var all = _asked.SelectMany(names => names is [string name] ? With(name, invaders) : [Joined(names, finder)]);
        return [.. all.DistinctBy(candidate => candidate.Name)];
    }

    private static Candidate Joined(string[] names, InvaderFinder finder)
    {
        string name = string.Join("+", names);
        if (finder.Joined(names) is { } invader)
            return new Candidate(name, invader);
        string note = $"{name} has no invasion rate: one of these species gains even while all of them are absent.";
        return new Candidate(name, Invader: null, Verdict.Unavailable(note));
    }

    private IEnumerable<Candidate> With(string name, List<Invader> invaders)
    {
        string reason = _model.IsSigned(name)
            ? "it is signed, so zero is no end for it"
            : "it does not stay at zero, since an inflow, an event or its noise brings it back";
        var none = new Candidate(name, Invader: null, Verdict.Unavailable($"{name} has no invasion rate: {reason}."));
        var own = invaders.Where(invader => invader.Species.Contains(name));
        return own.Select(invader => new Candidate(invader.Name, invader)).DefaultIfEmpty(none);
    }

    private string[] Read(string text, Section section)
    {
        string[] names = text.Split('+', StringSplitOptions.TrimEntries);
        if (names.Except(_model.SpeciesNames).FirstOrDefault() is string unknown)
        {
            string advice = Spelling.Suggest(unknown, _model.SpeciesNames);
            throw section.Error("species", $"must name species, and '{unknown}' is not one.{advice}");
        }

        return [.. _model.SpeciesNames.Intersect(names)];
    }
}
