using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;
using Ecosim.Grains.Workers;
using Ecosim.Reports;
using Ecosim.Silo;

namespace Ecosim.Client.Commands;

internal static class RunCommand
{
    private static readonly Option<string> Out = Usage.Folder("--out", "The result folder. Default: results/<file name>.");
    private static readonly Option<int?> Threads = new("--threads") { Description = "The threads that compute, on this machine. Default: one a core.", HelpName = "N" };

    public static Command Create() => Usage.Describe("run", "Runs a sweep, here or on a cluster. Running it again computes only what is missing.", "sweep.toml --set E1=4 --out results/effort-4")
        .With(ExperimentInput.File, Out, ExperimentInput.Set, Threads, ClusterInput.Cluster, ClusterInput.Certs).Does(Run);

    private static async Task<ExitCode> Run(ParseResult given, CancellationToken cancellation)
    {
        int threads = given.GetValue(Threads) ?? Environment.ProcessorCount;
        if (threads is < 1 or > WorkerOptions.MostThreads)
            throw new CommandException(ExitCode.BadInput, $"--threads must be from 1 to {WorkerOptions.MostThreads}, not {threads}.");
        using var cluster = ClusterInput.Gateways(given) is null ? null : ClusterInput.Open(given, isFollowing: true);
        if (cluster is not null && given.GetValue(Threads) is not null)
            Messages.Warn("--threads has no effect on a cluster: each silo has its own.");

        var folder = new Lazy<ResultFolder>(() => Open(given));
        try
        {
            if (cluster is not null)
                return await Complete(cluster, folder.Value, cancellation);
            await using var silo = await EmbeddedSilo.Start(() => (folder.Value.StatePath, new(_ => folder.Value.Experiment.Plan)), threads);
            var running = Complete(new LocalCaller(silo.Grains), folder.Value, cancellation);
            return await Task.WhenAny(running, silo.Broken) == running ? await running : throw await silo.Broken;
        }
        finally
        {
            if (folder.IsValueCreated)
                folder.Value.Dispose();
        }
    }

    private static ResultFolder Open(ParseResult given)
    {
        var experiment = ExperimentInput.Load(given);
        string name = Path.GetFileNameWithoutExtension(given.GetRequiredValue(ExperimentInput.File));
        var folder = new ResultFolder(given.GetValue(Out) ?? Path.Combine("results", name.Length > 0 ? name : "experiment"), experiment);
        _ = Task.Factory.StartNew(
            () =>
            {
                experiment.Compile();
                Report.WarmUp();
            },
            TaskCreationOptions.LongRunning);
        return folder;
    }

    private static async Task<ExitCode> Complete(ICaller caller, ResultFolder folder, CancellationToken cancellation)
    {
        var sweep = await SweepHandle.Submit(caller, folder.Experiment, cancellation);
        if (caller is ClusterConnection)
            Messages.Say($"Sweep {sweep.Id} is on the cluster. It goes on if this command is stopped; `ecosim cancel {sweep.Id}` ends it.");
        var status = await sweep.Follow();
        var code = await Delivery.Deliver(sweep, status, folder, cancellation);
        return status.State == SweepState.Cancelled ? ExitCode.CouldNotRun : code;
    }
}
