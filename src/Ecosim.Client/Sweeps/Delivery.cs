using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;
using Ecosim.Reports;

namespace Ecosim.Client.Sweeps;

/// <summary>Brings a sweep's finished points into a result folder, and says what came.</summary>
internal static class Delivery
{
    public static async Task<ExitCode> Deliver(
        SweepHandle sweep,
        SweepStatus status,
        ResultFolder folder,
        CancellationToken cancellation
    )
    {
        bool isComplete = status.State == SweepState.Completed;
        int points = await StageTables(sweep, status, folder);
        if (isComplete && points < status.Points)
        {
            throw new CommandException(
                ExitCode.CouldNotRun,
                $"only {Numbers.Count(points)} of the sweep's {Phrases.Count(status.Points, "point")} "
                    + "are still stored, so nothing was written. Delete it and submit it again."
            );
        }

        folder.StageText(ResultFolder.RunFile, RunRecord.FileText(status, points));
        StageReport(folder);
        cancellation.ThrowIfCancellationRequested();
        if (folder.Publish() is string kept)
            Messages.Warn($"your own {ResultFolder.ExperimentFile} in the result folder is now '{kept}'.");

        Summary.Print(folder.Path);
        return isComplete ? AnnounceWhole(status, folder) : AnnouncePart(status, points, folder);
    }

    /// <returns>The points written. One is written only when all its analyses are there.</returns>
    private static async Task<int> StageTables(SweepHandle sweep, SweepStatus status, ResultFolder folder)
    {
        using var writer = new ResultWriter(folder, status.Engine);
        List<byte[]?> jobsOfPoint = [];
        int point = 0;
        int written = 0;
        await foreach (byte[]? job in sweep.ReadJobs(status.Points * status.JobsPerPoint))
        {
            jobsOfPoint.Add(job);
            if (jobsOfPoint.Count < status.JobsPerPoint)
                continue;

            if (!jobsOfPoint.Contains(null))
            {
                foreach (byte[] rows in jobsOfPoint.OfType<byte[]>())
                    writer.Add(point, rows);
                written++;
            }

            jobsOfPoint.Clear();
            point++;
        }

        writer.Finish();
        return written;
    }

    /// <summary>The tables matter more than their pictures, so a fault in drawing does not hold them back.</summary>
    private static void StageReport(ResultFolder folder)
    {
        string report = folder.Stage(ResultFolder.ReportFile);
        try
        {
            Report.Write(folder.StagingPath, report);
        }
        catch (Exception error) when (error is not IOException)
        {
            File.Delete(report);
            Messages.Warn(
                $"the report could not be drawn, though the tables are whole. Please report this fault:\n{error}"
            );
        }
    }

    private static ExitCode AnnounceWhole(SweepStatus status, ResultFolder folder)
    {
        string tally = $"{Numbers.Count(status.Points - status.PointsReused)} computed";
        tally += $", {Numbers.Count(status.PointsReused)} reused";
        if (status.PointsFailed > 0)
            tally += $", {Numbers.Count(status.PointsFailed)} failed";

        Messages.Say(
            $"{Phrases.Count(status.Points, "point")} in {Phrases.Duration(RunRecord.Seconds(status))}: {tally}. "
                + $"The results are in {folder.Path}: open {ResultFolder.ReportFile} there."
        );
        return status.PointsFailed > 0 ? ExitCode.SomePointsFailed : ExitCode.Done;
    }

    private static ExitCode AnnouncePart(SweepStatus status, int points, ResultFolder folder)
    {
        string cause = status.State switch
        {
            SweepState.Queued or SweepState.Running => "is still running",
            SweepState.Cancelled => "was cancelled",
            _ => $"failed ({status.Cause})",
        };
        string share = $"{Numbers.Count(points)} of {Numbers.Count(status.Points)}";
        Messages.Warn(
            $"the results are partial: the sweep {cause}. " + $"Its finished points, {share}, are in {folder.Path}."
        );
        return status.State == SweepState.Failed ? ExitCode.CouldNotRun : ExitCode.Done;
    }
}
