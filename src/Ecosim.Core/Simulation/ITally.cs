namespace Ecosim.Core.Simulation;

/// <summary>What a set of paths adds up to. Merging the same tallies in the same order gives the same bits.</summary>
public interface ITally<TSelf>
    where TSelf : ITally<TSelf>
{
    /// <summary>The first path that could not be continued. The rest of the tally then means nothing.</summary>
    PathFailure? Failure { get; }

    static abstract TSelf Read(BinaryReader reader);

    void Write(BinaryWriter writer);

    /// <summary>Adds the tally of the paths that come next.</summary>
    void Merge(TSelf later);
}
