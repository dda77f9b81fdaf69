using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>What is known of a run beyond its tables, as JSON for run.json and for `status --json`.</summary>
internal static class RunRecord
{
    /// <summary>Times are given to the millisecond.</summary>
    private const int Decimals = 3;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    /// <summary>From its submission to its end, or until now. Never negative, even if clocks disagree.</summary>
    public static double Seconds(SweepStatus status)
    {
        var end = status.EndedAt ?? DateTimeOffset.UtcNow;
        double seconds = (end - status.SubmittedAt).TotalSeconds;
        return Math.Round(Math.Max(seconds, 0), Decimals);
    }

    /// <summary>The text of run.json. The marker comes first, where it tells the file from one of the user's.</summary>
    public static string FileText(SweepStatus status, int pointsWritten)
    {
        string runtime = $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}";
        var record = Describe(status);
        record.Insert(0, ResultFolder.Marker, Engine.Format);
        record.Insert(1, "ecosim_version", Engine.Release);
        record.Insert(2, "runtime", runtime);
        record["points_written"] = pointsWritten;
        record["complete"] = pointsWritten == status.Points;
        return Text(record) + "\n";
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
        };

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
