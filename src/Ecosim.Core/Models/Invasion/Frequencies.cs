using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// Species whose sum keeps its initial value, though it would not keep any other, as in the replicator equation. A
/// resident among them must make up that sum when the invader is taken out.
/// </summary>
internal static class Frequencies
{
    /// <summary>Sets that are not all the species are looked for only among so many.</summary>
    private const int MostCombined = 10;

    /// <summary>A sum is 1 if it is this near, which allows for thirds that are typed as decimals.</summary>
    private const double NearOne = 1e-12;

    /// <summary>
    /// The sets of frequencies at a point: all the species, or else some whose initial values add up to 1.
    /// </summary>
    public static List<string[]> Find(LastingTerms terms, double[] inputs)
    {
        var model = terms.Model;
        double[] start = new Evaluator(model.Inputs, [.. model.Species.Select(one => one.Initial)]).Evaluate(inputs);
        int[] all = [.. Enumerable.Range(0, start.Length).Where(i => !model.Species[i].IsSigned)];
        var candidates = Subsets(all).Where(set => Math.Abs(set.Sum(i => start[i]) - 1) < NearOne).Append(all);

        var probe = new RareProbe(model, inputs);
        List<string[]> found = [];
        foreach (
            int[] set in candidates
                .Where(set => set.Length > 1 && set.Sum(i => start[i]) > 0)
                .OrderBy(set => set.Length)
        )
        {
            string[] names = Array.ConvertAll(set, i => model.SpeciesNames[i]);
            if (!found.Exists(known => known.Intersect(names).Any()) && AreFrequencies(names, terms, probe))
                found.Add(names);
        }

        return found;
    }

    /// <summary>
    /// The model in which the equations read each set as scaled to its initial sum, and so conserve any sum.
    /// </summary>
    public static Model Scaled(Model model, List<string[]> sets)
    {
        var scaling = sets.SelectMany(names => Scaling(names, model)).ToDictionary();
        return sets.Count == 0 ? model : model.Substitute(model.Parameters, scaling);
    }

    private static IEnumerable<int[]> Subsets(int[] members)
    {
        int count = members.Length <= MostCombined ? 1 << members.Length : 0;
        for (int chosen = 0; chosen < count; chosen++)
            yield return [.. members.Where((_, bit) => (chosen & (1 << bit)) != 0)];
    }

    private static Dictionary<string, Expr> Scaling(string[] names, Model model)
    {
        var initialSum = Expr.Sum(model.Species.Where(one => names.Contains(one.Name)).Select(one => one.Initial));
        var sum = Expr.Sum(names.Select(Expr.Symbol));
        return names.ToDictionary(name => name, name => initialSum * (Expr.Symbol(name) / sum));
    }

    private static bool AreFrequencies(string[] names, LastingTerms terms, RareProbe probe)
    {
        SpeciesTerms[] own = Array.ConvertAll(names, name => terms[name]);
        var noises = terms.Model.White.Select((_, j) => Expr.Sum(own.Select(one => one.Noise[j])));
        var byEvent = own.SelectMany(one => one.Events).GroupBy(term => term.Event.Name, term => term.Flow);
        Expr[] changes = [Expr.Sum(own.Select(one => one.Drift)), .. noises, .. byEvent.Select(Expr.Sum)];
        return AllVanish(Graph.Substitute(changes, Scaling(names, terms.Model))) && !AllVanish(changes);

        bool AllVanish(Expr[] functions) =>
            Array.TrueForAll(functions, function => probe.VanishesWithout(RareProbe.BeyondRounding(function), []));
    }
}
