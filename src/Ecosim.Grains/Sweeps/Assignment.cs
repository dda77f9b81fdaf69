using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Sweeps;

[GenerateSerializer, Immutable]
public abstract record Assignment;

/// <summary>Jobs to start. Those that the report does not mention go back in the queue.</summary>
[GenerateSerializer, Immutable]
public sealed record Batch(Guid Lease, int[] Jobs) : Assignment;

/// <summary>A job whose point grain has units to share.</summary>
/// <param name="Offers">Tells a report of "nothing left" from one that newer work has overtaken.</param>
[GenerateSerializer, Immutable]
public sealed record Visit(KeyedJob Job, long Offers) : Assignment;

[GenerateSerializer, Immutable]
public readonly record struct FinishedJob(int Job, JobOutcome Outcome, bool WasStored);

/// <summary>News of a job that is shared through its point grain.</summary>
/// <param name="DrainedAt">The offers known to a visit that found nothing to do; null if there may be more.</param>
[GenerateSerializer, Immutable]
public sealed record SharedJob(KeyedJob Job, double Progress, long? DrainedAt = null);

[GenerateSerializer, Immutable]
public sealed record WorkReport(string Silo, Effort Effort, Guid? Lease, FinishedJob[] Finished, SharedJob? Shared);
