using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;
using Ecosim.Reports;

namespace Ecosim.Client.Sweeps;

/// <summary>Brings a sweep's finished points into a result folder, a page at a time, and says what came.</summary>
internal static class Delivery
{
    public static async Task<ExitCode> Deliver(SweepHandle sweep, SweepStatus status, ResultFolder folder, CancellationToken cancellation)
    {
        int points = await WriteTables(sweep, status, folder);
        if (status.State == SweepState.Completed && points < status.Points)
            throw new CommandException(ExitCode.CouldNotRun, $"only {Numbers.Count(points)} of the sweep's {Phrases.Count(status.Points, "point")} are still stored, so nothing was written. Delete it and submit it again.");
        folder.StageText(ResultFolder.RunFile, RunRecord.Of(status, points));
        StageReport(folder);
        cancellation.ThrowIfCancellationRequested();
        if (folder.Publish() is string kept)
            Messages.Warn($"your own {ResultFolder.ExperimentFile} in the result folder is now '{kept}'.");

        Summary.Print(folder.Path);
        if (status.State != SweepState.Completed)
        {
            string cause = status.IsActive() ? "is still running" : status.State == SweepState.Cancelled ? "was cancelled" : $"failed ({status.Cause})";
            Messages.Warn($"the results are partial: the sweep {cause}. Its finished points, {Numbers.Count(points)} of {Numbers.Count(status.Points)}, are in {folder.Path}.");
            return status.State == SweepState.Failed ? ExitCode.CouldNotRun : ExitCode.Done;
        }

        Messages.Say($"{Phrases.Count(points, "point")} in {Phrases.Duration(RunRecord.Seconds(status))}: {Numbers.Count(points - status.PointsReused)} computed, "
            + $"{Numbers.Count(status.PointsReused)} reused{(status.PointsFailed > 0 ? $", {Numbers.Count(status.PointsFailed)} failed" : "")}. The results are in {folder.Path}: open {ResultFolder.ReportFile} there.");
        return status.PointsFailed > 0 ? ExitCode.SomePointsFailed : ExitCode.Done;
    }

    /// <summary>The tables matter more than their pictures, so a fault in drawing does not hold them back.</summary>
    private static void StageReport(ResultFolder folder)
    {
        try
        {
            Report.Write(folder.StagingPath, folder.Stage(ResultFolder.ReportFile));
        }
        catch (Exception error) when (error is not IOException)
        {
            File.Delete(folder.Stage(ResultFolder.ReportFile));
            Messages.Warn($"the report could not be drawn, though the tables are whole. Please report this fault:\n{error}");
        }
    }

    /// <returns>The points written. One is written only when all its analyses are there.</returns>
    private static async Task<int> WriteTables(SweepHandle sweep, SweepStatus status, ResultFolder folder)
    {
        using var writer = new ResultWriter(folder, status.Engine);
        var ofPoint = new List<byte[]>();
        int points = 0, jobs = status.Points * status.JobsPerPoint;
        var next = Fetch(0);
        for (int job = 0; job < jobs;)
        {
            var page = (await next).Jobs is { Length: > 0 } some ? some : throw new CommandException(ExitCode.CouldNotRun, "the sweep was deleted while it was being read.");
            next = job + page.Length < jobs ? Fetch(job + page.Length) : next;
            foreach (byte[]? rows in page)
            {
                if (rows is not null)
                    ofPoint.Add(rows);
                if (++job % status.JobsPerPoint != 0)
                    continue;
                if (ofPoint.Count == status.JobsPerPoint)
                {
                    ofPoint.ForEach(result => writer.Add((job / status.JobsPerPoint) - 1, result));
                    points++;
                }

                ofPoint.Clear();
            }
        }

        writer.Finish();
        return points;

        Task<ResultPage> Fetch(int first) => sweep.Call(grain => grain.Read(first));
    }
}
