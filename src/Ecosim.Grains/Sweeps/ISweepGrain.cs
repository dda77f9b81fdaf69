using System.ComponentModel;
using System.Security.Cryptography;
using System.Text;

namespace Ecosim.Grains.Sweeps;

/// <summary>
/// One experiment on its way to results. Its key is its submission's id. The calls down to <see cref="Delete"/> are for
/// clients, and the rest for workers. Every call can be repeated.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface ISweepGrain : IGrainWithStringKey
{
    /// <summary>Starts the sweep, or takes it up again if it was cancelled or has abandoned points.</summary>
    /// <returns>Why it is refused, or null.</returns>
    Task<string?> Start(Submission submission);

    /// <summary>Null if there is no such sweep.</summary>
    /// <param name="wait">How long to wait for the sweep to end before answering.</param>
    Task<SweepStatus?> Status(TimeSpan wait);

    /// <summary>Null if there is no such sweep.</summary>
    Task<Submission?> Submitted();

    /// <summary>The rows of at least one job from the given one on; null for a job that has none.</summary>
    Task<ResultPage> Read(int firstJob);

    /// <summary>Stops the sweep, and keeps its results.</summary>
    Task Cancel();

    /// <summary>Stops the sweep, and frees all that no other sweep shares.</summary>
    Task Delete();

    /// <summary>Null if there is nothing to do just now.</summary>
    /// <param name="jobs">The most jobs that the worker wants at once.</param>
    Task<Assignment?> Draw(int jobs);

    /// <summary>Returns when there is something to draw, or after a while.</summary>
    Task WhenWork();

    /// <summary>Extends the lease of a batch that is still being computed.</summary>
    Task Renew(Guid lease);

    Task Report(WorkReport report);

    /// <summary>Ends the sweep because a worker cannot read its experiment.</summary>
    Task Fail(string cause);
}

/// <param name="Experiment">With its model written in.</param>
/// <param name="Engine">Only silos of this engine version work on it.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Submission(string Experiment, int Engine)
{
    private const int IdBytes = 8;

    /// <summary>A hash, so that submitting an experiment again finds the same sweep.</summary>
    public string Id()
    {
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{Engine}\n{Experiment}"));
        return Convert.ToHexStringLower(hash, 0, IdBytes);
    }
}

/// <param name="Jobs">The encoded rows of consecutive jobs; null for a job that has none.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ResultPage(byte[]?[] Jobs);
