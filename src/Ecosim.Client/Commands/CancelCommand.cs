using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

internal static class CancelCommand
{
    public static Command Create() => Usage.Describe("cancel", "Stops a sweep. Its finished points stay, and submitting it again resumes it.", "3fa85f6457174562 --cluster localhost:30000")
        .With(ClusterInput.Id, ClusterInput.Cluster, ClusterInput.Certs).Does(async (given, cancellation) =>
        {
            using var cluster = ClusterInput.Open(given);
            var sweep = new SweepHandle(cluster, given.GetRequiredValue(ClusterInput.Id), cancellation);
            await sweep.Do(grain => grain.Cancel());
            var status = await sweep.Status();
            Messages.Say($"Sweep {sweep.Id} is {status.State.Spelt()}, with {Numbers.Count(status.PointsDone)} of {Phrases.Count(status.Points, "point")} done.");
            return ExitCode.Done;
        });
}
