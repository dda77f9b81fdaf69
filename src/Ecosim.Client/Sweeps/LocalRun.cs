using Ecosim.Client.Cluster;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;
using Ecosim.Silo;

namespace Ecosim.Client.Sweeps;

/// <summary>Runs a sweep on a silo in this process.</summary>
/// <param name="Part">Null for all points.</param>
/// <param name="State">Where the state is kept, if not in the result folder.</param>
internal sealed record LocalRun(int Threads, Part? Part, string? State)
{
    /// <param name="openFolder">Reads the experiment and opens its folder, which is done while the silo starts.</param>
    public async Task<ExitCode> Run(Func<ResultFolder> openFolder, CancellationToken cancellation)
    {
        var folder = new Lazy<ResultFolder>(openFolder);
        var plans = new PlanCache(_ => PlanOf(folder.Value.Experiment));
        try
        {
            await using var silo = await EmbeddedSilo.Start(() => (StatePath(folder.Value), plans), Threads);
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

    private IPlan PlanOf(Experiment experiment) => Part?.Of(experiment.Plan) ?? experiment.Plan;

    private string StatePath(ResultFolder folder)
    {
        if (State is null)
            return folder.StatePath;
        if (File.Exists(Path.Combine(State, ServerSilo.DataMarker)))
            throw new IOException($"'{State}' holds a silo's sweeps, which a run would drop. Choose another --state.");

        try
        {
            Directory.CreateDirectory(State);
            return State;
        }
        catch (Exception error) when (FileFaults.Is(error))
        {
            string cause = File.Exists(State) ? "It is a file" : FileFaults.CauseOf(error);
            throw new IOException($"'{State}' cannot be made a folder: {cause}. Choose another --state.", error);
        }
    }

    private async Task<ExitCode> RunOn(EmbeddedSilo silo, ResultFolder folder, CancellationToken cancellation)
    {
        var caller = new LocalCaller(silo.Grains);
        var delivery = new Delivery(folder, Part, cancellation);
        if (PlanOf(folder.Experiment).Points > 0)
            return await delivery.FollowAndDeliver(await SweepHandle.Submit(caller, folder.Experiment, cancellation));

        // A job array may have more tasks than there are points. Such a task leaves a folder that merges like the rest.
        string id = new Submission(folder.Experiment.Text, Engine.Version).Id();
        var now = DateTimeOffset.UtcNow;
        var ended = new SweepStatus(id, Engine.Version, Points: 0, JobsPerPoint: 0, now)
        {
            State = SweepState.Completed,
            EndedAt = now,
        };
        return await delivery.Deliver(new SweepHandle(caller, id, cancellation), ended);
    }
}
