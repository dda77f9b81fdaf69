using System.ComponentModel;

namespace Ecosim.Grains.Sweeps;

[EditorBrowsable(EditorBrowsableState.Never)]
public enum SweepState
{
    Queued,
    Running,
    Completed,
    Failed,
    Cancelled,
}

/// <summary>What one silo has done for a sweep.</summary>
/// <param name="Jobs">The analyses at a point that it finished.</param>
/// <param name="Units">The work units of shared points that it ran.</param>
/// <param name="Seconds">The time that its threads spent computing.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly record struct Effort(long Jobs, long Units, double Seconds)
{
    public static Effort operator +(Effort a, Effort b) =>
        new(a.Jobs + b.Jobs, a.Units + b.Units, a.Seconds + b.Seconds);
}

/// <summary>How a sweep stands. The names of its properties are part of the stored format.</summary>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SweepStatus(string Id, int Engine, int Points, int JobsPerPoint, DateTimeOffset SubmittedAt)
{
    [Id(0)]
    public SweepState State { get; init; }

    /// <summary>The finished points, with the failed and the reused among them.</summary>
    [Id(1)]
    public int PointsDone { get; init; }

    [Id(2)]
    public int PointsFailed { get; init; }

    /// <summary>The points whose results were already stored.</summary>
    [Id(3)]
    public int PointsReused { get; init; }

    /// <summary>The points done, counting the finished part of those under way.</summary>
    [Id(4)]
    public double Progress { get; init; }

    [Id(5)]
    public DateTimeOffset? EndedAt { get; init; }

    /// <summary>Why the sweep failed, if it did.</summary>
    [Id(6)]
    public string? Cause { get; init; }

    /// <summary>What each silo has done, by its name.</summary>
    [Id(7)]
    public IReadOnlyDictionary<string, Effort> Silos { get; init; } = new Dictionary<string, Effort>();

    /// <summary>The silo that hands out its work, while it is active.</summary>
    [Id(8)]
    public string? Holder { get; init; }

    public bool IsActive() => State is SweepState.Queued or SweepState.Running;
}
