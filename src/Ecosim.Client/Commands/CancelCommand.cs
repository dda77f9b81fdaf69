using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

internal static class CancelCommand
{
    private const string Purpose = "Stops a sweep. Its finished points stay, and submitting it again resumes it.";

    public static Command Create() =>
        Usage
            .Describe("cancel", Purpose, example: "3fa85f6457174562 --cluster localhost:30000")
            .With(ClusterInput.Id, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Cancel);

    private static async Task<ExitCode> Cancel(ParseResult given, CancellationToken cancellation)
    {
        using var cluster = ClusterInput.Open(given);
        var sweep = new SweepHandle(cluster, given.GetRequiredValue(ClusterInput.Id), cancellation);
        await sweep.Cancel();

        var status = await sweep.Status();
        string done = $"{Numbers.Count(status.PointsDone)} of {Phrases.Count(status.Points, "point")}";
        Messages.Say($"Sweep {sweep.Id} is {status.State.Spelt()}, with {done} done.");
        return ExitCode.Done;
    }
}
