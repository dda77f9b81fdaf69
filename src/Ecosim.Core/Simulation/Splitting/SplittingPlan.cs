using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>What a pilot run has found out for the repeats that count.</summary>
/// <param name="Core">The state's mean and inverse sd by component, then the squared distance and the progress within which it is ordinary.</param>
/// <param name="Scales">Each margin's inverse typical size.</param>
/// <param name="Levels">Of progress. After the last, a trial must meet the condition itself.</param>
/// <param name="LogRate">The pilot's own rough rate of passage. The repeats' rates are kept relative to it.</param>
public sealed record SplittingPlan(double Dt, double BurnIn, double Window, double[] Core, double[] Scales, double[] Levels, double LogRate)
{
    /// <summary>The longest step that the passage allows, whether or not it is the one used.</summary>
    public double LongestStep { get; init; }

    /// <summary>Why it cannot be carried out, or nothing.</summary>
    public string Obstacle { get; init; } = "";

    public static SplittingPlan Read(BinaryReader reader) =>
        new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadArray<double>(), reader.ReadArray<double>(), reader.ReadArray<double>(), reader.ReadDouble())
        { LongestStep = reader.ReadDouble(), Obstacle = reader.ReadString() };

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([Dt, BurnIn, Window], writer.Write);
        Array.ForEach([Core, Scales, Levels], values => writer.WriteArray<double>(values));
        writer.Write(LogRate);
        writer.Write(LongestStep);
        writer.Write(Obstacle);
    }
}

/// <summary>What each repeat contributes.</summary>
public enum RepeatOutcome
{
    /// <summary>Its rate of passage over the pilot's.</summary>
    Rate,
    SquaredRate,

    /// <summary>The share of its paths from the start that reached the core before the condition.</summary>
    Settled,

    /// <summary>The levels at which some trial neither went on nor fell back.</summary>
    Stuck,
}

public sealed class SplittingTally(Moments repeats) : ITally<SplittingTally>
{
    public Moments Repeats => repeats;

    public PathFailure? Failure { get; internal set; }

    public static SplittingTally Read(BinaryReader reader) => new(Moments.Read(reader)) { Failure = PathFailure.ReadOptional(reader) };

    public void Write(BinaryWriter writer)
    {
        repeats.Write(writer);
        PathFailure.WriteOptional(writer, Failure);
    }

    public void Merge(SplittingTally later)
    {
        repeats.Merge(later.Repeats);
        Failure ??= later.Failure;
    }
}
