using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>
/// Each path is observed at the start and then after every <paramref name="Stride"/> steps, <paramref name="Times"/>
/// times in all.
/// </summary>
/// <param name="Keep">The paths numbered below this are kept whole.</param>
public sealed record TrajectorySetup(PathSettings Paths, long Stride, int Times, int Keep)
{
    /// <summary>The paths on which each of these holds at the end are counted.</summary>
    internal Extinction[] Extinctions { get; init; } = [];
}

/// <summary>One variable at one time, over all paths.</summary>
public sealed record Snapshot(Moments Moments, Digest Digest)
{
    internal static Snapshot Empty() => new(new Moments(size: 1), new Digest());

    internal static Snapshot Read(BinaryReader reader) => new(Moments.Read(reader), Digest.Read(reader));

    internal void Write(BinaryWriter writer)
    {
        Moments.Write(writer);
        Digest.Write(writer);
    }

    internal void Merge(Snapshot later)
    {
        Moments.Merge(later.Moments);
        Digest.Merge(later.Digest);
    }

    /// <summary>Adds those of the values that are finite. The span is overwritten.</summary>
    internal void AddFinite(Span<double> values)
    {
        int finite = 0;
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
                continue;
            Moments.Add([value]);
            values[finite] = value;
            finite++;
        }

        Digest.Add(values[..finite]);
    }
}

/// <summary>What a set of paths over time adds up to.</summary>
public sealed class TrajectoryTally : ITally<TrajectoryTally>
{
    private TrajectoryTally(Snapshot[] snapshots, List<double[]> kept, List<double[]> visited)
    {
        Snapshots = snapshots;
        Kept = kept;
        Visited = visited;
    }

    /// <summary>Variable by variable, and within each by time. A value that is not finite is in none.</summary>
    public IReadOnlyList<Snapshot> Snapshots { get; }

    /// <summary>Whole paths, laid out like the snapshots.</summary>
    public List<double[]> Kept { get; }

    /// <summary>A few states that the first paths visited.</summary>
    public List<double[]> Visited { get; }

    public PathFailure? Failure { get; internal set; }

    /// <summary>For each of the setup's extinctions, the paths on which it held at the end.</summary>
    internal long[] Extinct { get; private init; } = [];

    internal Incidents Incidents { get; private init; } = new();

    public static TrajectoryTally Read(BinaryReader reader)
    {
        var snapshots = reader.ReadList(Snapshot.Read);
        var kept = reader.ReadArrays();
        var visited = reader.ReadArrays();
        return new TrajectoryTally(snapshots, kept, visited)
        {
            Failure = PathFailure.ReadOptional(reader),
            Incidents = Incidents.Read(reader),
            Extinct = reader.ReadCounts(),
        };
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Snapshots, snapshot => snapshot.Write(writer));
        writer.WriteArrays(Kept);
        writer.WriteArrays(Visited);
        PathFailure.WriteOptional(writer, Failure);
        Incidents.Write(writer);
        writer.WriteCounts(Extinct);
    }

    public void Merge(TrajectoryTally later)
    {
        foreach (var (mine, theirs) in Snapshots.Zip(later.Snapshots))
            mine.Merge(theirs);
        for (int k = 0; k < Extinct.Length; k++)
            Extinct[k] += later.Extinct[k];

        Kept.AddRange(later.Kept);
        Visited.AddRange(later.Visited);
        Failure ??= later.Failure;
        Incidents.Merge(later.Incidents);
    }

    internal static TrajectoryTally Empty(int snapshots, int extinctions)
    {
        var empty = Enumerable.Range(0, snapshots).Select(_ => Snapshot.Empty());
        return new TrajectoryTally([.. empty], kept: [], visited: []) { Extinct = new long[extinctions] };
    }
}
