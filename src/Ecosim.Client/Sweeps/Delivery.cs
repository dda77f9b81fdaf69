using System.Diagnostics;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;
using Ecosim.Reports;

namespace Ecosim.Client.Sweeps;

/// <summary>Brings a sweep's finished points into a result folder, and says what came.</summary>
/// <param name="part">The experiment's points that the sweep has; null for all.</param>
internal sealed class Delivery(ResultFolder folder, Part? part, CancellationToken cancellation)
{
    /// <summary>A long download says this often how far it is, so that it is not taken for a hang.</summary>
    private static readonly TimeSpan NewsEvery = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Adds the run's file and the report to the staged tables, puts all in place, and prints a summary.
    /// </summary>
    public static void Publish(ResultFolder folder, string runRecord, CancellationToken cancellation)
    {
        folder.StageText(ResultFolder.RunFile, runRecord);
        StageReport(folder);
        cancellation.ThrowIfCancellationRequested();
        if (folder.Publish() is string kept)
            Messages.Warn($"your own {ResultFolder.ExperimentFile} in the result folder is now '{kept}'.");

        Summary.Print(folder.Path);
    }

    public async Task<ExitCode> FollowAndDeliver(SweepHandle sweep)
    {
        var status = await sweep.Follow();
        var code = await Deliver(sweep, status);
        return status.State == SweepState.Cancelled ? ExitCode.CouldNotRun : code;
    }

    public async Task<ExitCode> Deliver(SweepHandle sweep, SweepStatus status)
    {
        bool isComplete = status.State == SweepState.Completed;
        int points = await StageTables(sweep, status);
        if (isComplete && points < status.Points)
        {
            throw new CommandException(
                ExitCode.CouldNotRun,
                $"only {Numbers.Count(points)} of the sweep's {Phrases.Count(status.Points, "point")} "
                    + "are still stored, so nothing was written. Delete it and submit it again."
            );
        }

        Publish(folder, RunRecord.FileText(status, points, folder.Experiment.Plan.Points, part), cancellation);
        return isComplete ? AnnounceWhole(status) : AnnounceUnfinished(status, points);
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

    /// <returns>The points written. One is written only when all its analyses are there.</returns>
    private async Task<int> StageTables(SweepHandle sweep, SweepStatus status)
    {
        using var writer = new ResultWriter(folder, status.Engine);
        List<byte[]?> jobsOfPoint = [];
        var sinceNews = Stopwatch.StartNew();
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
                    writer.Add(part?.PointAt(point) ?? point, rows);
                written++;
            }

            jobsOfPoint.Clear();
            point++;
            if (sinceNews.Elapsed > NewsEvery)
            {
                Messages.Say($"{Numbers.Count(point)} of {Phrases.Count(status.Points, "point")} fetched");
                sinceNews.Restart();
            }
        }

        writer.Finish();
        return written;
    }

    private ExitCode AnnounceWhole(SweepStatus status)
    {
        string tally = $"{Numbers.Count(status.Points - status.PointsReused)} computed";
        tally += $", {Numbers.Count(status.PointsReused)} reused";
        if (status.PointsFailed > 0)
            tally += $", {Numbers.Count(status.PointsFailed)} failed";

        string next = part is null
            ? $"The results are in {folder.Path}: open {ResultFolder.ReportFile} there."
            : $"Part {part} is in {folder.Path}. `ecosim merge` joins the parts.";
        Messages.Say(
            $"{Phrases.Count(status.Points, "point")} in {Phrases.Duration(RunRecord.Seconds(status))}: {tally}. {next}"
        );
        return status.PointsFailed > 0 ? ExitCode.SomePointsFailed : ExitCode.Done;
    }

    private ExitCode AnnounceUnfinished(SweepStatus status, int points)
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
