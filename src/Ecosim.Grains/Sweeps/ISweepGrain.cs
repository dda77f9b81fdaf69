using System.Security.Cryptography;
using System.Text;

namespace Ecosim.Grains.Sweeps;

/// <summary>One experiment on its way to results. Its key is its submission's id. Every call can be repeated.</summary>
public interface ISweepGrain : IGrainWithStringKey
{
    /// <summary>Starts the sweep, or takes it up again if it was cancelled or has abandoned points.</summary>
    /// <returns>Why it is refused, or null.</returns>
    Task<string?> Start(Submission submission);

    /// <summary>Null if there is no such sweep.</summary>
    /// <param name="wait">How long to wait for the sweep to end before answering.</param>
    Task<SweepStatus?> Status(TimeSpan wait);

    Task<Submission?> Submitted();

    /// <summary>The rows of at least one job from the given one on; null for a job that has none.</summary>
    Task<ResultPage> Read(int firstJob);

    Task Cancel();

    Task Delete();

    /// <summary>Null if there is nothing to do just now.</summary>
    /// <param name="jobs">The most jobs that the worker wants at once.</param>
    Task<Assignment?> Draw(int jobs);

    /// <summary>Returns when there is something to draw, or after a while.</summary>
    Task WhenWork();

    Task Renew(Guid lease);

    Task Report(WorkReport report);

    Task Fail(string cause);
}

/// <param name="Experiment">With its model written in.</param>
/// <param name="Engine">Only silos of this engine version work on it.</param>
[GenerateSerializer, Immutable]
public sealed record Submission(string Experiment, int Engine)
{
    public string Id() => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{Engine}\n{Experiment}")), 0, 8);
}

[GenerateSerializer, Immutable]
public sealed record ResultPage(byte[]?[] Jobs);
