using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Commands;

internal static class DownloadCommand
{
    private const string Purpose = "Fetches a sweep's result folder; while it runs, its finished points.";
    private const string Example = "3fa85f6457174562 --out results/sweep --wait --cluster localhost:30000";

    private static readonly Option<string> Out = Usage.Folder("--out", "The result folder. Default: results/<id>.");
    private static readonly Option<bool> Wait = new("--wait") { Description = "Follows the sweep to its end first." };

    public static Command Create() =>
        Usage
            .Describe("download", Purpose, Example)
            .With(ClusterInput.Id, Out, Wait, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Download);

    private static async Task<ExitCode> Download(ParseResult given, CancellationToken cancellation)
    {
        bool waits = given.GetValue(Wait);
        using var cluster = ClusterInput.Open(given, isFollowing: waits);
        var sweep = new SweepHandle(cluster, given.GetRequiredValue(ClusterInput.Id), cancellation);

        string path = given.GetValue(Out) ?? Path.Combine("results", sweep.Id);
        using var folder = new ResultFolder(path, await sweep.ReadExperiment());
        var status = waits ? await sweep.Follow() : await sweep.Status();
        return await new Delivery(folder, part: null, cancellation).Deliver(sweep, status);
    }
}
