using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// Finds from the equations which species can vanish, and with which others. A set of species is closed if none of
/// them gains anything while all are absent. In a reaction network that is a siphon (Angeli, De Leenheer and Sontag,
/// 2007). The invaders are the smallest closed sets.
/// </summary>
internal sealed class InvaderFinder(LastingTerms terms, double[] inputs)
{
    /// <summary>Bounds the search for invaders that overlap, of which a network can have very many.</summary>
    private const int MostInvaders = 128;

    private readonly Model _model = terms.Model;
    private readonly RareProbe _probe = new(terms.Model, inputs);
    private readonly string[] _populations = [.. terms.Model.SpeciesNames.Where(name => !terms.Model.IsSigned(name))];
    private readonly Dictionary<string, string[]> _closedWithout = [];

    private string[] LargestClosed => field ??= LargestClosedIn(_populations);

    /// <summary>Every species that can vanish is in one of these, or in more.</summary>
    public List<Invader> FindAll()
    {
        List<Invader> found = [];

        // A species may be offered a choice, as E is of vanishing with I or with S. Once S is known to vanish by
        // itself, it is the first to be left out.
        for (int known = -1; known < found.Count; )
        {
            known = found.Count;
            foreach (string name in _populations)
            {
                if (!Covers(found, name) && SmallestWith(name, found) is { Feeders: [] } unfed)
                    found.Add(unfed);
            }
        }

        for (int k = 0; k < found.Count && found.Count < MostInvaders; k++)
            AddOverlapping(found[k], found);

        foreach (string name in _populations)
        {
            if (!Covers(found, name) && SmallestWith(name, found) is { } fed)
                found.Add(fed);
        }

        return [.. found.OrderBy(invader => _model.Layout.PositionOf(invader.Species[0]))];
    }

    /// <summary>Those of some species that stay absent once all of those have gone.</summary>
    public string[] LargestClosedIn(IEnumerable<string> species)
    {
        List<string> absent = [.. _populations.Intersect(species)];
        for (int before = -1; before != absent.Count; )
        {
            before = absent.Count;
            foreach (string name in absent.ToArray())
            {
                if (Gains(name, absent))
                    absent.Remove(name);
            }
        }

        return [.. absent];
    }

    /// <summary>Whether a species has more to gain, in some state, with another than without it.</summary>
    public bool Benefits(string species, string other)
    {
        var flow = terms[species].NetFlow;
        var pairs = _probe.ValuesWithout(flow, []).Zip(_probe.ValuesWithout(flow, [other]));
        return pairs.Any(pair => pair.First > pair.Second);
    }

    /// <summary>
    /// Whether it only holds individuals, and has no growth of its own whatever the parameters. So do the recovered,
    /// and hosts that have no births, or just enough to keep their number.
    /// </summary>
    /// <param name="all">Those of <see cref="FindAll"/>.</param>
    public bool IsCompartment(Invader invader, List<Invader> all)
    {
        var anywhere = new RareProbe(_model, Array.ConvertAll(inputs, _ => double.NaN));
        var flow = Expr.Sum(invader.Species.Select(name => terms[name].NetFlow));
        if (anywhere.LimitsPer(RareProbe.BeyondRounding(flow), invader).Any(growth => growth > 0))
            return false;

        // One that declines by itself is a population all the same.
        string[] others = [.. _populations.Except(invader.Species)];
        bool isShared = all.Exists(other => other != invader && other.Species.Intersect(invader.Species).Any());
        return invader.Feeders.Length > 0
            || isShared
            || anywhere.VanishesWithout(RareProbe.BeyondRounding(flow), others);
    }

    private static bool Covers(List<Invader> invaders, string name) =>
        invaders.Exists(invader => invader.Species.Contains(name));

    /// <summary>The infected may vanish with all their hosts, but also with the infected of other hosts.</summary>
    private void AddOverlapping(Invader known, List<Invader> found)
    {
        foreach (string present in known.Species.Length > 1 ? known.Species : [])
        {
            string[] closed = ClosedWithout(present);
            foreach (string name in known.Species.Intersect(closed))
            {
                if (
                    Shrink(closed, name, found) is { Feeders: [] } unfed
                    && !found.Exists(one => one.Name == unfed.Name)
                )
                {
                    found.Add(unfed);
                }
            }
        }
    }

    private string[] ClosedWithout(string present)
    {
        if (!_closedWithout.ContainsKey(present))
            _closedWithout[present] = LargestClosedIn(_populations.Except([present]));
        return _closedWithout[present];
    }

    /// <summary>Null if the species cannot vanish.</summary>
    private Invader? SmallestWith(string name, List<Invader> known)
    {
        if (!Gains(name, [name]))
            return new Invader([name], Feeders: []);

        // Where rates have ratios, not all species can be absent at once, and any of them may be the one that stays.
        var choices = _populations.Select(ClosedWithout).Prepend(LargestClosed);
        return choices.FirstOrDefault(closed => closed.Contains(name)) is { } chosen
            ? Shrink(chosen, name, known)
            : null;
    }

    private Invader Shrink(string[] closed, string name, List<Invader> known)
    {
        foreach (string other in closed.OrderByDescending(one => Covers(known, one)).ToArray())
        {
            string[] smaller = closed.Contains(other) ? LargestClosedIn(closed.Except([other])) : closed;
            if (smaller.Contains(name))
                closed = smaller;
        }

        string[] feeders = LargestClosedIn(closed.Except([name]));
        return new Invader([.. closed.Except(feeders)], feeders);
    }

    private bool Gains(string name, IReadOnlyCollection<string> absent) =>
        terms[name].Flows.Any(flow => _probe.ValuesWithout(flow, absent).Any(gain => gain > 0))
        || terms[name].Noise.Any(coefficient => !_probe.VanishesWithout(coefficient, absent));
}
