using Ecosim.Experiments.Planning;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains.Workers;

/// <summary>A worker's dealings with one sweep. Disposing it stops the sweep's computations on this silo.</summary>
internal sealed class SweepWork(string id, Workshop workshop) : IDisposable
{
    /// <summary>Bounds the size of a batch, and so of its report.</summary>
    private const int MostJobs = 1024;

    /// <summary>A few quick jobs say little about the next ones, so a batch grows by at most this factor.</summary>
    private const int MostGrowth = 4;

    /// <summary>A batch of stored results takes no computing time, which must not be divided by.</summary>
    private const double LeastSeconds = 1e-6;

    /// <summary>Half a turn, so that a batch that is slower than the last still ends within one.</summary>
    private static readonly TimeSpan BatchTime = Timing.Turn / 2;

    private readonly ISweepGrain _sweep = workshop.Grains.Sweep(id);
    private readonly CancellationTokenSource _ending = new();
    private Task<IPlan?>? _loadingPlan;
    private Task _waiting = Task.CompletedTask;
    private int _jobsWanted = 1;

    public string Id => id;

    /// <summary>Whether the sweep was found to be gone, or its experiment unreadable.</summary>
    private bool HasNoPlan => _loadingPlan is { IsCompletedSuccessfully: true, Result: null };

    /// <summary>Does one assignment.</summary>
    /// <returns>What it took; null if there is none.</returns>
    public async Task<Effort?> TryWork()
    {
        var plan = await Plan();
        if (plan is null || _ending.IsCancellationRequested)
            return null;

        var assignment = await _sweep.Draw(_jobsWanted);
        if (assignment is null)
            return null;

        var shift = new Shift(id, plan, workshop, _ending.Token);
        await Work(shift, assignment);

        workshop.Metrics.Add(id, shift.Effort);
        var lease = (assignment as Batch)?.Lease;
        await _sweep.Report(new WorkReport(workshop.Silo, shift.Effort, lease, [.. shift.Finished], shift.Shared));
        return shift.Effort;
    }

    /// <summary>Returns when there may be work. All who wait on this silo share one call.</summary>
    public Task WhenWork()
    {
        if (_waiting.IsCompleted)
            _waiting = HasNoPlan ? Task.Delay(Timing.Poll) : _sweep.WhenWork();
        return _waiting;
    }

    public void Dispose()
    {
        _ending.Cancel();
        workshop.Plans.Forget(id);
    }

    /// <summary>As many jobs as would fill <see cref="BatchTime"/> at the pace of the last batch.</summary>
    private static int NextBatchSize(Batch last, Shift shift)
    {
        int drawn = last.Jobs.Length;
        int finished = shift.Finished.Count;
        double fitting = finished * BatchTime.TotalSeconds / Math.Max(shift.Effort.Seconds, LeastSeconds);

        // A batch that was cut short is no ground for a larger one.
        int most = finished < drawn ? Math.Max(finished, 1) : MostGrowth * drawn;
        return (int)Math.Clamp(fitting, 1, Math.Min(most, MostJobs));
    }

    private async Task Work(Shift shift, Assignment assignment)
    {
        try
        {
            switch (assignment)
            {
                case Batch batch:
                    await shift.Work(batch, renew: () => _sweep.Renew(batch.Lease));
                    _jobsWanted = NextBatchSize(batch, shift);
                    break;
                case Visit visit:
                    await shift.Work(visit);
                    break;
            }
        }
        catch (OperationCanceledException) when (_ending.IsCancellationRequested)
        {
            // The shift's report gives back what is left.
        }
    }

    /// <summary>Loads the plan once, or again if that came to nothing.</summary>
    private Task<IPlan?> Plan()
    {
        if (_loadingPlan is null || _loadingPlan.IsFaulted || _loadingPlan.IsCanceled || HasNoPlan)
            _loadingPlan = LoadPlan();
        return _loadingPlan;
    }

    private async Task<IPlan?> LoadPlan()
    {
        var submission = await _sweep.Submitted();
        if (submission is null)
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
