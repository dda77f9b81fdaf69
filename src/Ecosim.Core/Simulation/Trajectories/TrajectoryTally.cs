using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>Each path is observed at the start and then after every <paramref name="Stride"/> steps, <paramref name="Times"/> times in all.</summary>
/// <param name="Keep">The paths numbered below this are kept whole.</param>
public sealed record TrajectorySetup(PathSettings Paths, long Stride, int Times, int Keep);

/// <summary>One variable at one time, over all paths.</summary>
public sealed record Snapshot(Moments Moments, Digest Digest);

public sealed class TrajectoryTally : ITally<TrajectoryTally>
{
    private TrajectoryTally(Snapshot[] snapshots, List<double[]> kept, List<double[]> visited) => (Snapshots, Kept, Visited) = (snapshots, kept, visited);

    /// <summary>Variable by variable, and within each by time. A value that is not finite is in none.</summary>
    public IReadOnlyList<Snapshot> Snapshots { get; }

    /// <summary>Whole paths, laid out like the snapshots.</summary>
    public List<double[]> Kept { get; }

    /// <summary>A few states that the first paths visited.</summary>
    public List<double[]> Visited { get; }

    public PathFailure? Failure { get; internal set; }

    public static TrajectoryTally Read(BinaryReader reader) => new(
        reader.ReadList(_ => new Snapshot(Moments.Read(reader), Digest.Read(reader))), [.. reader.ReadList(_ => reader.ReadArray<double>())], [.. reader.ReadList(_ => reader.ReadArray<double>())])
    { Failure = PathFailure.ReadOptional(reader) };

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Snapshots, snapshot =>
        {
            snapshot.Moments.Write(writer);
            snapshot.Digest.Write(writer);
        });
        writer.WriteList(Kept, path => writer.WriteArray<double>(path));
        writer.WriteList(Visited, state => writer.WriteArray<double>(state));
        PathFailure.WriteOptional(writer, Failure);
    }

    public void Merge(TrajectoryTally later)
    {
        foreach (var (mine, theirs) in Snapshots.Zip(later.Snapshots))
        {
            mine.Moments.Merge(theirs.Moments);
            mine.Digest.Merge(theirs.Digest);
        }
        Kept.AddRange(later.Kept);
        Visited.AddRange(later.Visited);
        Failure ??= later.Failure;
    }

    internal static TrajectoryTally Empty(int snapshots) => new([.. Enumerable.Range(0, snapshots).Select(_ => new Snapshot(new(1), new()))], [], []);
}
