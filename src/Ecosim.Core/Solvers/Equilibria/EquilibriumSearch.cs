using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <param name="HasContinuum">Whether some equilibria form a line or a surface, of which one point is listed.</param>
/// <param name="IsPartial">Whether there were too many combinations of species, or too many equilibria, to go through them all.</param>
public sealed record EquilibriumSet(IReadOnlyList<Equilibrium> Equilibria, bool HasContinuum, bool IsPartial);

/// <summary>The equilibrium that <c>equilibrium( )</c> means, or else why there is none.</summary>
public sealed record Coexistence(double[]? State, string Reason = "")
{
    public static Coexistence Read(BinaryReader reader) => new(reader.ReadArray<double>() is { Length: > 0 } state ? state : null, reader.ReadString());

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<double>(State);
        writer.Write(Reason);
    }
}

/// <summary>Finds the non-negative equilibria of the noise-free rates at t = 0. Compiled once; safe to share between threads.</summary>
public sealed class EquilibriumSearch(Model model)
{
    /// <summary>With more species than this, only the combinations with at most one of them absent, or one present, are searched.</summary>
    public const int MostCombined = 10;

    internal SteadyRates Rates { get; } = new(model);

    /// <param name="hints">States to start from, besides the usual ones.</param>
    public EquilibriumSet FindAll(ReadOnlySpan<double> parameters, CancellationToken cancellation, params double[][] hints)
    {
        var (rates, found) = (Rates.At(parameters), new List<Equilibrium>());
        int[] all = [.. Enumerable.Range(0, rates.Size)], optional = Array.FindAll(all, i => !rates.IsSigned(i));
        bool hasContinuum = false, isPartial = optional.Length > MostCombined;
        IEnumerable<int[]> absences = isPartial
            ? [optional, .. optional.Select(i => optional.Except([i]).ToArray()), .. optional.Select(i => new[] { i }), []]
            : Enumerable.Range(0, 1 << optional.Length).Select(mask => optional.Where((_, k) => (mask >> k & 1) == 0).ToArray());
        foreach (int[] absent in absences.OrderByDescending(absent => absent.Length))
        {
            cancellation.ThrowIfCancellationRequested();
            var face = new FaceSearch(rates, [.. all.Except(absent)], hints);
            var states = face.Find();
            found.AddRange(states.OrderBy(state => state[all.Except(absent).FirstOrDefault()]).Select(state => Equilibrium.At(state, rates)));
            (hasContinuum, isPartial) = (hasContinuum || (face.IsContinuum && states.Count > 0), isPartial || face.IsCut);
        }
        return new(found, hasContinuum, isPartial);
    }

    /// <summary>The equilibrium with every species present: the stable one, if there are several.</summary>
    public Coexistence FindCoexistence(ReadOnlySpan<double> parameters)
    {
        var rates = Rates.At(parameters);
        var face = new FaceSearch(rates, [.. Enumerable.Range(0, rates.Size)]);
        var found = face.Find();
        var stable = found.FindAll(state => !Equilibrium.At(state, rates).Repels);
        return (stable.Count, found.Count) switch
        {
            _ when face.IsContinuum => new(null, "the coexistence equilibria are not isolated, but form a line"),
            (1, _) => new(stable[0]),
            (0, 1) => new(found[0]),
            (0, 0) => new(null, "there is no coexistence equilibrium at this point"),
            (0, _) => new(null, $"there are several coexistence equilibria and none is stable ({Describe(found)})"),
            _ => new(null, $"there are several stable coexistence equilibria ({Describe(stable)})"),
        };
    }

    private string Describe(List<double[]> states) =>
        $"{model.SpeciesNames[0]} = {string.Join(", ", states.Select(state => state[0]).Order().Take(5).Select(value => Numbers.Brief(value)))}";
}
