using Ecosim.Client.Cluster;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>A sweep as a command sees it, on an embedded silo or a cluster alike.</summary>
internal sealed class SweepHandle(ICaller caller, string id, CancellationToken cancellation)
{
    /// <summary>How often the progress is shown anew. The sweep's end is heard of at once.</summary>
    private static readonly TimeSpan Refresh = TimeSpan.FromSeconds(0.25);

    public string Id { get; } = id.Trim().ToLowerInvariant();

    public static async Task<SweepHandle> Submit(ICaller caller, Experiment experiment, CancellationToken cancellation)
    {
        var submission = new Submission(experiment.Text, Engine.Version);
        var handle = new SweepHandle(caller, submission.Id(), cancellation);
        string? refusal = await handle.Ask(sweep => sweep.Start(submission));
        if (refusal is not null)
            throw new CommandException(ExitCode.BadInput, $"the silo refused the experiment: {refusal}");
        return handle;
    }

    /// <param name="wait">How long to wait for the sweep to end before answering.</param>
    public async Task<SweepStatus> Status(TimeSpan wait = default) =>
        await Ask(sweep => sweep.Status(wait)) ?? throw Unknown();

    public async Task<Experiment> ReadExperiment()
    {
        var submission = await Ask(sweep => sweep.Submitted()) ?? throw Unknown();
        return Experiment.Parse(submission.Experiment);
    }

    /// <summary>
    /// The rows of each job in order; null for a job that has none. Each page is fetched while the one before it is
    /// being used.
    /// </summary>
    public async IAsyncEnumerable<byte[]?> ReadJobs(int jobs)
    {
        if (jobs == 0)
            yield break;

        var nextPage = ReadPage(firstJob: 0);
        int read = 0;
        while (read < jobs)
        {
            byte[]?[] page = await nextPage;
            read += page.Length;
            if (read < jobs)
                nextPage = ReadPage(firstJob: read);

            foreach (byte[]? rows in page)
                yield return rows;
        }
    }

    public Task Cancel() => Tell(sweep => sweep.Cancel());

    public Task Delete() => Tell(sweep => sweep.Delete());

    /// <summary>Why the sweep may not be getting on.</summary>
    public async Task<IEnumerable<string>> FindHindrances(SweepStatus status)
    {
        if (!status.IsActive())
            return [];

        var cluster = await caller.Call(grains => grains.Catalog().List(), cancellation);
        return ClusterNotes.Hindering(status, cluster.Silos);
    }

    /// <summary>Shows the sweep's progress until it ends.</summary>
    public Task<SweepStatus> Follow() => ProgressDisplay.Show(Watch);

    private async Task<SweepStatus> Watch(Action<SweepStatus> show)
    {
        var status = await Status();
        show(status);
        var hindrances = new Hindrances(FindHindrances);
        while (status.IsActive())
        {
            await hindrances.Note(status);
            status = await Status(wait: Refresh);
            show(status);
        }

        return status;
    }

    private async Task<byte[]?[]> ReadPage(int firstJob)
    {
        var page = await Ask(sweep => sweep.Read(firstJob));
        if (page.Jobs.Length == 0)
            throw new CommandException(ExitCode.CouldNotRun, "the sweep was deleted while it was being read.");
        return page.Jobs;
    }

    private Task<T> Ask<T>(Func<ISweepGrain, Task<T>> call)
    {
        // Orleans allows no grain an empty key.
        if (Id.Length == 0)
            throw Unknown();
        return caller.Call(grains => call(grains.Sweep(Id)), cancellation);
    }

    private async Task Tell(Func<ISweepGrain, Task> call)
    {
        await Ask(async sweep =>
        {
            await call(sweep);
            return true;
        });
    }

    private CommandException Unknown() =>
        new(ExitCode.CouldNotRun, $"there is no sweep with the id '{Id}'. `ecosim status` lists them.");
}
