namespace Ecosim.Grains.Sweeps;

/// <summary>The jobs of a sweep that are shared through point grains, and which of them are worth a visit.</summary>
internal sealed class SharedJobs(TimeProvider time)
{
    private readonly SortedDictionary<int, Entry> _jobs = [];

    /// <summary>In jobs.</summary>
    public double Progress => _jobs.Values.Sum(entry => entry.Progress);

    public IEnumerable<string> Keys => _jobs.Values.Select(entry => entry.Key);

    public bool Contains(int job) => _jobs.ContainsKey(job);

    public void Remove(int job) => _jobs.Remove(job);

    /// <summary>A visit to the first job that may have work; null if all are resting.</summary>
    public Visit? NextVisit()
    {
        var now = time.GetUtcNow();
        foreach (var (job, entry) in _jobs)
        {
            if (entry.RestsUntil <= now)
                return new Visit(new KeyedJob(job, entry.Key), entry.Offers);
        }

        return null;
    }

    public void Accept(SharedJob news)
    {
        if (!_jobs.TryGetValue(news.Job.Job, out var entry))
        {
            entry = new Entry(news.Job.Key);
            _jobs[news.Job.Job] = entry;
        }

        entry.Progress = Math.Max(entry.Progress, news.Progress);
        if (news.DrainedAt is null)
        {
            entry.Offers++;
            entry.RestsUntil = DateTimeOffset.MinValue;
        }
        else if (news.DrainedAt == entry.Offers)
        {
            // The job is looked at again now and then, in case a worker died holding one of its units.
            entry.RestsUntil = time.GetUtcNow() + Timing.Renewal;
        }
    }

    private sealed class Entry(string key)
    {
        public string Key => key;

        /// <summary>See <see cref="Visit.Offers"/>.</summary>
        public long Offers { get; set; }

        public double Progress { get; set; }

        public DateTimeOffset RestsUntil { get; set; }
    }
}
