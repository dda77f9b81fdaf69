namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// Finds from the equations which species can vanish, and with which others. A set of species is closed if none of
/// them gains anything while all are absent. In a reaction network that is a siphon (Angeli, De Leenheer and Sontag,
/// 2007). The invaders are the smallest closed sets.
/// </summary>
internal sealed class InvaderFinder(LastingTerms terms, double[] inputs)
{
    private readonly Model _model = terms.Model;
    private readonly RareProbe _probe = new(terms.Model, inputs);

    /// <summary>The species that can vanish at all.</summary>
    private string[] Mortal => field ??= LargestClosedIn(_model.SpeciesNames.Where(name => !_model.IsSigned(name)));

    /// <summary>Every species that can vanish is in one of these, or in more.</summary>
    public List<Invader> FindAll()
    {
        List<Invader> found = [];

        // A species may be offered a choice, as E is of vanishing with I or with S. Once S is known to vanish by
        // itself, it is the first to be left out.
        for (int known = -1; known < found.Count; )
        {
            known = found.Count;
            foreach (string name in Mortal)
            {
                if (!Covers(found, name) && SmallestWith(name, found) is { Feeders: [] } unfed)
                    found.Add(unfed);
            }
        }

        foreach (string name in Mortal)
        {
            if (!Covers(found, name))
                found.Add(SmallestWith(name, found));
        }

        return [.. found.OrderBy(invader => _model.Layout.PositionOf(invader.Species[0]))];
    }

    /// <summary>Some species as one invader. Null unless they are closed.</summary>
    public Invader? Joined(IReadOnlyCollection<string> species)
    {
        string[] closed = LargestClosedIn(Mortal.Intersect(species));
        return closed.Length == species.Count ? new Invader(closed, Feeders: []) : null;
    }

    /// <summary>Whether a species has more to gain, in some state, with another than without it.</summary>
    public bool Benefits(string species, string other)
    {
        var flow = terms[species].NetFlow;
        return _probe
            .ValuesWithout(flow, [])
            .Zip(_probe.ValuesWithout(flow, [other]))
            .Any(pair => pair.First > pair.Second);
    }

    /// <summary>
    /// Whether it only holds individuals, and has no growth of its own whatever the parameters. So do the recovered,
    /// and the susceptible where there are no births.
    /// </summary>
    public bool IsCompartment(Invader invader)
    {
        if (invader.Species is not [string name])
            return false;
        var anywhere = new RareProbe(_model, Array.ConvertAll(inputs, _ => double.NaN));
        var flow = terms[name].NetFlow;
        if (anywhere.LimitsPer(flow, invader).Any(growth => growth > 0))
            return false;

        string[] others = [.. Mortal.Except([name])];
        return invader.Feeders.Length > 0 || (others.Length > 0 && anywhere.VanishesWithout(flow, others));
    }

    private static bool Covers(List<Invader> invaders, string name) =>
        invaders.Exists(invader => invader.Species.Contains(name));

    private Invader SmallestWith(string name, List<Invader> known)
    {
        if (!Gains(name, [name]))
            return new Invader([name], Feeders: []);

        string[] closed = Mortal;
        foreach (string other in Mortal.OrderByDescending(one => Covers(known, one)))
        {
            string[] smaller = closed.Contains(other) ? LargestClosedIn(closed.Except([other])) : closed;
            if (smaller.Contains(name))
                closed = smaller;
        }

        string[] feeders = LargestClosedIn(closed.Except([name]));
        return new Invader([.. closed.Except(feeders)], feeders);
    }

    private string[] LargestClosedIn(IEnumerable<string> species)
    {
        List<string> absent = [.. species];
        while (absent.Find(name => Gains(name, absent)) is string revived)
            absent.Remove(revived);
        return [.. absent];
    }

    private bool Gains(string name, IReadOnlyCollection<string> absent) =>
        terms[name].Flows.Any(flow => _probe.ValuesWithout(flow, absent).Any(gain => gain > 0))
        || terms[name].Noise.Any(coefficient => !_probe.VanishesWithout(coefficient, absent));
}
