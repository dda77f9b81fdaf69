using Ecosim.Experiments;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Grains.Points;
using Ecosim.Grains.Workers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Storage;

namespace Ecosim.Grains.Sweeps;

/// <summary>What is stored of a sweep. Which jobs are done is known from the result store, not from here.</summary>
internal sealed class SweepRecord
{
    public int Format { get; set; } = Engine.Format;

    public Submission? Submission { get; set; }

    public SweepStatus? Status { get; set; }

    /// <summary>The point grains that may hold a checkpoint.</summary>
    public string[] OpenPoints { get; set; } = [];
}

/// <summary>Hands out a sweep's jobs to whichever worker asks. Calls interleave, so that a waiting one holds up no other.</summary>
[Reentrant, GrainType(GrainReferences.SweepType)]
internal sealed class SweepGrain(
    [PersistentState("sweep")] IPersistentState<SweepRecord> record, IResultStore results, PlanCache plans, TimeProvider time, WorkMetrics metrics, ILogger<SweepGrain> logger)
    : Grain, ISweepGrain, IRemindable, IDisposable
{
    private const int PageJobs = 2048;
    private const int PageBytes = 4 << 20;
    private const string Reminder = "announce";

    private readonly Signal _work = new();
    private readonly Signal _ended = new();

    /// <summary>Held while the state changes or is saved.</summary>
    private readonly SemaphoreSlim _changing = new(1);
    private Dictionary<string, Effort> _efforts = [];
    private JobBoard? _board;
    private int _reusedBefore;
    private bool _isAnnounced;

    private bool HasReminders => ServiceProvider.GetService<IReminderTable>() is not null;

    private string Id => this.GetPrimaryKeyString();

    private SweepStatus? Current => _board is null || record.State.Status is not { } stored ? record.State.Status : stored with
    {
        PointsDone = _board.PointsDone,
        PointsFailed = _board.PointsFailed,
        PointsReused = Math.Min(_reusedBefore + _board.PointsReused, _board.PointsDone),
        Progress = _board.Progress,
        Silos = new Dictionary<string, Effort>(_efforts),
    };

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(record.State.Format);
        if (record.State.Status is { } status && status.IsActive())
            Resume(status, await OutcomesOf(status, retry: false));
        this.RegisterGrainTimer(() => Change(Audit), new(Timing.Poll, Timing.Checkpoint) { Interleave = true });
    }

    public async Task<string?> Start(Submission submission)
    {
        IPlan plan;
        try
        {
            if (submission.Id() != Id)
                return "The experiment does not match its id.";
            plan = await plans.Get(Id, submission.Experiment);
        }
        catch (InputException refusal)
        {
            plans.Forget(Id);
            return refusal.Message;
        }

        await Change(async () =>
        {
            var status = record.State.Status ?? new(Id, submission.Engine, plan.Points, plan.JobsPerPoint, time.GetUtcNow());
            var outcomes = _board is null ? await OutcomesOf(status, retry: true) : [];
            record.State.Submission = submission;
            if (_board is null && (status.State != SweepState.Completed || outcomes.Contains(JobOutcome.Pending)))
                Resume(status with { State = SweepState.Queued, EndedAt = null, Cause = null }, outcomes);
            _isAnnounced = false;
            if (_board is not null && HasReminders)
                await this.RegisterOrUpdateReminder(Reminder, TimeSpan.FromMinutes(1), TimeSpan.FromMinutes(1));
            await Save();
        });
        if (_board is null)
            plans.Forget(Id);
        return null;
    }

    public async Task<SweepStatus?> Status(TimeSpan wait)
    {
        if (_board is not null && wait > TimeSpan.Zero)
            await _ended.Wait(wait < Timing.Poll ? wait : Timing.Poll);
        return _board is not null && Current is { } status ? status with { Holder = GrainContext.Address.SiloAddress?.Endpoint.ToString() } : Current;
    }

    /// <summary>Workers find a sweep through the catalog. This puts it there if its silo died before it could.</summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) => Change(() =>
    {
        _isAnnounced = false;
        return _board is null ? StopReminding() : Save();
    });

    public Task<Submission?> Submitted() => Task.FromResult(record.State.Submission);

    public async Task<ResultPage> Read(int firstJob) => new(Current is { } status && firstJob >= 0 && (status.Points * status.JobsPerPoint) - firstJob is int left and > 0
        ? await results.Read(Id, firstJob, Math.Min(left, PageJobs), PageBytes)
        : []);

    public Task Cancel() => Change(() => End(SweepState.Cancelled));

    public Task Fail(string cause) => Change(() => End(SweepState.Failed, cause));

    public Task Delete() => Change(async () =>
    {
        await End(SweepState.Cancelled);
        await Task.WhenAll(record.State.OpenPoints.Select(key => GrainFactory.GetGrain<IPointGrain>(key).Close()));
        await results.Delete(Id);
        await GrainFactory.Catalog().Remove(Id);
        await StopReminding();
        await record.ClearStateAsync();
        record.State = new();
    });

    public Task<Assignment?> Draw(int jobs)
    {
        var assignment = _board?.Draw(jobs);
        if (assignment is not null && record.State.Status is { State: SweepState.Queued } queued)
            record.State.Status = queued with { State = SweepState.Running };
        return Task.FromResult(assignment);
    }

    public Task WhenWork() => _board is { HasWork: true } ? Task.CompletedTask : _work.Wait(Timing.Poll);

    public Task Renew(Guid lease)
    {
        _board?.Renew(lease);
        return Task.CompletedTask;
    }

    public async Task Report(WorkReport report)
    {
        if (_board is null)
        {
            // Work that was in flight when the sweep was deleted must not leave results behind.
            if (record.State.Status is null && report.Finished.Length > 0)
                await Change(() => record.State.Status is null ? results.Delete(Id) : Task.CompletedTask);
            return;
        }

        _efforts[report.Silo] = _efforts.GetValueOrDefault(report.Silo) + report.Effort;
        _board.Accept(report);
        if (_board.HasWork)
            _work.Raise();
        if (_board.IsFinished)
            await Change(Audit);
    }

    public void Dispose() => _changing.Dispose();

    private async Task Change(Func<Task> change)
    {
        await _changing.WaitAsync();
        try
        {
            await change();
        }
        catch (InconsistentStateException)
        {
            // The stored state is not the one that this activation read, so the next call must start from it afresh.
            DeactivateOnIdle();
            throw;
        }
        finally
        {
            _changing.Release();
        }
    }

    private async Task StopReminding()
    {
        if (HasReminders && await this.GetReminder(Reminder) is { } reminder)
            await this.UnregisterReminder(reminder);
    }

    private async Task<JobOutcome[]> OutcomesOf(SweepStatus status, bool retry)
    {
        var outcomes = await results.Outcomes(Id, status.Points * status.JobsPerPoint);
        if (retry)
            outcomes.AsSpan().Replace(JobOutcome.Abandoned, JobOutcome.Pending);
        return outcomes;
    }

    private void Resume(SweepStatus status, JobOutcome[] outcomes)
    {
        (record.State.Status, _efforts, _reusedBefore, _board) = (status, new(status.Silos), status.PointsReused, new(outcomes, status.JobsPerPoint, time));
        _work.Raise();
        logger.SweepChanged(Id, status.State, _board.PointsDone, status.Points);
    }

    /// <summary>Saves the progress. A sweep is complete only when the store itself, which may have lost writes, has every job.</summary>
    private async Task Audit()
    {
        if (_board is { IsFinished: true } && Current is { } status)
        {
            var outcomes = await OutcomesOf(status, retry: false);
            if (outcomes.Contains(JobOutcome.Pending))
                Resume(status, outcomes);
            else
                await End(SweepState.Completed);
        }
        else if (_board is not null || (record.State.Status is not null && !_isAnnounced))
        {
            await Save();
        }
    }

    private async Task End(SweepState state, string? cause = null)
    {
        if (_board is not null && Current is { } status)
        {
            record.State.OpenPoints = state == SweepState.Completed ? [] : [.. _board.SharedKeys];
            (record.State.Status, _board, _isAnnounced) = (status with { State = state, EndedAt = time.GetUtcNow(), Cause = cause }, null, false);
            logger.SweepChanged(Id, state, status.PointsDone, status.Points);
            plans.Forget(Id);
            _ended.Raise();
        }

        if (!_isAnnounced)
            await Save();
    }

    private async Task Save()
    {
        if (Current is not { } status)
            return;
        (record.State.Status, record.State.OpenPoints) = (status, _board is null ? record.State.OpenPoints : [.. _board.SharedKeys]);
        metrics.SetProgress(Id, status.Progress / status.Points);
        await record.WriteStateAsync();
        if (!_isAnnounced)
            await GrainFactory.Catalog().Put(new(Id, status.Engine, status.IsActive()));
        _isAnnounced = true;
    }
}
