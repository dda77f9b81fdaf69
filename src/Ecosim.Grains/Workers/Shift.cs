using System.Diagnostics;
using Ecosim.Experiments.Planning;
using Ecosim.Grains.Points;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains.Workers;

/// <summary>
/// The work on one assignment, and what there is to report of it. A result is stored before it is reported.
/// </summary>
internal sealed class Shift(string sweep, IPlan plan, Workshop workshop, CancellationToken cancellation)
{
    private readonly JobRunner _runner = new(sweep, plan, workshop.Logger, cancellation);

    public Effort Effort { get; private set; }

    public List<FinishedJob> Finished { get; } = [];

    public SharedJob? Shared { get; private set; }

    /// <summary>Works through the jobs until the turn is over or one of them is large enough to share.</summary>
    /// <param name="renew">Extends the batch's lease.</param>
    public async Task Work(Batch batch, Func<Task> renew)
    {
        var pending = await ClaimStored(Array.ConvertAll(batch.Jobs, job => new KeyedJob(job, plan.KeyOf(job))));
        if (pending.Count == 0)
            return;

        var started = await Compute(() => _runner.StartJobs(pending), renew);
        List<(KeyedJob, JobResult)> results = [];
        foreach (var (job, step) in started)
        {
            if (step is JobResult result)
                results.Add((job, result));
        }

        await Store(results);
        var last = started[^1];
        if (last.Step is OpenRound round)
            await Share(last.Job, round);
    }

    /// <summary>
    /// Takes tasks from a point until it has none, the turn is over, or other workers should hear of new ones.
    /// </summary>
    public async Task Work(Visit visit)
    {
        long start = Stopwatch.GetTimestamp();
        bool goesOn = true;
        while (goesOn)
        {
            var step = await DoNextTask(visit);
            goesOn = step is UnitWasRun && Stopwatch.GetElapsedTime(start) < Timing.Turn;
        }
    }

    /// <returns>What came of the task; null if there was none to do.</returns>
    private async Task<JobStep?> DoNextTask(Visit visit)
    {
        var job = visit.Job;
        var point = PointOf(job);
        var offer = await point.Take();
        if (offer.Task is not { } task)
        {
            Shared = new SharedJob(job, offer.Progress, DrainedAt: visit.Offers);
            return null;
        }

        Shared = new SharedJob(job, offer.Progress);

        // A point that knows nothing of its job has lost it in a crash, or has just finished it.
        if (task is Fold { Parts: [] } && await IsStored(job))
        {
            await point.Close();
            return null;
        }

        var step = await Compute(() => _runner.Do(job, task), renew: () => point.Renew(task.Journal.Length, task.Unit));
        await HandIn(job, point, step);
        return step;
    }

    private async Task HandIn(KeyedJob job, IPointGrain point, JobStep step)
    {
        switch (step)
        {
            case UnitWasRun unit:
                Effort += new Effort { Units = 1 };
                await point.Deliver(unit.Result);
                break;
            case PartsWereMerged merged:
                await point.Folded(merged.Result);
                break;
            case OpenRound round:
                await Share(job, round);
                break;
            case JobResult result:
                await Store([(job, result)]);
                await point.Close();
                break;
        }
    }

    /// <summary>Runs the work on a compute thread, and keeps its lease for as long as that takes.</summary>
    private async Task<T> Compute<T>(Func<T> work, Func<Task> renew)
    {
        var computing = workshop.Threads.Run(work);
        while (!await computing.Within(Timing.Renewal))
            renew().Ignore();

        var timed = await computing;
        Effort += new Effort { Seconds = timed.Spent.TotalSeconds };
        return timed.Result;
    }

    private async Task<bool> IsStored(KeyedJob job)
    {
        var pending = await ClaimStored([job]);
        return pending.Count == 0;
    }

    /// <summary>Counts as finished the jobs whose results are already stored, and returns the others.</summary>
    private async Task<List<KeyedJob>> ClaimStored(KeyedJob[] jobs)
    {
        var outcomes = await workshop.Results.Claim(sweep, jobs);
        List<KeyedJob> pending = [];
        foreach (var (job, outcome) in jobs.Zip(outcomes))
        {
            if (outcome == JobOutcome.Pending)
                pending.Add(job);
            else
                Finished.Add(new FinishedJob(job.Job, outcome, WasStored: true));
        }

        return pending;
    }

    private async Task Store(List<(KeyedJob Job, JobResult Result)> results)
    {
        if (results.Count == 0)
            return;

        await workshop.Results.Put(sweep, results);
        foreach (var (job, result) in results)
            Finished.Add(new FinishedJob(job.Job, result.Outcome, WasStored: false));
        Effort += new Effort { Jobs = results.Count };
    }

    private async Task Share(KeyedJob job, OpenRound open)
    {
        await PointOf(job).Open(new RoundOutline([.. open.Journal], open.Round.Units, open.Round.SharePerCall));
        Shared = new SharedJob(job, Progress: 0);
    }

    private IPointGrain PointOf(KeyedJob job) => workshop.Grains.GetGrain<IPointGrain>(job.Key);
}
