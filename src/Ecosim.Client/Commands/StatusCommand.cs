using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Grains;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Commands;

internal static class StatusCommand
{
    private const string Purpose = "Shows a cluster's sweeps and silos.";

    private static readonly Argument<string?> Id = new("ID")
    {
        Description = "One sweep. Default: all.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<bool> Json = new("--json") { Description = "Prints JSON, for programs." };

    public static Command Create() =>
        Usage
            .Describe("status", Purpose, example: "--cluster localhost:30000")
            .With(Id, Json, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Show);

    private static async Task<ExitCode> Show(ParseResult given, CancellationToken cancellation)
    {
        using var cluster = ClusterInput.Open(given);
        var (entries, silos) = await cluster.Call(grains => grains.Catalog().List(), cancellation);
        string? id = given.GetValue(Id);
        SweepStatus[] sweeps = id is null
            ? await cluster.Call(grains => StatusOfEach(entries, grains), cancellation)
            : [await new SweepHandle(cluster, id, cancellation).Status()];
        string[] notes = [.. ClusterNotes.All(sweeps, silos)];

        if (given.GetValue(Json))
        {
            var record = id is null ? Describe(sweeps, silos) : RunRecord.Describe(sweeps[0]);
            record["notes"] = new JsonArray([.. notes.Select(note => JsonValue.Create(note))]);
            Messages.Print(RunRecord.Text(record));
        }
        else
        {
            string[] paragraphs = [Table(sweeps), Table(silos), .. notes.Select(note => $"note: {note}")];
            Messages.Print(string.Join("\n\n", paragraphs));
        }

        return ExitCode.Done;
    }

    /// <summary>Leaves out a sweep that has been deleted since it was listed.</summary>
    private static async Task<SweepStatus[]> StatusOfEach(SweepEntry[] entries, IGrainFactory grains)
    {
        var statuses = await Task.WhenAll(entries.Select(entry => grains.Sweep(entry.Id).Status(TimeSpan.Zero)));
        return [.. statuses.OfType<SweepStatus>()];
    }

    private static JsonObject Describe(SweepStatus[] sweeps, SiloEntry[] silos) =>
        new()
        {
            ["sweeps"] = new JsonArray([.. sweeps.Select(RunRecord.Describe)]),
            ["silos"] = new JsonArray([.. silos.Select(Describe)]),
        };

    private static JsonObject Describe(SiloEntry silo) =>
        new()
        {
            ["silo"] = silo.Name,
            ["engine_version"] = silo.Engine,
            ["threads"] = silo.Threads,
            ["busy"] = silo.Busy,
        };

    private static string Table(SweepStatus[] sweeps)
    {
        if (sweeps.Length == 0)
            return "No sweeps.";

        string[] header = ["sweep", "state", "points done", "failed", "submitted (UTC)", "time", "held by"];
        return TextTable.Align([header, .. sweeps.Select(Row)]);
    }

    private static string[] Row(SweepStatus sweep) =>
        [
            sweep.Id,
            sweep.State.Spelt(),
            $"{Numbers.Count(sweep.PointsDone)} of {Numbers.Count(sweep.Points)}",
            Numbers.Count(sweep.PointsFailed),
            sweep.SubmittedAt.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture),
            Phrases.Duration(RunRecord.Seconds(sweep)),
            sweep.Holder ?? "",
        ];

    private static string Table(SiloEntry[] silos)
    {
        string[] header = ["silo", "engine version", "threads", "busy"];
        return TextTable.Align([header, .. silos.Select(Row)]);
    }

    private static string[] Row(SiloEntry silo) =>
        [silo.Name, Numbers.Count(silo.Engine), Numbers.Count(silo.Threads), Numbers.Count(silo.Busy)];
}
