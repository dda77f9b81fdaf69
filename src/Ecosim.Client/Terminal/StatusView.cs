using System.Globalization;
using System.Text.Json.Nodes;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Terminal;

/// <summary>A cluster at one moment, as text or as JSON.</summary>
/// <param name="IsOfOne">Whether one sweep was asked for by its id.</param>
internal sealed record StatusView(SweepStatus[] Sweeps, SiloEntry[] Silos, bool IsOfOne)
{
    private IEnumerable<string> Notes => ClusterNotes.All(Sweeps, Silos);

    public string Text()
    {
        string[] paragraphs = [SweepTable(), SiloTable(), .. Notes.Select(note => $"note: {note}")];
        return string.Join("\n\n", paragraphs);
    }

    public JsonObject Json()
    {
        var record = IsOfOne ? RunRecord.Describe(Sweeps[0]) : DescribeAll();
        record["notes"] = new JsonArray([.. Notes.Select(note => JsonValue.Create(note))]);
        return record;
    }

    /// <summary>
    /// Leaves out what changes by itself from one second to the next: the time, and the busy threads.
    /// </summary>
    public string Gist()
    {
        var sweeps = Sweeps.Select(one => $"{one.Id} {one.State} {one.PointsDone} {ProgressDisplay.Percent(one)}");
        return string.Join('\n', [.. sweeps, .. Silos.Select(silo => silo.Name), .. Notes]);
    }

    private static JsonObject Describe(SiloEntry silo) =>
        new()
        {
            ["silo"] = silo.Name,
            ["engine_version"] = silo.Engine,
            ["threads"] = silo.Threads,
            ["busy"] = silo.Busy,
        };

    private static string[] Row(SweepStatus sweep) =>
        [
            sweep.Id,
            sweep.State.Spelt(),
            $"{Numbers.Count(sweep.PointsDone)} of {Numbers.Count(sweep.Points)}",
            Numbers.Count(sweep.PointsFailed),
            sweep.SubmittedAt.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture),
            Phrases.Duration(RunRecord.Seconds(sweep)),
            sweep.Holder ?? "",
            $"{ProgressDisplay.Percent(sweep)}%",
        ];

    private static string[] Row(SiloEntry silo) =>
        [silo.Name, Numbers.Count(silo.Engine), Numbers.Count(silo.Threads), Numbers.Count(silo.Busy)];

    private JsonObject DescribeAll() =>
        new()
        {
            ["sweeps"] = new JsonArray([.. Sweeps.Select(RunRecord.Describe)]),
            ["silos"] = new JsonArray([.. Silos.Select(Describe)]),
        };

    private string SweepTable()
    {
        if (Sweeps.Length == 0)
            return "No sweeps.";

        string[] header = ["sweep", "state", "points done", "failed", "submitted (UTC)", "time", "held by", "progress"];
        return TextTable.Align([header, .. Sweeps.Select(Row)]);
    }

    private string SiloTable()
    {
        string[] header = ["silo", "engine version", "threads", "busy"];
        return TextTable.Align([header, .. Silos.Select(Row)]);
    }
}
