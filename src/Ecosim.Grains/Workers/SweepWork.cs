using Ecosim.Experiments.Planning;
using Ecosim.Grains.Sweeps;
using Microsoft.Extensions.Logging;

namespace Ecosim.Grains.Workers;

/// <summary>What a silo works with.</summary>
internal sealed record Workshop(string Silo, IGrainFactory Grains, IResultStore Results, PlanCache Plans, ComputeThreads Threads, WorkMetrics Metrics, ILogger Logger);

/// <summary>A worker's dealings with one sweep. Disposing it stops the sweep's computations on this silo.</summary>
internal sealed class SweepWork(string id, Workshop workshop) : IDisposable
{
    private const int MostJobs = 1024;

    private readonly ISweepGrain _sweep = workshop.Grains.Sweep(id);
    private readonly CancellationTokenSource _ending = new();
    private Task<IPlan?>? _plan;
    private Task _waiting = Task.CompletedTask;
    private int _jobsWanted = 1;

    /// <summary>Does one assignment; false if there is none.</summary>
    public async Task<bool> TryWork()
    {
        if (_plan is null or { IsFaulted: true } or { IsCanceled: true } or { IsCompletedSuccessfully: true, Result: null })
            _plan = LoadPlan();
        if (await _plan is not { } plan || _ending.IsCancellationRequested || await _sweep.Draw(_jobsWanted) is not { } assignment)
            return false;

        var shift = new Shift(id, plan, workshop, _ending.Token);
        try
        {
            if (assignment is Batch batch)
                _jobsWanted = NextSize(batch.Jobs.Length, await shift.Work(batch, () => _sweep.Renew(batch.Lease)));
            else
                await shift.Work((Visit)assignment);
        }
        catch (OperationCanceledException) when (_ending.IsCancellationRequested)
        {
            // The report below gives back what is left.
        }

        workshop.Metrics.Add(id, shift.Effort);
        await _sweep.Report(new(workshop.Silo, shift.Effort, (assignment as Batch)?.Lease, [.. shift.Finished], shift.Shared));
        return true;
    }

    /// <summary>All idle drawers share one call.</summary>
    public Task WhenWork() => _waiting.IsCompleted ? _waiting = _plan is { IsCompletedSuccessfully: true, Result: null } ? Task.Delay(Timing.Poll) : _sweep.WhenWork() : _waiting;

    public void Dispose()
    {
        _ending.Cancel();
        workshop.Plans.Forget(id);
    }

    /// <summary>Aims at batches of half a turn, growing fourfold at most.</summary>
    private static int NextSize(int drawn, (int Jobs, TimeSpan Spent) done) =>
        (int)Math.Clamp(done.Jobs * Timing.Turn.TotalSeconds / 2 / Math.Max(done.Spent.TotalSeconds, 1e-6), 1, Math.Min(done.Jobs < drawn ? Math.Max(done.Jobs, 1) : 4 * drawn, MostJobs));

    private async Task<IPlan?> LoadPlan()
    {
        if (await _sweep.Submitted() is not { } submission)
            return null;
        try
        {
            return await workshop.Plans.Get(id, submission.Experiment);
        }
        catch (Exception error)
        {
            await _sweep.Fail($"The silo {workshop.Silo} could not read the experiment: {error.Message}");
            return null;
        }
    }
}
