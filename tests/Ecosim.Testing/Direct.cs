using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Testing;

/// <summary>Runs an experiment through its plan alone, with no silo.</summary>
public static class Direct
{
    /// <summary>Tests, their jobs and their units all run in parallel, but only one computes on each core.</summary>
    private static readonly SemaphoreSlim FreeProcessors = new(Environment.ProcessorCount);

    /// <param name="settings">Changes of the form KEY=VALUE.</param>
    public static Results Run(string toml, params string[] settings)
    {
        using var workspace = new Workspace();
        var experiment = Experiment.Load(workspace.Write("a.toml", toml), settings);
        return Results.Read(Write(experiment, workspace.PathOf("out")));
    }

    /// <summary>Computes the tables into a result folder.</summary>
    /// <returns>The folder.</returns>
    public static string Write(Experiment experiment, string path)
    {
        var plan = experiment.Plan;
        var results = InParallel(plan.Points * plan.JobsPerPoint, job => Complete(plan, job));

        using var folder = new ResultFolder(path, experiment);
        using (var writer = new ResultWriter(folder, Engine.Version))
        {
            foreach (var (job, result) in results.Index())
                writer.Add(point: job / plan.JobsPerPoint, result.Rows);
            writer.Finish();
        }

        folder.Publish();
        return path;
    }

    /// <summary>Takes a job through all its rounds.</summary>
    /// <param name="onRound">Sees each round that a cluster would share out.</param>
    public static JobResult Complete(IPlan plan, int job, Action<OpenRound>? onRound = null)
    {
        var step = Compute(() => plan.Advance(job, journal: [], CancellationToken.None));
        while (step is OpenRound open)
        {
            onRound?.Invoke(open);
            byte[][] parts = InParallel(open.Round.Units, unit => Compute(() => RunToEnd(open.Round, unit)));
            byte[][] journal = [.. open.Journal, open.Round.Merge(parts)];
            step = Compute(() => plan.Advance(job, journal, CancellationToken.None));
        }

        return (JobResult)step;
    }

    private static byte[] RunToEnd(IRound round, int unit)
    {
        var output = round.Run(unit, resume: null, CancellationToken.None);
        while (output.State == UnitState.Unfinished)
            output = round.Run(unit, resume: output.Bytes, CancellationToken.None);
        return output.Bytes;
    }

    private static T[] InParallel<T>(int count, Func<int, T> work) =>
        [.. ParallelEnumerable.Range(0, count).AsOrdered().Select(work)];

    private static T Compute<T>(Func<T> work)
    {
        FreeProcessors.Wait();
        try
        {
            return work();
        }
        finally
        {
            FreeProcessors.Release();
        }
    }
}
