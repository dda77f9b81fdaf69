using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>A path on its way to the condition, from which trials can start.</summary>
/// <param name="Path">Null if it has met the condition.</param>
/// <param name="Progress">The highest that it has made. Infinite if it has met the condition.</param>
internal readonly record struct Waypoint(PathClone? Path, double Progress)
{
    public static Waypoint Arrived { get; } = new(Path: null, double.PositiveInfinity);

    public bool HasArrived => Path is null;

    /// <summary>Systematic resampling: each waypoint gets its share of the count, give or take one.</summary>
    /// <param name="offset">From 0 to below 1.</param>
    public static Waypoint[] Resample(IReadOnlyList<Waypoint> from, int count, double offset) =>
        [.. Enumerable.Range(0, count).Select(k => from[(int)((k + offset) * from.Count / count)])];
}
