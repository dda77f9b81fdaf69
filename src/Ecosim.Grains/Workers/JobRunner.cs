using System.Diagnostics;
using Ecosim.Experiments.Planning;
using Ecosim.Grains.Points;
using Microsoft.Extensions.Logging;

namespace Ecosim.Grains.Workers;

/// <summary>A job, and how far it has got.</summary>
internal readonly record struct StartedJob(KeyedJob Job, JobStep Step);

/// <summary>A unit was run, and its point grain should have the result.</summary>
internal sealed record UnitWasRun(UnitResult Result) : JobStep;

/// <summary>Some of a round's parts were merged, and its point grain should have the result.</summary>
internal sealed record PartsWereMerged(FoldResult Result) : JobStep;

/// <summary>
/// The part of a <see cref="Shift"/> that runs on a compute thread. It calls the plan, and never a grain or the store.
/// </summary>
internal sealed class JobRunner(string sweep, IPlan plan, ILogger logger, CancellationToken cancellation)
{
    /// <summary>A job that throws this often in a row is abandoned.</summary>
    private const int Attempts = 3;

    /// <summary>Bounds the rows that are held in memory and stored in one call.</summary>
    private const int MostBytesPerBatch = 4 << 20;

    /// <summary>The round of the latest task, kept so that the next task need not replay the journal.</summary>
    private OpenRound? _round;

    /// <summary>Starts the jobs in order, until the turn is over or one of them is large enough to share.</summary>
    public List<StartedJob> StartJobs(List<KeyedJob> jobs)
    {
        long start = Stopwatch.GetTimestamp();
        List<StartedJob> started = [];
        int bytes = 0;

        // Points that differ only in parameters that an analysis ignores have the same key, and so the same result.
        Dictionary<string, JobStep> stepsByKey = [];
        foreach (var job in jobs)
        {
            if (!stepsByKey.TryGetValue(job.Key, out var step))
            {
                step = Attempt(job, () => Start(job));
                stepsByKey[job.Key] = step;
            }

            started.Add(new StartedJob(job, step));
            if (step is not JobResult result)
                break;

            bytes += result.Rows.Length;
            if (bytes > MostBytesPerBatch || Stopwatch.GetElapsedTime(start) > Timing.Turn)
                break;
        }

        return started;
    }

    /// <summary>Does one task of a shared job.</summary>
    public JobStep Do(KeyedJob job, PointTask task) => Attempt(job, () => task switch
            {
                Fold { Parts: [] } => Start(job),
                Fold fold => Merge(job, fold),
                RunUnit unit => Run(job, unit),
                _ => throw new UnreachableException(),
            });

    private JobStep Start(KeyedJob job) => plan.Advance(job.Job, journal: [], cancellation);

    private UnitWasRun Run(KeyedJob job, RunUnit task)
    {
        var output = RoundOf(job, task).Run(task.Unit, task.Resume, cancellation);
        return new UnitWasRun(new UnitResult(task.Journal.Length, task.Unit, output.Bytes, output.State));
    }

    private JobStep Merge(KeyedJob job, Fold fold)
    {
        byte[] merged = RoundOf(job, fold).Merge(fold.Parts);
        if (fold.IsLast)
            return plan.Advance(job.Job, [.. fold.Journal, merged], cancellation);
        return new PartsWereMerged(new FoldResult(fold.Journal.Length, fold.End, merged));
    }

    private IRound RoundOf(KeyedJob job, PointTask task)
    {
        int depth = task.Journal.Length;
        if (_round?.Journal.Count != depth)
            _round = plan.Advance(job.Job, task.Journal, cancellation) as OpenRound;
        if (_round?.Journal.Count != depth)
            throw new InvalidOperationException("The job's journal does not lead to its round.");
        return _round.Round;
    }

    /// <summary>Repeats a step that throws, and in the end gives rows that say why the job was abandoned.</summary>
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
                if (attempt == Attempts)
                {
                    logger.Abandoned(error, sweep, job.Job);
                    return plan.Abandon(job.Job, error.Message);
                }
            }
        }
    }
}
