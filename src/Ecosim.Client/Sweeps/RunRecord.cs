using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ecosim.Client.Merging;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>What is known of a run beyond its tables, as JSON for run.json and for `status --json`.</summary>
internal static class RunRecord
{
    /// <summary>Times are given to the millisecond.</summary>
    private const int Decimals = 3;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, NewLine = "\n" };

    /// <summary>From its submission to its end, or until now. Never negative, even if clocks disagree.</summary>
    public static double Seconds(SweepStatus status)
    {
        var end = status.EndedAt ?? DateTimeOffset.UtcNow;
        double seconds = (end - status.SubmittedAt).TotalSeconds;
        return Math.Round(Math.Max(seconds, 0), Decimals);
    }

    /// <summary>The text of run.json.</summary>
    /// <param name="points">Of the whole experiment, of which the sweep may be a part.</param>
    public static string FileText(SweepStatus status, int pointsWritten, int points, Part? part)
    {
        var record = Describe(status);
        record["points_total"] = points;
        if (part is not null)
            record["part"] = part.ToString();
        return FileText(record, pointsWritten, points);
    }

    /// <summary>
    /// The text of run.json for a merge, which computes nothing. Each part's own file has its timings.
    /// </summary>
    public static string FileText(Merger merger)
    {
        int points = merger.Experiment.Plan.Points;
        string id = new Submission(merger.Experiment.Text, merger.EngineVersion).Id();
        var now = DateTimeOffset.UtcNow;
        var status = new SweepStatus(id, merger.EngineVersion, points, merger.Experiment.Plan.JobsPerPoint, now)
        {
            State = SweepState.Completed,
            EndedAt = now,
            PointsDone = merger.PointsFound,
            PointsReused = merger.PointsFound,
            PointsFailed = merger.PointsFailed,
            Progress = merger.PointsFound,
        };
        var record = Describe(status);
        record["merged_from"] = new JsonArray([.. merger.Sources.Select(source => JsonValue.Create(source.Path))]);
        record["points_missing"] = new JsonArray([.. merger.Missing.Select(point => JsonValue.Create(point))]);
        return FileText(record, merger.PointsFound, points);
    }

    /// <returns>The part that a run.json tells of, if any.</returns>
    public static Part? ReadPart(string path, out bool isComplete)
    {
        var record = JsonNode.Parse(File.ReadAllText(path));
        isComplete = (bool?)record?["complete"] ?? false;
        return Part.Parse((string?)record?["part"] ?? "");
    }

    public static string Text(JsonNode node) => node.ToJsonString(Indented);

    public static JsonObject Describe(SweepStatus status) =>
        new()
        {
            ["id"] = status.Id,
            ["engine_version"] = status.Engine,
            ["state"] = status.State.Spelt(),
            ["cause"] = status.Cause,
            ["held_by"] = status.Holder,
            ["points_total"] = status.Points,
            ["points_done"] = status.PointsDone,
            ["points_failed"] = status.PointsFailed,
            ["points_computed"] = status.PointsDone - status.PointsReused,
            ["points_reused"] = status.PointsReused,
            ["submitted_at"] = status.SubmittedAt,
            ["ended_at"] = status.EndedAt,
            ["seconds"] = Seconds(status),
            ["silos"] = DescribeEfforts(status),
            ["progress"] = status.Points > 0 ? status.Progress / status.Points : 1,
        };

    /// <summary>The marker comes first, where it tells the file from one of the user's.</summary>
    private static string FileText(JsonObject record, int pointsWritten, int points)
    {
        string runtime = $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}";
        record.Insert(0, ResultFolder.Marker, Engine.Format);
        record.Insert(1, "ecosim_version", Engine.Release);
        record.Insert(2, "runtime", runtime);
        record["points_written"] = pointsWritten;
        record["complete"] = pointsWritten == points;
        return Text(record) + "\n";
    }

    private static JsonArray DescribeEfforts(SweepStatus status)
    {
        JsonArray silos = [];
        foreach (var (silo, effort) in status.Silos.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            JsonNode described = new JsonObject
            {
                ["silo"] = silo,
                ["jobs"] = effort.Jobs,
                ["units"] = effort.Units,
                ["compute_seconds"] = Math.Round(effort.Seconds, Decimals),
            };
            silos.Add(described);
        }

        return silos;
    }
}
