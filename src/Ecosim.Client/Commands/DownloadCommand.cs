using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Commands;

internal static class DownloadCommand
{
    private static readonly Option<string> Out = Usage.Folder("--out", "The result folder. Default: results/<id>.");
    private static readonly Option<bool> Wait = new("--wait") { Description = "Follows the sweep to its end first." };

    public static Command Create() => Usage.Describe(
        "download", "Fetches a sweep's result folder; while it runs, its finished points.", "3fa85f6457174562 --out results/sweep --wait --cluster localhost:30000")
        .With(ClusterInput.Id, Out, Wait, ClusterInput.Cluster, ClusterInput.Certs).Does(async (given, cancellation) =>
        {
            using var cluster = ClusterInput.Open(given, given.GetValue(Wait));
            var sweep = new SweepHandle(cluster, given.GetRequiredValue(ClusterInput.Id), cancellation);
            using var folder = new ResultFolder(given.GetValue(Out) ?? Path.Combine("results", sweep.Id), await sweep.Experiment());
            return await Delivery.Deliver(sweep, given.GetValue(Wait) ? await sweep.Follow() : await sweep.Status(), folder, cancellation);
        });
}
