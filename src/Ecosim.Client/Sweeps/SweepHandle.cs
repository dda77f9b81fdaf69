using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>A sweep as a command sees it, on an embedded silo or a cluster alike.</summary>
internal sealed class SweepHandle(IGrainFactory grains, string id)
{
    private static readonly TimeSpan Refresh = TimeSpan.FromSeconds(0.25);

    public static SweepHandle For(IGrainFactory grains, Experiment experiment) => new(grains, new Submission(experiment.Text, Engine.Version).Id());

    public Task<T> Call<T>(Func<ISweepGrain, Task<T>> call, CancellationToken cancellation) => call(grains.GetGrain<ISweepGrain>(id)).WaitAsync(cancellation);

    public async Task Submit(Experiment experiment, CancellationToken cancellation)
    {
        if (await Call(sweep => sweep.Start(new(experiment.Text, Engine.Version)), cancellation) is string refusal)
            throw new CommandException(ExitCode.BadInput, $"the silo refused the experiment: {refusal}");
    }

    public async Task<SweepStatus> Status(TimeSpan wait, CancellationToken cancellation) =>
        await Call(sweep => sweep.Status(wait), cancellation) ?? throw new CommandException(ExitCode.CouldNotRun, $"there is no sweep with the id '{id}'.");

    /// <summary>Shows the sweep's progress until it ends.</summary>
    public Task<SweepStatus> Follow(CancellationToken cancellation) => ProgressDisplay.Show(async show =>
    {
        for (var wait = TimeSpan.Zero; ; wait = Refresh)
        {
            var status = await Status(wait, cancellation);
            show(status);
            if (!status.IsActive())
                return status;
        }
    });
}
