using System.Collections;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Sweeps;

/// <summary>Who has which job of a sweep. It lives in memory only, and is rebuilt from the stored outcomes.</summary>
internal sealed class JobBoard
{
    /// <summary>A batch is at most this part of what is left, so that the last jobs are spread over all workers.</summary>
    private const int LeastBatchesLeft = 16;

    private readonly JobOutcome[] _outcomes;
    private readonly int _jobsPerPoint;
    private readonly TimeProvider _time;
    private readonly BitArray _isTaken;
    private readonly BitArray _wasComputed;
    private readonly Dictionary<Guid, (int[] Jobs, DateTimeOffset Expiry)> _leases = [];
    private readonly SortedDictionary<int, Shared> _shared = [];
    private int _cursor;
    private int _free;

    public JobBoard(JobOutcome[] outcomes, int jobsPerPoint, TimeProvider time)
    {
        (_outcomes, _jobsPerPoint, _time, _free) = (outcomes, jobsPerPoint, time, outcomes.Count(outcome => outcome == JobOutcome.Pending));
        (_isTaken, _wasComputed) = (new(outcomes.Length), new(outcomes.Length / jobsPerPoint, true));
        for (int point = 0; point < _wasComputed.Length; point++)
        {
            _wasComputed[point] = JobsOf(point).ContainsAnyExcept(JobOutcome.Pending);
            Count(point);
        }

        JobsDone = outcomes.Length - _free;
    }

    public int PointsDone { get; private set; }

    public int PointsFailed { get; private set; }

    /// <summary>Since the board was built.</summary>
    public int PointsReused { get; private set; }

    public bool IsFinished => JobsDone == _outcomes.Length;

    /// <summary>In points.</summary>
    public double Progress => (JobsDone + _shared.Values.Sum(shared => shared.Progress)) / _jobsPerPoint;

    public IEnumerable<string> SharedKeys => _shared.Values.Select(shared => shared.Key);

    public bool HasWork
    {
        get
        {
            Expire();
            return _free > 0 || _shared.Values.Any(IsWorthVisiting);
        }
    }

    private int JobsDone { get; set; }

    /// <summary>Shared jobs come first, so that few are open at once and points finish in order.</summary>
    public Assignment? Draw(int wanted)
    {
        Expire();
        foreach (var (job, shared) in _shared.Where(entry => IsWorthVisiting(entry.Value)))
            return new Visit(new(job, shared.Key), shared.Offers);
        if (_free == 0)
            return null;

        var jobs = new int[Math.Clamp(_free / Math.Max(LeastBatchesLeft, 2 * _leases.Count), 1, Math.Max(wanted, 1))];
        for (int k = 0; k < jobs.Length; _cursor++)
        {
            if (IsFree(_cursor))
                Take(jobs[k++] = _cursor);
        }

        var batch = new Batch(Guid.NewGuid(), jobs);
        _leases[batch.Lease] = (jobs, _time.GetUtcNow() + Timing.Lease);
        return batch;
    }

    public void Renew(Guid lease)
    {
        if (_leases.TryGetValue(lease, out var held))
            _leases[lease] = (held.Jobs, _time.GetUtcNow() + Timing.Lease);
    }

    /// <summary>Takes reports that come late or twice as well.</summary>
    public void Accept(WorkReport report)
    {
        foreach (var (job, outcome, wasStored) in report.Finished.Where(finished => _outcomes[finished.Job] == JobOutcome.Pending))
        {
            Take(job);
            _outcomes[job] = outcome;
            _wasComputed[job / _jobsPerPoint] |= !wasStored || _shared.ContainsKey(job);
            _shared.Remove(job);
            JobsDone++;
            Count(job / _jobsPerPoint);
        }

        if (report.Shared is { } news && _outcomes[news.Job.Job] == JobOutcome.Pending)
        {
            Take(news.Job.Job);
            var known = _shared.GetValueOrDefault(news.Job.Job, new(news.Job.Key, 0, 0, default));
            _shared[news.Job.Job] = (news.DrainedAt == known.Offers
                ? known with { RestsUntil = _time.GetUtcNow() + Timing.Renewal }
                : news.DrainedAt is null ? known with { Offers = known.Offers + 1, RestsUntil = default } : known) with
            { Progress = Math.Max(known.Progress, news.Progress) };
        }

        if (report.Lease is Guid lease)
            Release(lease);
    }

    /// <summary>A drained job is looked at again now and then, in case a worker died holding one of its units.</summary>
    private bool IsWorthVisiting(Shared shared) => shared.RestsUntil <= _time.GetUtcNow();

    private bool IsFree(int job) => _outcomes[job] == JobOutcome.Pending && !_isTaken[job];

    private ReadOnlySpan<JobOutcome> JobsOf(int point) => _outcomes.AsSpan(point * _jobsPerPoint, _jobsPerPoint);

    private void Take(int job)
    {
        _free -= IsFree(job) ? 1 : 0;
        _isTaken[job] = true;
    }

    private void Count(int point)
    {
        if (JobsOf(point).Contains(JobOutcome.Pending))
            return;
        PointsDone++;
        PointsFailed += JobsOf(point).ContainsAnyExcept(JobOutcome.Done) ? 1 : 0;
        PointsReused += _wasComputed[point] ? 0 : 1;
    }

    private void Expire()
    {
        var now = _time.GetUtcNow();
        foreach (var (lease, _) in _leases.Where(entry => entry.Value.Expiry <= now).ToList())
            Release(lease);
    }

    private void Release(Guid lease)
    {
        if (!_leases.Remove(lease, out var held))
            return;
        foreach (int job in held.Jobs.Where(job => _outcomes[job] == JobOutcome.Pending && _isTaken[job] && !_shared.ContainsKey(job)))
        {
            (_isTaken[job], _cursor) = (false, Math.Min(_cursor, job));
            _free++;
        }
    }

    private sealed record Shared(string Key, long Offers, double Progress, DateTimeOffset RestsUntil);
}
