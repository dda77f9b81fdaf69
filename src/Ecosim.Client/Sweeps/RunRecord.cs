using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>What is known of a run beyond its tables, as JSON.</summary>
internal static class RunRecord
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    public static double Seconds(SweepStatus status) => Math.Round(Math.Max(((status.EndedAt ?? DateTimeOffset.UtcNow) - status.SubmittedAt).TotalSeconds, 0), 3);

    public static string Of(SweepStatus status, int pointsWritten)
    {
        var record = Describe(status);
        record.Insert(0, ResultFolder.Marker, Engine.Format);
        record.Insert(1, "ecosim_version", Engine.Release);
        record.Insert(2, "runtime", $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}");
        record["points_written"] = pointsWritten;
        record["complete"] = pointsWritten == status.Points;
        return Text(record) + "\n";
    }

    public static string Text(JsonNode node) => node.ToJsonString(Indented);

    public static JsonObject Describe(SweepStatus status) => new()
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
        ["silos"] = new JsonArray([.. status.Silos.OrderBy(silo => silo.Key, StringComparer.Ordinal).Select(silo => new JsonObject
        {
            ["silo"] = silo.Key,
            ["jobs"] = silo.Value.Jobs,
            ["units"] = silo.Value.Units,
            ["compute_seconds"] = Math.Round(silo.Value.Seconds, 3),
        })]),
    };
}
