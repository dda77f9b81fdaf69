using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>The equilibria that a search found.</summary>
/// <param name="HasContinuum">Whether some equilibria form a line or a surface, of which one point is listed.</param>
/// <param name="IsPartial">Whether there were too many combinations of species, or equilibria, to try them all.</param>
public sealed record EquilibriumSet(IReadOnlyList<Equilibrium> Equilibria, bool HasContinuum, bool IsPartial);

/// <summary>
/// Finds the non-negative equilibria of the noise-free rates at t = 0. Each combination of species that may be present
/// is a face of the state space, and is searched by itself. A total that the rates conserve is kept at its initial
/// value. Compiled once; safe to share between threads.
/// </summary>
public sealed class EquilibriumSearch(Model model) : IBranchSource
{
    /// <summary>
    /// With more species than this, only the combinations with at most one of them absent, or at most one present,
    /// are searched.
    /// </summary>
    public const int MostCombined = 10;

    private const int MostDescribed = 5;

    private readonly int[] _allSpecies = [.. Enumerable.Range(0, model.Species.Count)];

    bool IBranchSource.IsCostly => false;

    internal SteadyRates Rates { get; } = new(model);

    /// <summary>All equilibria, beginning with those that have the fewest species present.</summary>
    /// <param name="hints">States to start from, besides the usual ones.</param>
    public EquilibriumSet FindAll(
        ReadOnlySpan<double> parameters,
        CancellationToken cancellation,
        params double[][] hints
    ) => SearchFaces(Rates.At(parameters), TotalsAt(parameters), _ => hints, cancellation);

    /// <summary>The equilibrium with every species present: the stable one, if there are several.</summary>
    public Coexistence FindCoexistence(ReadOnlySpan<double> parameters)
    {
        var rates = Rates.At(parameters).With(TotalsAt(parameters), _allSpecies);
        var face = new FaceSearch(rates, _allSpecies, hints: []);
        var found = face.Find();
        if (face.IsContinuum)
            return None("the coexistence equilibria are not isolated, but form a line");
        if (found.Count == 0)
            return None("there is no coexistence equilibrium at this point");
        if (found.Count == 1)
            return new Coexistence(found[0]);

        var stable = found.FindAll(state => !Equilibrium.At(state, rates).Repels);
        return stable.Count switch
        {
            0 => None($"there are several coexistence equilibria and none is stable ({Describe(found)})"),
            1 => new Coexistence(stable[0]),
            _ => None($"there are several stable coexistence equilibria ({Describe(stable)})"),
        };

        static Coexistence None(string reason) => new(State: null, reason);
    }

    EquilibriumSet IBranchSource.FindSeeds(ReadOnlySpan<double> parameters, CancellationToken cancellation) =>
        FindAll(parameters, cancellation);

    int[] IBranchSource.PresentIn(double[] state) => Rates.PresentIn(state);

    Totals IBranchSource.TotalsAt(ReadOnlySpan<double> parameters) => TotalsAt(parameters);

    BoundRates IBranchSource.RatesAt(ReadOnlySpan<double> parameters, CancellationToken cancellation) =>
        Rates.At(parameters);

    /// <param name="hintsOn">
    /// For the species that are present, further states to start from. Null skips the face.
    /// </param>
    internal static EquilibriumSet SearchFaces(
        BoundRates rates,
        Totals totals,
        Func<int[], double[][]?> hintsOn,
        CancellationToken cancellation
    )
    {
        int[] allSpecies = [.. Enumerable.Range(0, rates.Size)];
        int[] populations = Array.FindAll(allSpecies, i => !rates.IsSigned(i));
        bool isPartial = populations.Length > MostCombined;
        var absences = isPartial ? ExtremeSubsets(populations) : AllSubsets(populations);

        List<Equilibrium> found = [];
        bool hasContinuum = false;
        foreach (int[] absent in absences.OrderByDescending(absent => absent.Length))
        {
            cancellation.ThrowIfCancellationRequested();
            int[] present = [.. allSpecies.Except(absent)];
            if (hintsOn(present) is not { } hints)
                continue;

            var onFace = rates.With(totals, present);
            var face = new FaceSearch(onFace, present, hints);
            var states = face.Find();
            int first = present.FirstOrDefault();
            found.AddRange(states.OrderBy(state => state[first]).Select(state => Equilibrium.At(state, onFace)));
            hasContinuum |= face.IsContinuum && states.Count > 0;
            isPartial |= face.IsCutShort;
        }

        return new EquilibriumSet(found, hasContinuum, isPartial);
    }

    internal Totals TotalsAt(ReadOnlySpan<double> parameters) => Rates.TotalsAt(parameters);

    /// <summary>Counts in binary, and leaves a member out where its bit is set.</summary>
    private static IEnumerable<int[]> AllSubsets(int[] members)
    {
        for (int leftOut = 0; leftOut < 1 << members.Length; leftOut++)
            yield return [.. members.Where((_, bit) => (leftOut & (1 << bit)) == 0)];
    }

    /// <summary>All members, all but one, just one, and none.</summary>
    private static IEnumerable<int[]> ExtremeSubsets(int[] members)
    {
        yield return members;
        foreach (int member in members)
            yield return [.. members.Except([member])];
        foreach (int member in members)
            yield return [member];
        yield return [];
    }

    /// <summary>Tells states apart by their first species.</summary>
    private string Describe(List<double[]> states)
    {
        var lowest = states.Select(state => state[0]).Order().Take(MostDescribed);
        return $"{model.SpeciesNames[0]} = {string.Join(", ", lowest.Select(value => Numbers.Brief(value)))}";
    }
}
