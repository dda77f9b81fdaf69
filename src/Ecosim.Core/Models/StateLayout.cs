using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// Where each quantity stands in a path's state: the species, then the coloured noises, then time. The same positions
/// number the rows of a batch of paths. Other code asks here, and does not count for itself.
/// </summary>
internal sealed class StateLayout(IReadOnlyList<string> species, IReadOnlyList<string> coloured)
{
    public IReadOnlyList<string> Names { get; } = [.. species, .. coloured, Expr.Time.Name];

    public int Size => Names.Count;

    /// <summary>The species come first, so species i is at position i.</summary>
    public int SpeciesCount { get; } = species.Count;

    public int ColouredCount { get; } = coloured.Count;

    /// <summary>The number of quantities that are random: all but time.</summary>
    public int RandomCount { get; } = species.Count + coloured.Count;

    /// <summary>The position of time.</summary>
    public int Time => RandomCount;

    /// <summary>The position of a coloured noise.</summary>
    public int Coloured(int noise) => SpeciesCount + noise;

    /// <summary>The state with these species, and with every noise at its mean.</summary>
    public double[] StateOf(ReadOnlySpan<double> speciesValues, double time = 0)
    {
        var state = new double[Size];
        speciesValues.CopyTo(state);
        state[Time] = time;
        return state;
    }
}
