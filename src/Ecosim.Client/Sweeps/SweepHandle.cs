using Ecosim.Client.Cluster;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>A sweep as a command sees it, on an embedded silo or a cluster alike.</summary>
internal sealed class SweepHandle(ICaller caller, string id, CancellationToken cancellation)
{
    private static readonly TimeSpan Refresh = TimeSpan.FromSeconds(0.25);

    public string Id { get; } = id.Trim().ToLowerInvariant();

    public static async Task<SweepHandle> Submit(ICaller caller, Experiment experiment, CancellationToken cancellation)
    {
        var submission = new Submission(experiment.Text, Engine.Version);
        var handle = new SweepHandle(caller, submission.Id(), cancellation);
        return await handle.Call(sweep => sweep.Start(submission)) is string refusal
            ? throw new CommandException(ExitCode.BadInput, $"the silo refused the experiment: {refusal}")
            : handle;
    }

    public Task<T> Call<T>(Func<ISweepGrain, Task<T>> call) =>
        Id.Length > 0 ? caller.Call(grains => call(grains.Sweep(Id)), cancellation) : throw Unknown();

    public Task Do(Func<ISweepGrain, Task> call) => Call(async sweep =>
    {
        await call(sweep);
        return true;
    });

    public async Task<SweepStatus> Status(TimeSpan wait = default) => await Call(sweep => sweep.Status(wait)) ?? throw Unknown();

    public async Task<Experiment> Experiment() => Experiments.Experiment.Parse((await Call(sweep => sweep.Submitted()) ?? throw Unknown()).Experiment);

    public async Task WarnIfStalled(SweepStatus status)
    {
        if (status.IsActive() && ClusterNotes.Stall(status, (await caller.Call(grains => grains.Catalog().List(), cancellation)).Silos) is string stall)
            Messages.Warn(stall);
    }

    /// <summary>Shows the sweep's progress until it ends.</summary>
    public Task<SweepStatus> Follow() => ProgressDisplay.Show(async show =>
    {
        for (int round = 0; ; round++)
        {
            var status = await Status(round > 0 ? Refresh : TimeSpan.Zero);
            show(status);
            if (!status.IsActive())
                return status;
            if (round == 20 && status.State == SweepState.Queued)
                await WarnIfStalled(status);
        }
    });

    private CommandException Unknown() => new(ExitCode.CouldNotRun, $"there is no sweep with the id '{Id}'. `ecosim status` lists them.");
}
