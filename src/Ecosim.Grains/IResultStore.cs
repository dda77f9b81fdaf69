using System.ComponentModel;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains;

/// <summary>A job's number in its sweep, and the hash of all that determines its result.</summary>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly record struct KeyedJob(int Job, string Key);

/// <summary>
/// Holds each result once, under its key, for as long as some sweep has a job with that key. Every call can be
/// repeated.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface IResultStore
{
    /// <summary>
    /// Gives the sweep the results that are already stored. The other jobs, abandoned ones too, come back as pending.
    /// </summary>
    Task<JobOutcome[]> Claim(string sweep, IReadOnlyList<KeyedJob> jobs);

    /// <summary>Stores results and gives them to the sweep. Only an abandoned result is ever replaced.</summary>
    Task Put(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> results);

    /// <summary>How each job of the sweep stands.</summary>
    /// <param name="jobs">How many jobs the sweep has.</param>
    Task<JobOutcome[]> Outcomes(string sweep, int jobs);

    /// <summary>The rows of at least one job from the given one on; null for a job that has none.</summary>
    Task<byte[]?[]> Read(string sweep, int firstJob, int mostJobs, int mostBytes);

    /// <summary>Frees the results that no other sweep has claimed.</summary>
    Task Delete(string sweep);
}
