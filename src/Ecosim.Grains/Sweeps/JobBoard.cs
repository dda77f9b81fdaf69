using System.Collections;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Sweeps;

/// <summary>
/// Who has which job of a sweep. A pending job is free, leased in a batch, or shared through its point grain. The board
/// lives in memory only, and is rebuilt from the stored outcomes.
/// </summary>
internal sealed class JobBoard
{
    /// <summary>What is left is cut into at least this many batches, so that all workers share the last jobs.</summary>
    private const int LeastBatchesLeft = 16;

    /// <summary>On a large cluster it is cut finer still: into this many batches for each that is out.</summary>
    private const int BatchesLeftPerLease = 2;

    private readonly JobOutcome[] _outcomes;
    private readonly int _jobsPerPoint;
    private readonly TimeProvider _time;
    private readonly BitArray _isJobTaken;
    private readonly BitArray _wasPointComputed;
    private readonly Dictionary<Guid, Lease> _leases = [];
    private readonly SharedJobs _shared;
    private int _jobsFree;
    private int _jobsDone;

    /// <summary>No job before this one is free.</summary>
    private int _searchFrom;

    public JobBoard(JobOutcome[] outcomes, int jobsPerPoint, TimeProvider time)
    {
        int points = outcomes.Length / jobsPerPoint;
        _outcomes = outcomes;
        _jobsPerPoint = jobsPerPoint;
        _time = time;
        _isJobTaken = new BitArray(outcomes.Length);
        _wasPointComputed = new BitArray(points);
        _shared = new SharedJobs(time);
        _jobsFree = outcomes.Count(outcome => outcome == JobOutcome.Pending);
        _jobsDone = outcomes.Length - _jobsFree;

        for (int point = 0; point < points; point++)
        {
            // A point that an earlier board began is not counted as reused by this one.
            _wasPointComputed[point] = OutcomesOf(point).ContainsAnyExcept(JobOutcome.Pending);
            CountIfDone(point);
        }
    }

    public int PointsDone { get; private set; }

    public int PointsFailed { get; private set; }

    /// <summary>Since the board was built.</summary>
    public int PointsReused { get; private set; }

    public bool IsFinished => _jobsDone == _outcomes.Length;

    /// <summary>In points.</summary>
    public double Progress => (_jobsDone + _shared.Progress) / _jobsPerPoint;

    /// <summary>The keys of the point grains that are in use.</summary>
    public IEnumerable<string> SharedKeys => _shared.Keys;

    public bool HasWork()
    {
        ReleaseExpired();
        return _jobsFree > 0 || _shared.NextVisit() is not null;
    }

    /// <summary>Shared jobs come first, so that few are open at once and points finish in order.</summary>
    public Assignment? Draw(int wanted)
    {
        ReleaseExpired();
        if (_shared.NextVisit() is { } visit)
            return visit;
        if (_jobsFree == 0)
            return null;

        var batch = new Batch(Guid.NewGuid(), TakeFirstFree(BatchSize(wanted)));
        Grant(batch.Lease, batch.Jobs);
        return batch;
    }

    public void Renew(Guid lease)
    {
        if (_leases.TryGetValue(lease, out var held))
            Grant(lease, held.Jobs);
    }

    /// <summary>Takes reports that come late or twice as well.</summary>
    public void Accept(WorkReport report)
    {
        foreach (var finished in report.Finished)
        {
            if (IsPending(finished.Job))
                Finish(finished);
        }

        if (report.Shared is { } news && IsPending(news.Job.Job))
        {
            Take(news.Job.Job);
            _shared.Accept(news);
        }

        if (report.Lease is Guid lease)
            Release(lease);
    }

    private bool IsPending(int job) => _outcomes[job] == JobOutcome.Pending;

    private bool IsFree(int job) => IsPending(job) && !_isJobTaken[job];

    private ReadOnlySpan<JobOutcome> OutcomesOf(int point) => _outcomes.AsSpan(point * _jobsPerPoint, _jobsPerPoint);

    private int BatchSize(int wanted)
    {
        int batchesLeft = Math.Max(LeastBatchesLeft, BatchesLeftPerLease * _leases.Count);
        return Math.Clamp(_jobsFree / batchesLeft, 1, Math.Max(wanted, 1));
    }

    private int[] TakeFirstFree(int count)
    {
        var jobs = new int[count];
        for (int k = 0; k < count; k++)
        {
            while (!IsFree(_searchFrom))
                _searchFrom++;
            jobs[k] = _searchFrom;
            Take(_searchFrom);
        }

        return jobs;
    }

    private void Take(int job)
    {
        if (IsFree(job))
            _jobsFree--;
        _isJobTaken[job] = true;
    }

    private void Finish(FinishedJob finished)
    {
        int job = finished.Job;
        int point = job / _jobsPerPoint;
        Take(job);
        _outcomes[job] = finished.Outcome;

        // A shared job was computed for this sweep, even if its last visitor found the result already stored.
        if (!finished.WasStored || _shared.Contains(job))
            _wasPointComputed[point] = true;

        _shared.Remove(job);
        _jobsDone++;
        CountIfDone(point);
    }

    private void CountIfDone(int point)
    {
        var outcomes = OutcomesOf(point);
        if (outcomes.Contains(JobOutcome.Pending))
            return;

        PointsDone++;
        if (outcomes.ContainsAnyExcept(JobOutcome.Done))
            PointsFailed++;
        if (!_wasPointComputed[point])
            PointsReused++;
    }

    private void Grant(Guid lease, int[] jobs) => _leases[lease] = new Lease(jobs, _time.GetUtcNow() + Timing.Lease);

    private void ReleaseExpired()
    {
        var now = _time.GetUtcNow();
        foreach (var (lease, held) in _leases)
        {
            if (held.End <= now)
                Release(lease);
        }
    }

    /// <summary>Frees the jobs of a batch that were neither finished nor shared.</summary>
    private void Release(Guid lease)
    {
        if (!_leases.Remove(lease, out var held))
            return;

        foreach (int job in held.Jobs)
        {
            if (IsPending(job) && _isJobTaken[job] && !_shared.Contains(job))
            {
                _isJobTaken[job] = false;
                _jobsFree++;
                _searchFrom = Math.Min(_searchFrom, job);
            }
        }
    }

    private readonly record struct Lease(int[] Jobs, DateTimeOffset End);
}
