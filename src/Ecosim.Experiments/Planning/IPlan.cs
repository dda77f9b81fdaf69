namespace Ecosim.Experiments.Planning;

/// <summary>
/// The seam between the mathematics and the cluster. A job is one analysis at one point; the jobs of a point are
/// numbered together. Every member is a pure function of its arguments, safe to call from any thread and to repeat.
/// </summary>
public interface IPlan
{
    int Points { get; }

    int JobsPerPoint { get; }

    /// <summary>A hash of all that determines the job's rows.</summary>
    string KeyOf(int job);

    /// <summary>Takes a job as far as one thread should: to its rows, or to a round that others can share.</summary>
    /// <param name="journal">The merged results of its rounds so far.</param>
    JobStep Advance(int job, IReadOnlyList<byte[]> journal, CancellationToken cancellation);

    /// <summary>The rows of a job that could not be computed for a reason outside its equations.</summary>
    JobResult Abandon(int job, string cause);
}

/// <summary>Work units whose results merge, in the order of their numbers, into the next entry of a journal.</summary>
public interface IRound
{
    int Units { get; }

    /// <summary>The share of the job that one call of <see cref="Run"/> does, roughly.</summary>
    double SharePerCall { get; }

    /// <summary>Runs a unit for a second or so at most.</summary>
    /// <param name="resume">The output of the call before, if that left the unit unfinished.</param>
    UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation);

    byte[] Merge(IReadOnlyList<byte[]> parts);
}

public enum UnitState : byte
{
    /// <summary>The bytes are the state to go on from.</summary>
    Unfinished,
    Finished,

    /// <summary>Finished, and the units after it cannot change the round's result.</summary>
    Decisive,
}

public readonly record struct UnitOutput(byte[] Bytes, UnitState State);

/// <summary>How a job stands. The numbers are stored.</summary>
public enum JobOutcome : byte
{
    Pending = 0,
    Done = 1,

    /// <summary>The equations failed, and always will.</summary>
    Failed = 2,

    /// <summary>A machine failed it; running the sweep again tries it again.</summary>
    Abandoned = 3,
}

public abstract record JobStep;

/// <param name="Rows">Encoded, as they are stored.</param>
public sealed record JobResult(byte[] Rows, JobOutcome Outcome) : JobStep;

/// <param name="Journal">Gives this same round when it is passed to <see cref="IPlan.Advance"/>.</param>
public sealed record OpenRound(IReadOnlyList<byte[]> Journal, IRound Round) : JobStep;
