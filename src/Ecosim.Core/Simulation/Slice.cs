namespace Ecosim.Core.Simulation;

/// <summary>What a simulator gives for one budget of work.</summary>
/// <param name="Bytes">The encoded tally if the paths are done, or else the state to go on from.</param>
public readonly record struct Slice(byte[] Bytes, bool IsComplete, bool HasFailed = false)
{
    /// <summary>The operations that a slice of passages spent, on idle lanes too.</summary>
    public double Work { get; init; }

    internal static Slice Complete<T>(T tally)
        where T : ITally<T> => new(Wire.Encode(tally.Write), IsComplete: true, HasFailed: tally.Failure is not null);

    internal static Slice Unfinished(Action<BinaryWriter> save) => new(Wire.Encode(save), IsComplete: false);
}
