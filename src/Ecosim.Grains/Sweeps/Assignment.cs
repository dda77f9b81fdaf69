using System.ComponentModel;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Sweeps;

/// <summary>What a sweep gives a worker to do. The worker answers with a <see cref="WorkReport"/>.</summary>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract record Assignment;

/// <summary>Jobs to start. Those that the report does not mention go back in the queue.</summary>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Batch(Guid Lease, int[] Jobs) : Assignment;

/// <summary>A job whose point grain has units to share.</summary>
/// <param name="Offers">
/// How often the sweep has heard that the job may have work. It tells a report of "nothing left" from one that newer
/// work has overtaken.
/// </param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Visit(KeyedJob Job, long Offers) : Assignment;

/// <param name="WasStored">Whether its result was found in the store, and so not computed.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly record struct FinishedJob(int Job, JobOutcome Outcome, bool WasStored);

/// <summary>News of a job that is shared through its point grain.</summary>
/// <param name="DrainedAt">The offers known to a visit that found nothing to do; null if there may be more.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SharedJob(KeyedJob Job, double Progress, long? DrainedAt = null);

/// <summary>What came of an assignment.</summary>
/// <param name="Lease">The lease to give back, if the assignment was a batch.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record WorkReport(string Silo, Effort Effort, Guid? Lease, FinishedJob[] Finished, SharedJob? Shared);
