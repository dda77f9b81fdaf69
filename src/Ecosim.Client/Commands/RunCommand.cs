using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;
using Ecosim.Grains.Workers;
using Ecosim.Reports;
using Ecosim.Silo;

namespace Ecosim.Client.Commands;

/// <summary>Submits, follows and downloads a sweep. A local run does the same, with a silo in this process.</summary>
internal static class RunCommand
{
    private const string Purpose =
        "Runs a sweep, here or on a cluster. Running it again computes only what is missing.";

    private static readonly Option<string> Out = Usage.Folder(
        "--out",
        "The result folder. Default: results/<file name>."
    );
    private static readonly Option<int?> Threads = new("--threads")
    {
        Description = "The threads that compute, on this machine. Default: one a core.",
        HelpName = "N",
    };

    public static Command Create() =>
        Usage
            .Describe("run", Purpose, example: "sweep.toml --set E1=4 --out results/effort-4")
            .With(ExperimentInput.File, Out, ExperimentInput.Set, Threads, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Run);

    private static Task<ExitCode> Run(ParseResult given, CancellationToken cancellation)
    {
        int? threads = given.GetValue(Threads);
        if (threads is < 1 or > WorkerOptions.MostThreads)
        {
            throw new CommandException(
                ExitCode.BadInput,
                $"--threads must be from 1 to {WorkerOptions.MostThreads}, not {threads}."
            );
        }

        if (ClusterInput.NamesCluster(given))
            return RunOnCluster(given, cancellation);
        return RunHere(given, threads ?? Environment.ProcessorCount, cancellation);
    }

    private static async Task<ExitCode> RunOnCluster(ParseResult given, CancellationToken cancellation)
    {
        using var cluster = ClusterInput.Open(given, isFollowing: true);
        if (given.GetValue(Threads) is not null)
            Messages.Warn("--threads has no effect on a cluster: each silo has its own.");

        using var folder = OpenFolder(given);
        var sweep = await SweepHandle.Submit(cluster, folder.Experiment, cancellation);
        Messages.Say(
            $"Sweep {sweep.Id} is on the cluster. It goes on if this command is stopped; "
                + $"`ecosim cancel {sweep.Id}` ends it."
        );
        return await FollowAndDeliver(sweep, folder, cancellation);
    }

    private static async Task<ExitCode> RunHere(ParseResult given, int threads, CancellationToken cancellation)
    {
        // The experiment is read and its folder opened while the silo starts, since each takes a while.
        var folder = new Lazy<ResultFolder>(() => OpenFolder(given));
        var plans = new PlanCache(_ => folder.Value.Experiment.Plan);
        try
        {
            await using var silo = await EmbeddedSilo.Start(() => (folder.Value.StatePath, plans), threads);
            var running = RunOn(silo, folder.Value, cancellation);
            if (await Task.WhenAny(running, silo.Broken) != running)
                throw await silo.Broken;
            return await running;
        }
        finally
        {
            if (folder.IsValueCreated)
                folder.Value.Dispose();
        }
    }

    private static async Task<ExitCode> RunOn(EmbeddedSilo silo, ResultFolder folder, CancellationToken cancellation)
    {
        var sweep = await SweepHandle.Submit(new LocalCaller(silo.Grains), folder.Experiment, cancellation);
        return await FollowAndDeliver(sweep, folder, cancellation);
    }

    private static async Task<ExitCode> FollowAndDeliver(
        SweepHandle sweep,
        ResultFolder folder,
        CancellationToken cancellation
    )
    {
        var status = await sweep.Follow();
        var code = await Delivery.Deliver(sweep, status, folder, cancellation);
        return status.State == SweepState.Cancelled ? ExitCode.CouldNotRun : code;
    }

    private static ResultFolder OpenFolder(ParseResult given)
    {
        var experiment = ExperimentInput.Load(given);
        var folder = new ResultFolder(given.GetValue(Out) ?? UsualFolder(given), experiment);
        _ = Task.Factory.StartNew(() => WarmUp(experiment), TaskCreationOptions.LongRunning);
        return folder;
    }

    private static string UsualFolder(ParseResult given)
    {
        string name = Path.GetFileNameWithoutExtension(given.GetRequiredValue(ExperimentInput.File));
        return Path.Combine("results", name.Length > 0 ? name : "experiment");
    }

    /// <summary>Compiles, on a thread of its own, what the run would otherwise wait for later.</summary>
    private static void WarmUp(Experiment experiment)
    {
        experiment.Compile();
        Report.WarmUp();
    }
}
