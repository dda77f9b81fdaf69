using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;

namespace Ecosim.Client.Commands;

internal static class DeleteCommand
{
    public static Command Create() => Usage.Describe("delete", "Stops a sweep and frees its storage. Results that other sweeps share are kept.", "3fa85f6457174562 --cluster localhost:30000")
        .With(ClusterInput.Id, ClusterInput.Cluster, ClusterInput.Certs).Does(async (given, cancellation) =>
        {
            using var cluster = ClusterInput.Open(given);
            var sweep = new SweepHandle(cluster, given.GetRequiredValue(ClusterInput.Id), cancellation);
            await sweep.Status();
            await sweep.Do(grain => grain.Delete());
            Messages.Say($"Sweep {sweep.Id} is deleted.");
            return ExitCode.Done;
        });
}
