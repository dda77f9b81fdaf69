using Ecosim.Grains.Sweeps;
using Microsoft.Extensions.Logging;

namespace Ecosim.Grains;

/// <summary>All that the grains write to a silo's log.</summary>
internal static partial class Log
{
    [LoggerMessage(LogLevel.Information, "Sweep {Sweep} is {State}: {PointsDone} of {Points} points done")]
    public static partial void SweepChanged(
        this ILogger logger,
        string sweep,
        SweepState state,
        int pointsDone,
        int points
    );

    [LoggerMessage(LogLevel.Warning, "{Activity} was interrupted and will be tried again: {Cause}")]
    public static partial void WillRetry(this ILogger logger, string activity, string cause);

    [LoggerMessage(LogLevel.Error, "Job {Job} of sweep {Sweep} kept failing and was given up")]
    public static partial void Abandoned(this ILogger logger, Exception error, string sweep, int job);
}
