using Microsoft.Extensions.Logging;

namespace Ecosim.Grains.Workers;

/// <summary>What all the work on one silo shares.</summary>
/// <param name="Silo">The silo's name in reports.</param>
internal sealed record Workshop(
    string Silo,
    IGrainFactory Grains,
    IResultStore Results,
    PlanCache Plans,
    ComputeThreads Threads,
    WorkMetrics Metrics,
    ILogger Logger
);
