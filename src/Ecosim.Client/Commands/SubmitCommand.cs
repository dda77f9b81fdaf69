using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

internal static class SubmitCommand
{
    private const string Purpose = "Hands a sweep to a cluster, prints its id, and returns.";

    public static Command Create() =>
        Usage
            .Describe("submit", Purpose, example: "sweep.toml --cluster localhost:30000")
            .With(ExperimentInput.File, ExperimentInput.Set, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Submit);

    private static async Task<ExitCode> Submit(ParseResult given, CancellationToken cancellation)
    {
        using var cluster = ClusterInput.Open(given);
        var sweep = await SweepHandle.Submit(cluster, ExperimentInput.Load(given), cancellation);
        Messages.Print(sweep.Id);

        var status = await sweep.Status();
        Messages.Say($"The sweep is {status.State.Spelt()}. Fetch it with `ecosim download {sweep.Id} --wait`.");
        foreach (string hindrance in await sweep.FindHindrances(status))
            Messages.Warn(hindrance);
        return ExitCode.Done;
    }
}
