using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Points;
using Ecosim.Grains.Workers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Storage;

namespace Ecosim.Grains.Sweeps;

/// <summary>
/// Hands out a sweep's jobs to whichever worker asks. Calls interleave, so that a waiting one holds up no other; all
/// that touches storage takes its turn through <see cref="Exclusively"/>.
/// </summary>
[Reentrant, GrainType(GrainReferences.SweepType)]
internal sealed class SweepGrain(
    [PersistentState("sweep")] IPersistentState<SweepRecord> record,
    [PersistentState("submission")] IPersistentState<SubmissionRecord> longSubmission,
    IResultStore results,
    PlanCache plans,
    TimeProvider time,
    WorkMetrics metrics,
    ILogger<SweepGrain> logger
) : Grain, ISweepGrain, IRemindable, IDisposable
{
    /// <summary>A page of results is one message, and ends at this many jobs or this many bytes.</summary>
    private const int PageJobs = 2048;
    private const int PageBytes = 1 << 20;

    private const string Reminder = "announce";

    /// <summary>The shortest period that Orleans allows by default.</summary>
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private readonly Signal _workArrived = new();
    private readonly Signal _ended = new();
    private readonly SemaphoreSlim _turn = new(1);

    /// <summary>Null unless the sweep is queued or running.</summary>
    private ActiveSweep? _active;

    /// <summary>Whether the catalog is known to have the sweep as it now stands, active or not.</summary>
    private bool _isAnnounced;

    private string Id => this.GetPrimaryKeyString();

    /// <summary>Only a cluster on Redis has them.</summary>
    private bool HasReminders => ServiceProvider.GetService<IReminderTable>() is not null;

    private bool Exists => record.State.Status is not null;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(record.State.Format);
        if (record.State.Status is { } status && status.IsActive())
            Resume(status, await StoredOutcomes(status));

        var schedule = new GrainTimerCreationOptions(dueTime: Timing.Poll, period: Timing.Checkpoint)
        {
            Interleave = true,
        };
        this.RegisterGrainTimer(() => Exclusively(SaveOrComplete), schedule);
    }

    /// <summary>A silo that leaves saves its tallies, which would otherwise lose their last few seconds.</summary>
    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        if (reason.ReasonCode != DeactivationReasonCode.ShuttingDown || _active is null)
            return;

        UpdateRecord();
        await record.WriteStateAsync(cancellationToken);
    }

    public async Task<string?> Start(Submission submission)
    {
        if (submission.Id() != Id)
            return "The experiment does not match its id.";

        IPlan plan;
        try
        {
            plan = await plans.Get(Id, submission.Experiment);
        }
        catch (InputException refusal)
        {
            plans.Forget(Id);
            return refusal.Message;
        }

        await Exclusively(() => AdmitOrForget(submission, plan));
        if (_active is null)
            plans.Forget(Id);
        return null;
    }

    public async Task<SweepStatus?> Status(TimeSpan wait)
    {
        if (_active is not null && wait > TimeSpan.Zero)
            await _ended.Wait(wait < Timing.Poll ? wait : Timing.Poll);
        if (_active is null)
            return record.State.Status;

        return _active.Status() with
        {
            Holder = GrainContext.Address.SiloAddress?.Endpoint.ToString(),
        };
    }

    public Task<Submission?> Submitted() =>
        Task.FromResult(record.State.Submission ?? longSubmission.State.ToSubmission());

    public async Task<ResultPage> Read(int firstJob)
    {
        int jobs = record.State.Status is { } status ? JobsOf(status) : 0;
        if (firstJob < 0 || firstJob >= jobs)
            return new ResultPage([]);

        return new ResultPage(await results.Read(Id, firstJob, Math.Min(jobs - firstJob, PageJobs), PageBytes));
    }

    public Task Cancel() => Exclusively(() => End(SweepState.Cancelled));

    public Task Fail(string cause) => Exclusively(() => End(SweepState.Failed, cause));

    public Task Delete() => Exclusively(Erase);

    public Task<Assignment?> Draw(int jobs) => Task.FromResult(_active?.Draw(jobs));

    public async Task WhenWork()
    {
        if (_active is null || !_active.Board.HasWork())
            await _workArrived.Wait(Timing.Poll);
    }

    public Task Renew(Guid lease)
    {
        _active?.Board.Renew(lease);
        return Task.CompletedTask;
    }

    public async Task Report(WorkReport report)
    {
        if (_active is null)
        {
            if (report.Finished.Length > 0)
                await Exclusively(EraseLateResults);
            return;
        }

        _active.Accept(report);
        if (_active.Board.HasWork())
            _workArrived.Raise();
        if (_active.Board.IsFinished)
            await Exclusively(SaveOrComplete);
    }

    /// <summary>Workers find a sweep through the catalog. This puts it there if its silo died first.</summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) => Exclusively(AnnounceAgain);

    public void Dispose() => _turn.Dispose();

    private static int JobsOf(SweepStatus status) => status.Points * status.JobsPerPoint;

    private Task<JobOutcome[]> StoredOutcomes(SweepStatus status) => results.Outcomes(Id, JobsOf(status));

    /// <summary>Makes a change while no other is under way.</summary>
    private async Task Exclusively(Func<Task> change)
    {
        await _turn.WaitAsync();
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
            _turn.Release();
        }
    }

    /// <summary>
    /// A new sweep that could not be stored must not run, since its client is told that it was refused.
    /// </summary>
    private async Task AdmitOrForget(Submission submission, IPlan plan)
    {
        try
        {
            await Admit(submission, plan);
        }
        catch when (!record.RecordExists)
        {
            // A write that seemed to fail may have been made.
            await record.ReadStateAsync();
            if (!record.RecordExists)
                await Erase();
            throw;
        }
    }

    /// <summary>Stores the submission, and queues the sweep unless it is under way or has all its results.</summary>
    private async Task Admit(Submission submission, IPlan plan)
    {
        await Keep(submission);
        if (_active is null)
        {
            var status = record.State.Status;
            status ??= new SweepStatus(Id, submission.Engine, plan.Points, plan.JobsPerPoint, time.GetUtcNow());
            var outcomes = await StoredOutcomes(status);
            outcomes.AsSpan().Replace(JobOutcome.Abandoned, JobOutcome.Pending);
            if (status.State != SweepState.Completed || outcomes.Contains(JobOutcome.Pending))
                Resume(status with { State = SweepState.Queued, EndedAt = null, Cause = null }, outcomes);
        }

        _isAnnounced = false;
        if (_active is not null && HasReminders)
            await this.RegisterOrUpdateReminder(Reminder, dueTime: ReminderPeriod, period: ReminderPeriod);
        await Save();
    }

    private async Task Keep(Submission submission)
    {
        if (submission.Experiment.Length <= SubmissionRecord.LongestInSweep)
        {
            record.State.Submission = submission;
        }
        else if (!longSubmission.RecordExists)
        {
            longSubmission.State = SubmissionRecord.Of(submission);
            await longSubmission.WriteStateAsync();
        }
    }

    private void Resume(SweepStatus status, JobOutcome[] outcomes)
    {
        record.State.Status = status;
        _active = new ActiveSweep(status, outcomes, time);
        _workArrived.Raise();
        logger.SweepChanged(Id, status.State, _active.Board.PointsDone, status.Points);
    }

    /// <summary>A sweep is complete only when the store itself, which may have lost writes, has every job.</summary>
    private async Task SaveOrComplete()
    {
        if (_active is { Board.IsFinished: true })
        {
            var status = _active.Status();
            var outcomes = await StoredOutcomes(status);
            if (outcomes.Contains(JobOutcome.Pending))
                Resume(status, outcomes);
            else
                await End(SweepState.Completed);
        }
        else if (_active is not null || !_isAnnounced)
        {
            await Save();
        }
    }

    private async Task End(SweepState state, string? cause = null)
    {
        Stop(state, cause);
        if (!_isAnnounced)
            await Save();
    }

    /// <summary>Hands out no more work. This stores nothing.</summary>
    private void Stop(SweepState state, string? cause = null)
    {
        if (_active is null)
            return;

        var status = _active.Status();
        record.State.Status = status with { State = state, EndedAt = time.GetUtcNow(), Cause = cause };
        record.State.OpenPoints = state == SweepState.Completed ? [] : [.. _active.Board.SharedKeys];
        _active = null;
        _isAnnounced = false;
        logger.SweepChanged(Id, state, status.PointsDone, status.Points);
        plans.Forget(Id);
        _ended.Raise();
    }

    private void UpdateRecord()
    {
        if (_active is null)
            return;

        record.State.Status = _active.Status();
        record.State.OpenPoints = [.. _active.Board.SharedKeys];
    }

    private async Task Save()
    {
        UpdateRecord();
        if (record.State.Status is { } status)
        {
            metrics.SetProgress(Id, status.Progress / status.Points);
            await record.WriteStateAsync();
            if (!_isAnnounced)
                await GrainFactory.Catalog().Put(new SweepEntry(Id, status.Engine, status.IsActive()));
        }
        else if (!_isAnnounced)
        {
            await GrainFactory.Catalog().Remove(Id);
        }

        _isAnnounced = true;
    }

    private Task AnnounceAgain()
    {
        _isAnnounced = false;
        return _active is null ? StopReminding() : Save();
    }

    private async Task StopReminding()
    {
        if (HasReminders && await this.GetReminder(Reminder) is { } reminder)
            await this.UnregisterReminder(reminder);
    }

    /// <summary>
    /// Frees all before it stores anything, so that it works on a full store. The sweep's own record is freed last, so
    /// that an interrupted delete can be repeated.
    /// </summary>
    private async Task Erase()
    {
        Stop(SweepState.Cancelled);
        await Task.WhenAll(record.State.OpenPoints.Select(key => GrainFactory.GetGrain<IPointGrain>(key).Close()));
        await results.Delete(Id);
        await StopReminding();
        if (longSubmission.RecordExists)
            await longSubmission.ClearStateAsync();
        longSubmission.State = new SubmissionRecord();
        await record.ClearStateAsync();
        record.State = new SweepRecord();

        // If there is still no room to store the catalog, the timer goes on trying.
        _isAnnounced = false;
        await Save().Quietly();
    }

    /// <summary>Work that was in flight when the sweep was deleted must not leave results behind.</summary>
    private async Task EraseLateResults()
    {
        // This is asked only now, since a delete or a new submission may have been under way.
        if (!Exists)
            await results.Delete(Id);
    }
}
