namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The elimination of a front's first so many nodes, with what it takes to hand a source on to the others.
/// </summary>
/// <param name="Multipliers">See <see cref="Front.Multipliers"/>.</param>
internal readonly record struct Elimination(int[] Nodes, int Pivots, double[] Multipliers)
{
    /// <summary>
    /// For each pivot, a row with its total rate out in its own place, and its rates to the later nodes after that.
    /// </summary>
    public double[] Rows { get; init; } = [];

    /// <summary>
    /// Hands on what enters at each pivot to the later nodes, and leaves in its place the time spent.
    /// </summary>
    public void PassForward(double[] values)
    {
        for (int k = 0; k < Pivots; k++)
        {
            if (values[Nodes[k]] == 0)
                continue;

            var row = Rows.AsSpan(k * Nodes.Length, Nodes.Length);
            double time = values[Nodes[k]] / row[k];
            values[Nodes[k]] = time;
            for (int j = k + 1; j < row.Length; j++)
                values[Nodes[j]] += time * row[j];
        }
    }

    /// <summary>An eliminated node's mass is what flows in from the later ones, over its total rate out.</summary>
    public void RestoreMasses(double[] masses)
    {
        for (int i = Nodes.Length - 1; i > 0; i--)
        {
            for (int k = 0; k < Math.Min(i, Pivots); k++)
                masses[Nodes[k]] += masses[Nodes[i]] * Multipliers[(i * Pivots) + k];
        }
    }
}
