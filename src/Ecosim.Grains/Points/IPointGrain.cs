using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Points;

/// <summary>
/// Shares out the units of one large job and keeps their results in order, without knowing what they mean. Its key is
/// the job's, so sweeps with the same job share the work. Every call can be repeated.
/// </summary>
public interface IPointGrain : IGrainWithStringKey
{
    /// <summary>Has no effect unless the journal is longer than the one that the grain has.</summary>
    Task Open(RoundOutline round);

    Task<Offer> Take();

    Task Renew(int depth, int unit);

    Task Deliver(UnitResult result);

    Task Folded(FoldResult result);

    /// <summary>Forgets the job.</summary>
    Task Close();
}

[GenerateSerializer, Immutable]
public sealed record RoundOutline(byte[][] Journal, int Units, double SharePerCall);

/// <param name="Task">Null if all that can be done now is being done.</param>
[GenerateSerializer, Immutable]
public sealed record Offer(PointTask? Task, double Progress);

/// <param name="Journal">Leads to the round that the task is part of. Its length is the round's depth.</param>
[GenerateSerializer, Immutable]
public abstract record PointTask(byte[][] Journal, int Unit);

[GenerateSerializer, Immutable]
public sealed record RunUnit(byte[][] Journal, int Unit, byte[]? Resume) : PointTask(Journal, Unit);

/// <summary>Merge the parts, which cover the units before <paramref name="End"/>; if they are the last, go on with the job.</summary>
[GenerateSerializer, Immutable]
public sealed record Fold(byte[][] Journal, byte[][] Parts, int End, bool IsLast) : PointTask(Journal, AsUnit)
{
    /// <summary>The number under which a fold is leased.</summary>
    public const int AsUnit = -1;
}

[GenerateSerializer, Immutable]
public sealed record UnitResult(int Depth, int Unit, byte[] Bytes, UnitState State);

[GenerateSerializer, Immutable]
public sealed record FoldResult(int Depth, int End, byte[] Merged);
