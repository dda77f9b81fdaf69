using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Viability;

/// <summary>One variable's minima, over all paths.</summary>
/// <param name="Finite">Those that are finite.</param>
/// <param name="Curve">Those that are numbers.</param>
internal sealed record MinimumTally(Snapshot Finite, LevelCounts Curve)
{
    /// <summary>The paths that fell to the given level.</summary>
    public long Fallen { get; private set; }

    public static MinimumTally Read(BinaryReader reader) =>
        new(Snapshot.Read(reader), LevelCounts.Read(reader)) { Fallen = reader.ReadInt64() };

    /// <param name="minima">They are overwritten.</param>
    public void Add(double[] minima, Threat threat)
    {
        foreach (ref double minimum in minima.AsSpan())
        {
            // The trough within a leap is a curve's, and so may fall between two whole numbers.
            if (threat.IsWhole)
                minimum = Math.Round(minimum);
            if (threat.IsMetBy(minimum))
                Fallen++;
            if (!double.IsNaN(minimum))
                Curve.Add(minimum);
        }

        Finite.AddFinite(minima);
    }

    public void Write(BinaryWriter writer)
    {
        Finite.Write(writer);
        Curve.Write(writer);
        writer.Write(Fallen);
    }

    public void Merge(MinimumTally later)
    {
        Finite.Merge(later.Finite);
        Curve.Merge(later.Curve);
        Fallen += later.Fallen;
    }
}

/// <summary>What the minima of a set of paths add up to.</summary>
internal sealed class ViabilityTally(MinimumTally[] variables) : ITally<ViabilityTally>
{
    // The most levels of a risk curve. A whole-number variable may have more, so that each of its steps is shown.
    public const int MostWholeLevels = 2000;
    private const int MostLevels = 400;

    public MinimumTally[] Variables => variables;

    public long Paths { get; set; }

    /// <summary>A few states that the first paths visited.</summary>
    public List<double[]> Visited { get; private init; } = [];

    public PathFailure? Failure { get; set; }

    public Incidents Incidents { get; private init; } = new();

    public static ViabilityTally Empty(Threat[] variables) => new(Array.ConvertAll(variables, EmptyFor));

    public static ViabilityTally Read(BinaryReader reader) =>
        new(reader.ReadList(MinimumTally.Read))
        {
            Paths = reader.ReadInt64(),
            Visited = reader.ReadArrays(),
            Failure = PathFailure.ReadOptional(reader),
            Incidents = Incidents.Read(reader),
        };

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(variables, variable => variable.Write(writer));
        writer.Write(Paths);
        writer.WriteArrays(Visited);
        PathFailure.WriteOptional(writer, Failure);
        Incidents.Write(writer);
    }

    public void Merge(ViabilityTally later)
    {
        foreach (var (mine, theirs) in variables.Zip(later.Variables))
            mine.Merge(theirs);
        Paths += later.Paths;
        Visited.AddRange(later.Visited);
        Failure ??= later.Failure;
        Incidents.Merge(later.Incidents);
    }

    private static MinimumTally EmptyFor(Threat threat) =>
        new(Snapshot.Empty(), new LevelCounts(threat.IsWhole ? MostWholeLevels : MostLevels));
}
