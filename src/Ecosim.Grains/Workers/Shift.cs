using System.Diagnostics;
using Ecosim.Experiments.Planning;
using Ecosim.Grains.Points;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains.Workers;

/// <summary>The work on one assignment, and what there is to report of it. A result is stored before it is reported.</summary>
internal sealed class Shift(string sweep, IPlan plan, Workshop workshop, CancellationToken cancellation)
{
    private const int Attempts = 3;
    private const int MostBytesPerBatch = 4 << 20;

    private OpenRound? _round;

    public Effort Effort { get; private set; }

    public List<FinishedJob> Finished { get; } = [];

    public SharedJob? Shared { get; private set; }

    /// <summary>Works through the jobs until the turn is over or one of them is large enough to share.</summary>
    /// <returns>How many jobs were finished, and in what time.</returns>
    public async Task<(int Jobs, TimeSpan Spent)> Work(Batch batch, Func<Task> renew)
    {
        var pending = await Claim(Array.ConvertAll(batch.Jobs, job => new KeyedJob(job, plan.KeyOf(job))));
        var steps = pending.Count == 0 ? [] : await Compute(renew, () =>
        {
            var (taken, start, bytes) = (new List<(KeyedJob Job, JobStep Step)>(), Stopwatch.GetTimestamp(), 0);
            var byKey = new Dictionary<string, JobStep>();
            foreach (var job in pending)
            {
                var step = byKey[job.Key] = byKey.GetValueOrDefault(job.Key) ?? Attempt(job, () => plan.Advance(job.Job, [], cancellation));
                taken.Add((job, step));
                if (step is not JobResult result || (bytes += result.Rows.Length) > MostBytesPerBatch || Stopwatch.GetElapsedTime(start) > Timing.Turn)
                    break;
            }

            return taken;
        });
        await Store([.. steps.Where(entry => entry.Step is JobResult).Select(entry => (entry.Job, (JobResult)entry.Step))]);
        if (steps is [.., (var large, OpenRound round)])
            await Share(large, round);
        return (Finished.Count, TimeSpan.FromSeconds(Effort.Seconds));
    }

    /// <summary>Takes tasks from a point until it has none, the turn is over, or other workers should hear of new ones.</summary>
    public async Task Work(Visit visit)
    {
        var (job, point, start) = (visit.Job, PointOf(visit.Job), Stopwatch.GetTimestamp());
        do
        {
            var (task, progress) = await point.Take();
            Shared = new(job, progress, task is null ? visit.Offers : null);
            if (task is null)
                return;

            // A point that knows nothing of its job has lost it in a crash, or has just finished it.
            if (task is Fold { Parts: [] } && await Claim([job]) is [])
            {
                await point.Close();
                return;
            }

            switch (await Compute(() => point.Renew(task.Journal.Length, task.Unit), () => Attempt(job, () => Do(job, task))))
            {
                case Delivery delivery:
                    Effort += new Effort(0, 1, 0);
                    await point.Deliver(delivery.Result);
                    continue;
                case Merger merger:
                    await point.Folded(merger.Result);
                    return;
                case OpenRound round:
                    await Share(job, round);
                    return;
                case JobResult result:
                    await Store([(job, result)]);
                    await point.Close();
                    return;
            }
        }
        while (Stopwatch.GetElapsedTime(start) < Timing.Turn);
    }

    private JobStep Do(KeyedJob job, PointTask task)
    {
        int depth = task.Journal.Length;
        if (task is Fold { Parts: [] })
            return plan.Advance(job.Job, [], cancellation);
        if (_round?.Journal.Count != depth)
            _round = plan.Advance(job.Job, task.Journal, cancellation) as OpenRound;
        var round = _round?.Journal.Count == depth ? _round.Round : throw new InvalidOperationException("The job's journal does not lead to its round.");
        if (task is not Fold fold)
        {
            var (bytes, state) = round.Run(task.Unit, (task as RunUnit)?.Resume, cancellation);
            return new Delivery(new(depth, task.Unit, bytes, state));
        }

        byte[] merged = round.Merge(fold.Parts);
        return fold.IsLast ? plan.Advance(job.Job, [.. fold.Journal, merged], cancellation) : new Merger(new(depth, fold.End, merged));
    }

    private JobStep Attempt(KeyedJob job, Func<JobStep> step)
    {
        for (int attempt = 1; ; attempt++)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                return step();
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                if (attempt < Attempts)
                    continue;
                workshop.Logger.Abandoned(error, sweep, job.Job);
                return plan.Abandon(job.Job, error.Message);
            }
        }
    }

    /// <summary>Keeps the lease for as long as the work takes.</summary>
    private async Task<T> Compute<T>(Func<Task> renew, Func<T> work)
    {
        var computing = workshop.Threads.Run(work);
        while (!await computing.Within(Timing.Renewal))
            renew().Ignore();
        var (result, spent) = await computing;
        Effort += new Effort(0, 0, spent.TotalSeconds);
        return result;
    }

    /// <returns>The jobs that have no stored result.</returns>
    private async Task<List<KeyedJob>> Claim(KeyedJob[] jobs)
    {
        var byOutcome = jobs.Zip(await workshop.Results.Claim(sweep, jobs)).ToLookup(pair => pair.Second == JobOutcome.Pending);
        Finished.AddRange(byOutcome[false].Select(pair => new FinishedJob(pair.First.Job, pair.Second, WasStored: true)));
        return [.. byOutcome[true].Select(pair => pair.First)];
    }

    private async Task Store((KeyedJob Job, JobResult Result)[] results)
    {
        if (results.Length > 0)
            await workshop.Results.Put(sweep, results);
        Finished.AddRange(results.Select(entry => new FinishedJob(entry.Job.Job, entry.Result.Outcome, WasStored: false)));
        Effort += new Effort(results.Length, 0, 0);
    }

    private async Task Share(KeyedJob job, OpenRound open)
    {
        await PointOf(job).Open(new([.. open.Journal], open.Round.Units, open.Round.SharePerCall));
        Shared = new(job, 0);
    }

    private IPointGrain PointOf(KeyedJob job) => workshop.Grains.GetGrain<IPointGrain>(job.Key);

    private sealed record Delivery(UnitResult Result) : JobStep;

    private sealed record Merger(FoldResult Result) : JobStep;
}
