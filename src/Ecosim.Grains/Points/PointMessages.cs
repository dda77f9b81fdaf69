using System.ComponentModel;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Points;

/// <summary>All that a point grain knows of a round.</summary>
/// <param name="Journal">The merged results of the job's earlier rounds. Their number is this round's depth.</param>
/// <param name="SharePerCall">The share of the job that one delivered result stands for.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RoundOutline(byte[][] Journal, int Units, double SharePerCall);

/// <param name="Task">Null if all that can be done now is being done.</param>
/// <param name="Progress">The share of the job that is done, roughly.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Offer(PointTask? Task, double Progress);

/// <param name="Journal">Leads to the round that the task is part of. Its length is the round's depth.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract record PointTask(byte[][] Journal, int Unit);

/// <summary>The task of running one unit for a second or so.</summary>
/// <param name="Resume">The state in which an earlier call left the unit unfinished.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RunUnit(byte[][] Journal, int Unit, byte[]? Resume) : PointTask(Journal, Unit);

/// <summary>
/// The task of merging the parts, which cover the units before <paramref name="End"/>. If they are the last, the worker
/// goes on with the job. A fold with no parts asks for the job to be started.
/// </summary>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Fold(byte[][] Journal, byte[][] Parts, int End, bool IsLast) : PointTask(Journal, AsUnit)
{
    /// <summary>The number under which a fold is leased.</summary>
    public const int AsUnit = -1;
}

[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record UnitResult(int Depth, int Unit, byte[] Bytes, UnitState State);

/// <param name="Merged">Covers the units before <paramref name="End"/>.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record FoldResult(int Depth, int End, byte[] Merged);
