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

    /// <summary>The share of the samples at or below the axis' guess at a quantile.</summary>
    BelowLower,
    BelowMedian,
    BelowUpper,
}

/// <summary>The samples of one observed variable.</summary>
/// <param name="Averages">Over the paths, of each <see cref="PathAverage"/>.</param>
/// <param name="Counts">The samples below the bins, in each bin, and above them.</param>
public sealed record VariableTally(Moments Averages, QuantileSketch Sketch, long[] Counts)
{
    internal static VariableTally Read(BinaryReader reader) =>
        new(Moments.Read(reader), QuantileSketch.Read(reader), reader.ReadCounts());

    internal void Write(BinaryWriter writer)
    {
        Averages.Write(writer);
        Sketch.Write(writer);
        writer.WriteCounts(Counts);
    }

    internal void Merge(VariableTally later)
    {
        Averages.Merge(later.Averages);
        Sketch.Merge(later.Sketch);
        Counting.Add(Counts, later.Counts);
    }
}

/// <summary>What became of one species.</summary>
/// <param name="Fate">
/// Over the paths: 1 if it had died out by the end; the change in its logarithm while it was sampled; the same as its
/// peaks show it; and where it fell, the change that it would have if it were rare.
/// </param>
public sealed record SpeciesTally(Moments Fate)
{
    private const int ExtinctComponent = 0;
    private const int LogChangeComponent = 1;
    private const int PeakChangeComponent = 2;
    private const int RareChangeComponent = 3;

    public long Extinct => (long)Math.Round(Fate.Mean(ExtinctComponent) * Fate.Count);

    public Mean LogChange => Fate.Combine((LogChangeComponent, 1));

    internal double LogChangeOfPeaks => Fate.Mean(PeakChangeComponent);

    internal Mean LogChangeWhenRare => Fate.Combine((RareChangeComponent, 1));

    internal static SpeciesTally Empty() => new(new Moments(size: 4));

    internal void Add(bool isExtinct, double logChange, double ofPeaks, double whenRare) =>
        Fate.Add([isExtinct ? 1 : 0, logChange, ofPeaks, whenRare]);
}

/// <summary>What a set of long runs adds up to.</summary>
public sealed class StationaryTally : ITally<StationaryTally>
{
    internal const int AverageCount = (int)PathAverage.BelowUpper + 1;

    private StationaryTally(VariableTally[] variables, SpeciesTally[] species, long[] joint, List<double[]> visited)
    {
        Variables = variables;
        Species = species;
        Joint = joint;
        Visited = visited;
    }

    public VariableTally[] Variables { get; }

    public IReadOnlyList<SpeciesTally> Species { get; }

    /// <summary>Like <see cref="VariableTally.Counts"/> in two dimensions, the second varying fastest.</summary>
    public long[] Joint { get; }

    /// <summary>A few states that the first paths visited.</summary>
    public List<double[]> Visited { get; }

    public PathFailure? Failure { get; internal set; }

    internal Incidents Incidents { get; private init; } = new();

    public long Paths => Species[0].Fate.Count;

    public static StationaryTally Read(BinaryReader reader)
    {
        var variables = reader.ReadList(VariableTally.Read);
        var species = reader.ReadList(source => new SpeciesTally(Moments.Read(source)));
        long[] joint = reader.ReadCounts();
        var visited = reader.ReadArrays();
        return new StationaryTally(variables, species, joint, visited)
        {
            Failure = PathFailure.ReadOptional(reader),
            Incidents = Incidents.Read(reader),
        };
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Variables, variable => variable.Write(writer));
        writer.WriteList(Species, species => species.Fate.Write(writer));
        writer.WriteCounts(Joint);
        writer.WriteArrays(Visited);
        PathFailure.WriteOptional(writer, Failure);
        Incidents.Write(writer);
    }

    public void Merge(StationaryTally later)
    {
        foreach (var (mine, theirs) in Variables.Zip(later.Variables))
            mine.Merge(theirs);
        foreach (var (mine, theirs) in Species.Zip(later.Species))
            mine.Fate.Merge(theirs.Fate);
        Counting.Add(Joint, later.Joint);
        Visited.AddRange(later.Visited);
        Failure ??= later.Failure;
        Incidents.Merge(later.Incidents);
    }

    internal static StationaryTally Empty(StationarySetup setup)
    {
        var variables = Array.ConvertAll(setup.Axes, EmptyOn);
        var species = Array.ConvertAll(setup.Paths.Start, _ => SpeciesTally.Empty());
        var joint = new long[setup.HasJoint ? setup.Slots * setup.Slots : 0];
        return new StationaryTally(variables, species, joint, visited: []);

        VariableTally EmptyOn(Axis axis) =>
            new(new Moments(AverageCount), new QuantileSketch(axis.Origin), new long[setup.Slots]);
    }
}
