using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>
/// What one stage of an elimination leaves, for solving x A = s, where A has the total rates out on its diagonal and
/// minus the rates elsewhere. Then x is the mean time spent at each node by paths that enter as s says.
/// </summary>
/// <param name="totals">For each pivot, its total rate out at the time that it went.</param>
/// <param name="columns">
/// Each node's entries toward the pivots: a multiplier toward an earlier pivot, and a rate toward a later one.
/// </param>
/// <param name="rows">Each pivot's rates toward the remaining nodes. A closed block has no need of them.</param>
internal sealed class Factor(Stage stage, Wide[] totals, Entries columns, Entries rows)
{
    /// <summary>
    /// Hands on what enters at each pivot to the later nodes, and leaves in its place the time spent.
    /// </summary>
    public void PassForward(Wide[] values)
    {
        var (nodes, pivots, _) = stage;
        for (int k = 0; k < pivots; k++)
        {
            var time = values[nodes[k]] / totals[k];
            values[nodes[k]] = time;
            if (time.IsZero)
                continue;

            for (int j = k + 1; j < pivots; j++)
                values[nodes[j]] += time * columns[(k * pivots) + j];
            for (int j = 0; j < stage.Remaining; j++)
                values[nodes[pivots + j]] += time * rows[(k * stage.Remaining) + j];
        }
    }

    /// <summary>For solving A y = c: adds to each later node what paths from it gather at the pivots.</summary>
    public void GatherForward(Wide[] values)
    {
        var (nodes, pivots, _) = stage;
        for (int i = 1; i < nodes.Length; i++)
        {
            for (int k = 0; k < Math.Min(i, pivots); k++)
                values[nodes[i]] += values[nodes[k]] * columns[(i * pivots) + k];
        }
    }

    /// <summary>Then gives each pivot all that paths from it gather, there and at the later nodes.</summary>
    public void GatherBack(Wide[] values)
    {
        var (nodes, pivots, _) = stage;
        for (int k = pivots - 1; k >= 0; k--)
        {
            var gathered = values[nodes[k]];
            for (int j = k + 1; j < pivots; j++)
                gathered += values[nodes[j]] * columns[(k * pivots) + j];
            for (int j = 0; j < stage.Remaining; j++)
                gathered += values[nodes[pivots + j]] * rows[(k * stage.Remaining) + j];

            values[nodes[k]] = gathered / totals[k];
        }
    }

    /// <summary>Adds to each pivot the time spent there by paths that come back from the later nodes.</summary>
    public void PassBack(Wide[] times)
    {
        var (nodes, pivots, _) = stage;
        for (int i = nodes.Length - 1; i > 0; i--)
        {
            var time = times[nodes[i]];
            for (int k = 0; k < Math.Min(i, pivots); k++)
                times[nodes[k]] += time * columns[(i * pivots) + k];
        }
    }
}

/// <summary>Numbers that are stored as doubles or as wide ones, whichever they were computed in.</summary>
internal readonly struct Entries
{
    private readonly double[]? _plain;
    private readonly Wide[]? _wide;

    public Entries(double[] plain) => _plain = plain;

    public Entries(Wide[] wide) => _wide = wide;

    public Wide this[int index] => _plain is null ? _wide![index] : _plain[index];
}
