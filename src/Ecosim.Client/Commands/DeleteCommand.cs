using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;

namespace Ecosim.Client.Commands;

internal static class DeleteCommand
{
    private const string Purpose = "Stops a sweep and frees its storage. Results that other sweeps share are kept.";

    public static Command Create() =>
        Usage
            .Describe("delete", Purpose, example: "3fa85f6457174562 --cluster localhost:30000")
            .With(ClusterInput.Id, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Delete);

    private static async Task<ExitCode> Delete(ParseResult given, CancellationToken cancellation)
    {
        using var cluster = ClusterInput.Open(given);
        var sweep = new SweepHandle(cluster, given.GetRequiredValue(ClusterInput.Id), cancellation);

        // Asking for the status refuses an unknown id, which deleting would pass over.
        await sweep.Status();
        await sweep.Delete();
        Messages.Say($"Sweep {sweep.Id} is deleted.");
        return ExitCode.Done;
    }
}
