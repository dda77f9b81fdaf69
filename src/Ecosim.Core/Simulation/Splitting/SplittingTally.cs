using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Splitting;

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

/// <summary>What a set of independent repeats adds up to.</summary>
public sealed class SplittingTally(Moments repeats) : ITally<SplittingTally>
{
    /// <summary>Over the repeats, of each <see cref="RepeatOutcome"/>.</summary>
    public Moments Repeats => repeats;

    public PathFailure? Failure { get; internal set; }

    internal Incidents Incidents { get; private init; } = new();

    public static SplittingTally Read(BinaryReader reader) =>
        new(Moments.Read(reader)) { Failure = PathFailure.ReadOptional(reader), Incidents = Incidents.Read(reader) };

    public void Write(BinaryWriter writer)
    {
        repeats.Write(writer);
        PathFailure.WriteOptional(writer, Failure);
        Incidents.Write(writer);
    }

    public void Merge(SplittingTally later)
    {
        repeats.Merge(later.Repeats);
        Failure ??= later.Failure;
        Incidents.Merge(later.Incidents);
    }

    internal static SplittingTally Empty() => new(new Moments((int)RepeatOutcome.Stuck + 1));

    internal double Mean(RepeatOutcome outcome) => repeats.Mean((int)outcome);

    internal void Add(double rate, double settled, int stuck) => repeats.Add([rate, rate * rate, settled, stuck]);
}
