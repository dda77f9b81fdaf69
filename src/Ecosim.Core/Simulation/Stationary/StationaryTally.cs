using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>What each path contributes for a variable y = (x − centre)/scale, as averages over its samples.</summary>
public enum PathAverage
{
    Value,
    Square,

    /// <summary>The average of y over the first eighth of the samples, less that over the rest.</summary>
    EarlyValue,
    EarlySquare,

    /// <summary>The average of y over the first half of the samples, less that over the second.</summary>
    HalfValue,
    HalfSquare,
    BelowLower,
    BelowMedian,
    BelowUpper,
}

/// <summary>The samples of one observed variable.</summary>
/// <param name="Averages">Over the paths, of each <see cref="PathAverage"/>.</param>
/// <param name="Counts">The samples below the bins, in each bin, and above them.</param>
public sealed record VariableTally(Moments Averages, QuantileSketch Sketch, long[] Counts);

/// <summary>What became of one species.</summary>
/// <param name="Fate">Over the paths: 1 if it had died out by the end, and the change in its logarithm while it was sampled.</param>
public sealed record SpeciesTally(Moments Fate)
{
    public long Extinct => (long)Math.Round(Fate.Mean(0) * Fate.Count);

    public Mean LogChange => Fate.Combine((1, 1));
}

public sealed class StationaryTally : ITally<StationaryTally>
{
    private StationaryTally(VariableTally[] variables, SpeciesTally[] species, long[] joint, List<double[]> visited) =>
        (Variables, Species, Joint, Visited) = (variables, species, joint, visited);

    public VariableTally[] Variables { get; }

    public IReadOnlyList<SpeciesTally> Species { get; }

    /// <summary>Like <see cref="VariableTally.Counts"/> in two dimensions, the second varying fastest.</summary>
    public long[] Joint { get; }

    /// <summary>A few states that the first paths visited.</summary>
    public List<double[]> Visited { get; }

    public PathFailure? Failure { get; internal set; }

    public long Paths => Species[0].Fate.Count;

    public static StationaryTally Read(BinaryReader reader) => new(
        reader.ReadList(_ => new VariableTally(Moments.Read(reader), QuantileSketch.Read(reader), reader.ReadCounts())),
        reader.ReadList(_ => new SpeciesTally(Moments.Read(reader))),
        reader.ReadCounts(),
        [.. reader.ReadList(_ => reader.ReadArray<double>())])
    { Failure = PathFailure.ReadOptional(reader) };

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Variables, variable =>
        {
            variable.Averages.Write(writer);
            variable.Sketch.Write(writer);
            writer.WriteCounts(variable.Counts);
        });
        writer.WriteList(Species, species => species.Fate.Write(writer));
        writer.WriteCounts(Joint);
        writer.WriteList(Visited, state => writer.WriteArray<double>(state));
        PathFailure.WriteOptional(writer, Failure);
    }

    public void Merge(StationaryTally later)
    {
        foreach (var (mine, theirs) in Variables.Zip(later.Variables))
        {
            mine.Averages.Merge(theirs.Averages);
            mine.Sketch.Merge(theirs.Sketch);
            Counting.Add(mine.Counts, theirs.Counts);
        }

        foreach (var (mine, theirs) in Species.Zip(later.Species))
            mine.Fate.Merge(theirs.Fate);
        Counting.Add(Joint, later.Joint);
        Visited.AddRange(later.Visited);
        Failure ??= later.Failure;
    }

    internal static StationaryTally Empty(StationarySetup setup) => new(
        [.. setup.Axes.Select(axis => new VariableTally(new((int)PathAverage.BelowUpper + 1), new(axis.Origin), new long[setup.Bins + 2]))],
        [.. setup.Paths.Start.Select(_ => new SpeciesTally(new(2)))],
        new long[setup.HasJoint ? (setup.Bins + 2) * (setup.Bins + 2) : 0],
        []);
}
