using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;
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
        "The result folder. Default: results/<file name>, and for a part with -part-I-of-N after it."
    );
    private static readonly Option<int?> Threads = new("--threads")
    {
        Description = "The threads that compute, on this machine. Default: one a core, within a Slurm allocation.",
        HelpName = "N",
    };
    private static readonly Option<string> Share = new("--part")
    {
        Description = "Computes the I-th of N shares of the points, from 1. `ecosim merge` joins them.",
        HelpName = "I/N",
    };
    private static readonly Option<string> State = Usage.Folder(
        "--state",
        "Where to keep what lets the run resume. Default: in the result folder."
    );

    public static Command Create() =>
        Usage
            .Describe("run", Purpose, example: "sweep.toml --set E1=4 --out results/effort-4")
            .With(
                ExperimentInput.File,
                Out,
                ExperimentInput.Set,
                Threads,
                Share,
                State,
                ClusterInput.Cluster,
                ClusterInput.Certs
            )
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

        var part = ReadPart(given);
        var run = new LocalRun(threads ?? Allocation.Cores(), part, given.GetValue(State));
        return run.Run(() => OpenFolder(given, part), cancellation);
    }

    private static async Task<ExitCode> RunOnCluster(ParseResult given, CancellationToken cancellation)
    {
        if (given.GetValue(Share) is not null)
        {
            throw new CommandException(
                ExitCode.BadInput,
                "--part is for runs without a cluster, which shares out the points itself. "
                    + "Leave out --part, or else --cluster and ECOSIM_CLUSTER."
            );
        }

        using var cluster = ClusterInput.Open(given, isFollowing: true);
        if (given.GetValue(Threads) is not null)
            Messages.Warn("--threads has no effect on a cluster: each silo has its own.");
        if (given.GetValue(State) is not null)
            Messages.Warn("--state has no effect on a cluster: the silos keep the state.");

        using var folder = OpenFolder(given, part: null);
        var sweep = await SweepHandle.Submit(cluster, folder.Experiment, cancellation);
        Messages.Say(
            $"Sweep {sweep.Id} is on the cluster. It goes on if this command is stopped; "
                + $"`ecosim cancel {sweep.Id}` ends it."
        );
        return await new Delivery(folder, part: null, cancellation).FollowAndDeliver(sweep);
    }

    private static Part? ReadPart(ParseResult given)
    {
        if (given.GetValue(Share) is not string text)
            return null;
        return Part.Parse(text)
            ?? throw new CommandException(
                ExitCode.BadInput,
                $"--part must be I/N with I from 1 to N, as in 2/8, not '{text}'."
            );
    }

    private static ResultFolder OpenFolder(ParseResult given, Part? part)
    {
        var experiment = ExperimentInput.Load(given);
        var folder = new ResultFolder(given.GetValue(Out) ?? UsualFolder(given, part), experiment);
        _ = Task.Factory.StartNew(() => WarmUp(experiment), TaskCreationOptions.LongRunning);
        return folder;
    }

    private static string UsualFolder(ParseResult given, Part? part)
    {
        string name = Path.GetFileNameWithoutExtension(given.GetRequiredValue(ExperimentInput.File));
        string whole = Path.Combine("results", name.Length > 0 ? name : "experiment");
        return part is null ? whole : $"{whole}-part-{part.Number}-of-{part.Count}";
    }

    /// <summary>Compiles, on a thread of its own, what the run would otherwise wait for later.</summary>
    private static void WarmUp(Experiment experiment)
    {
        experiment.Compile();
        Report.WarmUp();
    }
}
