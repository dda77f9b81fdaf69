using System.CommandLine;
using Ecosim.Client.Sweeps;
using Ecosim.Experiments.Tables;
using Ecosim.Silo;

namespace Ecosim.Client.Commands;

internal static class RunCommand
{
    private const int MostThreads = 1024;

    private static readonly Option<string> Out = new("--out") { Description = "The result folder. Default: results/<file name>.", HelpName = "DIR" };
    private static readonly Option<int?> Threads = new("--threads") { Description = "The threads that compute. Default: one a core.", HelpName = "N" };

    public static Command Create() =>
        Usage.Describe("run", "Runs a sweep. Running it again computes only what is missing.", "sweep.toml --set E1=4 --out results/effort-4")
            .With(ExperimentInput.File, Out, ExperimentInput.Set, Threads).Does(Run);

    private static async Task<ExitCode> Run(ParseResult given, CancellationToken cancellation)
    {
        int threads = given.GetValue(Threads) ?? Environment.ProcessorCount;
        if (threads is < 1 or > MostThreads)
            throw new CommandException(ExitCode.BadInput, $"--threads must be from 1 to {MostThreads}, not {threads}.");
        if (given.GetValue(Out) is "")
            throw new CommandException(ExitCode.BadInput, "--out needs the name of a folder.");

        var experiment = ExperimentInput.Load(given);
        string name = Path.GetFileNameWithoutExtension(given.GetRequiredValue(ExperimentInput.File));
        using var folder = new ResultFolder(given.GetValue(Out) ?? Path.Combine("results", name.Length > 0 ? name : "experiment"), experiment);
        await using var silo = await EmbeddedSilo.Start(folder.StatePath, threads, new(_ => experiment.Plan));
        var running = Complete(SweepHandle.For(silo.Grains, experiment), folder, cancellation);
        return await Task.WhenAny(running, silo.Broken) == running ? await running : throw await silo.Broken;
    }

    private static async Task<ExitCode> Complete(SweepHandle sweep, ResultFolder folder, CancellationToken cancellation)
    {
        await sweep.Submit(folder.Experiment, cancellation);
        return await Delivery.Deliver(sweep, await sweep.Follow(cancellation), folder, cancellation);
    }
}
