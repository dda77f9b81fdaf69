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
    private static readonly Argument<string?> Id = new("ID") { Description = "One sweep. Default: all.", Arity = ArgumentArity.ZeroOrOne };
    private static readonly Option<bool> Json = new("--json") { Description = "Prints JSON, for programs." };

    public static Command Create() => Usage.Describe("status", "Shows a cluster's sweeps and silos.", "--cluster localhost:30000")
        .With(Id, Json, ClusterInput.Cluster, ClusterInput.Certs).Does(Show);

    private static async Task<ExitCode> Show(ParseResult given, CancellationToken cancellation)
    {
        using var cluster = ClusterInput.Open(given);
        string? id = given.GetValue(Id);
        var (entries, silos) = await cluster.Call(grains => grains.Catalog().List(), cancellation);
        SweepStatus[] sweeps = id is not null ? [await new SweepHandle(cluster, id, cancellation).Status()] : [.. (await cluster.Call(
            grains => Task.WhenAll(entries.Select(entry => grains.Sweep(entry.Id).Status(TimeSpan.Zero))), cancellation)).OfType<SweepStatus>()];
        string[] notes = [
            .. sweeps.Where(sweep => sweep.Cause is not null).Select(sweep => $"sweep {sweep.Id} failed: {sweep.Cause}"),
            .. sweeps.Select(sweep => ClusterNotes.Stall(sweep, silos)).OfType<string>(),
            .. silos.Select(silo => ClusterNotes.Of(silo, sweeps) is string note ? $"silo {silo.Name} {note}" : null).OfType<string>()];

        if (!given.GetValue(Json))
        {
            Messages.Print(string.Join("\n\n", [sweeps.Length == 0 ? "No sweeps." : Table(sweeps), Table(silos), .. notes.Select(note => $"note: {note}")]));
            return ExitCode.Done;
        }
        var record = id is not null ? RunRecord.Describe(sweeps[0]) : new JsonObject
        {
            ["sweeps"] = new JsonArray([.. sweeps.Select(RunRecord.Describe)]),
            ["silos"] = new JsonArray([.. silos.Select(silo => new JsonObject { ["silo"] = silo.Name, ["engine_version"] = silo.Engine, ["threads"] = silo.Threads, ["busy"] = silo.Busy })]),
        };
        record["notes"] = new JsonArray([.. notes.Select(note => JsonValue.Create(note))]);
        Messages.Print(RunRecord.Text(record));
        return ExitCode.Done;
    }

    private static string Table(SweepStatus[] sweeps) => TextTable.Align([
        ["sweep", "state", "points done", "failed", "submitted (UTC)", "time", "held by"],
        .. sweeps.Select(sweep => new[]
        {
            sweep.Id, sweep.State.Spelt(), $"{Numbers.Count(sweep.PointsDone)} of {Numbers.Count(sweep.Points)}", Numbers.Count(sweep.PointsFailed),
            sweep.SubmittedAt.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture), Phrases.Duration(RunRecord.Seconds(sweep)), sweep.Holder ?? "",
        })]);

    private static string Table(SiloEntry[] silos) => TextTable.Align([
        ["silo", "engine version", "threads", "busy"],
        .. silos.Select(silo => new[] { silo.Name, Numbers.Count(silo.Engine), Numbers.Count(silo.Threads), Numbers.Count(silo.Busy) })]);
}
