using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// Where each quantity stands in a path's state: the species, the coloured noises, the regimes, the tallies, and then
/// time. The same positions number the rows of a batch of paths. Other code asks here, and does not count for itself.
/// </summary>
internal sealed class StateLayout(
    IReadOnlyList<string> species,
    IReadOnlyList<string> coloured,
    IReadOnlyList<string> regimes,
    IReadOnlyList<string> tallies
)
{
    public IReadOnlyList<string> Names { get; } = [.. species, .. coloured, .. regimes, .. tallies, Expr.Time.Name];

    public int Size => Names.Count;

    /// <summary>The species come first, so species i is at position i.</summary>
    public int SpeciesCount { get; } = species.Count;

    public int ColouredCount { get; } = coloured.Count;

    public int TallyCount { get; } = tallies.Count;

    /// <summary>
    /// The number of continuous quantities that a path's future depends on: the species and the coloured noises.
    /// </summary>
    public int RandomCount { get; } = species.Count + coloured.Count;

    /// <summary>The position of time.</summary>
    public int Time { get; } = species.Count + coloured.Count + regimes.Count + tallies.Count;

    /// <summary>The position of a coloured noise.</summary>
    public int Coloured(int noise) => SpeciesCount + noise;

    /// <summary>The position of a switching noise's regime.</summary>
    public int Regime(int noise) => RandomCount + noise;

    /// <summary>The position of a tally.</summary>
    public int Tally(int tally) => Time - TallyCount + tally;

    public int PositionOf(string name) => Names.Index().First(entry => entry.Item == name).Index;

    /// <summary>
    /// The state with these species, with every noise at its mean or in its first regime, and every tally at zero.
    /// </summary>
    public double[] StateOf(ReadOnlySpan<double> speciesValues, double time = 0)
    {
        var state = new double[Size];
        speciesValues.CopyTo(state);
        state[Time] = time;
        return state;
    }
}
