namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>The way from a node toward one of its neighbours.</summary>
/// <param name="Length">In cells: 1 to a neighbour, less to the region or to zero, and 0 at a wall.</param>
/// <param name="Margin">The region's margin that cuts it, if any.</param>
internal readonly record struct Arm(int Direction, double Length, int Margin)
{
    /// <summary>The margin of an arm that does not meet the region.</summary>
    public const int Uncut = -1;

    public static Arm Missing(int direction) => new(direction, Length: 0, Uncut);
}

/// <summary>The two arms of a node along one line.</summary>
internal readonly record struct ArmPair(Arm Ahead, Arm Behind)
{
    public bool HasBoth => Ahead.Length > 0 && Behind.Length > 0;

    /// <summary>A margin that cuts one of the two, if any does.</summary>
    public int Margin => Math.Max(Ahead.Margin, Behind.Margin);
}

/// <summary>The rates of jumping along a pair of arms.</summary>
internal readonly record struct ArmRates(double Ahead, double Behind);
