using System.Globalization;
using System.Text.Json.Nodes;
using CsvHelper;
using Ecosim.Client.Tests.Cluster;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Tests;

/// <summary>
/// What format 1 stored, as scripts/make-fixture made it: a result folder with its state, and the same sweep in Redis.
/// All is compared with the stored tables and never with a fresh run, so these tests hold for every engine version.
/// </summary>
public sealed class StoredFormatTests : IDisposable
{
    private const int StoredEngine = 1;
    private const string StoredId = "ed93a70c0fd51d45";

    private static readonly string Fixture = Repository.PathOf("tests/fixtures/format-1");
    private static readonly string StoredFolder = Path.Combine(Fixture, "results");

    private static readonly string[] StoredTables =
    [
        "densities",
        "eigenvalues",
        "equilibria",
        "estimates",
        "settings",
        "survival",
    ];

    private readonly Workspace _here = new();

    public StoredFormatTests() => Child.Run("cp", ["-r", StoredFolder, "stored"], _here.Folder).Expect(0);

    [Fact]
    public void A_result_folder_is_exported_and_drawn_whole()
    {
        // These are from the fixture, and pin the reader that the other comparisons rely on.
        var stored = Results.Read(StoredFolder);
        Assert.Equal(86.82939226135069, stored.Estimate("mean", method: "monte-carlo").Value);
        Assert.Equal(49, stored.RowCount);

        AssertExportedAndDrawnWhole(_here, "stored");
    }

    [Fact]
    public void A_result_folders_state_is_reused_by_its_own_engine_and_by_no_other()
    {
        _here.Ecosim("run stored/experiment.toml --out stored").Expect(0);

        bool isOwnEngine = _here.Recorded("stored", "engine_version") == StoredEngine;
        Assert.Equal(Engine.Version, _here.Recorded("stored", "engine_version"));
        Assert.Equal(isOwnEngine ? 1 : 0, _here.Recorded("stored", "points_reused"));
    }

    [Fact]
    public void A_sweep_in_local_state_is_listed_and_downloaded_whole()
    {
        var silo = SiloProcess.Start(_here, "--data stored/.ecosim");
        using var process = silo.Ready().Process;
        _here.Variables["ECOSIM_CLUSTER"] = silo.GatewayAddress;

        AssertListedAndDownloadedWhole(_here);
    }

    [Fact, Trait("Speed", "Slow")]
    public void A_sweep_in_redis_is_listed_and_downloaded_whole()
    {
        using var cluster = new TestCluster(new RedisServer($"{Fixture}/redis.aof"));
        cluster.Launch().Ready();

        AssertListedAndDownloadedWhole(cluster.Here);
    }

    public void Dispose() => _here.Dispose();

    private static void AssertListedAndDownloadedWhole(Workspace here)
    {
        Assert.Matches($"\n{StoredId} +completed +1 of 1 +0 ", here.Ecosim("status").Expect(0).Out);
        var status = JsonNode.Parse(here.Ecosim($"status {StoredId} --json").Expect(0).Out);
        Assert.Equal(StoredEngine, (int?)status?["engine_version"]);
        Assert.Equal(3, (int?)status?["silos"]?[0]?["jobs"]);

        here.Ecosim($"download {StoredId} --out downloaded").Expect(0);
        Assert.Equal(StoredEngine, here.Recorded("downloaded", "engine_version"));
        var stored = Results.Read(StoredFolder);
        var downloaded = Results.Read(here.PathOf("downloaded"));
        foreach (string table in StoredTables)
        {
            // A later release may append columns, so only the stored ones are compared.
            foreach (string column in StoredColumns(table))
                Assert.Equal(Cells(stored[table], column), Cells(downloaded[table], column));
        }

        AssertExportedAndDrawnWhole(here, "downloaded");
    }

    private static void AssertExportedAndDrawnWhole(Workspace here, string folder)
    {
        here.Ecosim($"export {folder}").Expect(0);
        var stored = Results.Read(StoredFolder);
        foreach (string table in StoredTables)
        {
            foreach (string column in StoredColumns(table))
                Assert.Equal(Cells(stored[table], column), ExportedCells(here.PathOf($"{folder}/{table}.csv"), column));
        }

        here.Ecosim($"report {folder}").Expect(0);
        string report = here.Read($"{folder}/report.html");
        Assert.Contains("Stationary density", report);
        Assert.Contains("Survival", report);
        Assert.Contains("86.83", report);
    }

    private static string[] StoredColumns(string table)
    {
        using var reader = TableReader.Open(Path.Combine(StoredFolder, $"{table}.arrow"));
        Assert.NotNull(reader);
        return [.. reader.Columns];
    }

    /// <summary>Each is a text or a number.</summary>
    private static object[] Cells(Row[] rows, string column) =>
        [.. rows.Select(row => row.Text(column).Length > 0 ? row.Text(column) : (object)row[column])];

    private static object[] ExportedCells(string file, string column)
    {
        using var csv = new CsvReader(File.OpenText(file), CultureInfo.InvariantCulture);
        csv.Read();
        csv.ReadHeader();
        List<object> cells = [];
        while (csv.Read())
            cells.Add(ParseCell(csv.GetField(column)));
        return [.. cells];
    }

    private static object ParseCell(string? cell) =>
        cell switch
        {
            null or "" => double.NaN,
            "TRUE" => 1.0,
            "FALSE" => 0.0,
            _ => double.TryParse(cell, CultureInfo.InvariantCulture, out double number) ? number : cell,
        };
}
