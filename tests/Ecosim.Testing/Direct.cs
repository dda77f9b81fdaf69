using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Testing;

/// <summary>Runs an experiment through its plan alone, with no silo.</summary>
public static class Direct
{
    public static Results Run(string toml, params string[] settings)
    {
        using var workspace = new Workspace();
        return Results.Read(Write(Experiment.Load(workspace.Write("a.toml", toml), settings), workspace.PathOf("out")));
    }

    /// <returns>The folder.</returns>
    public static string Write(Experiment experiment, string path)
    {
        var plan = experiment.Plan;
        using var folder = new ResultFolder(path, experiment);
        using (var writer = new ResultWriter(folder, Engine.Version))
        {
            foreach (var (job, rows) in ParallelEnumerable.Range(0, plan.Points * plan.JobsPerPoint).AsOrdered().Select(job => Complete(plan, job).Rows).Index())
                writer.Add(job / plan.JobsPerPoint, rows);
            writer.Finish();
        }
        folder.Publish();
        return path;
    }

    /// <param name="onRound">Sees each round that a cluster would share out.</param>
    public static JobResult Complete(IPlan plan, int job, Action<OpenRound>? onRound = null)
    {
        var step = plan.Advance(job, [], default);
        while (step is OpenRound(var journal, var round) open)
        {
            onRound?.Invoke(open);
            byte[][] parts = [.. ParallelEnumerable.Range(0, round.Units).AsOrdered().Select(unit =>
            {
                var output = round.Run(unit, null, default);
                while (output.State == UnitState.Unfinished)
                    output = round.Run(unit, output.Bytes, default);
                return output.Bytes;
            })];
            step = plan.Advance(job, [.. journal, round.Merge(parts)], default);
        }
        return (JobResult)step;
    }
}
