using System.Text.Json;
using Ecosim.Client.Sweeps;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Merging;

/// <summary>A result folder that is to be merged, and the points that it has. Its stored state plays no part.</summary>
internal sealed class SourceFolder(string path)
{
    public string Path => path;

    /// <summary>Null unless `run --part` wrote it.</summary>
    public Part? Part { get; private set; }

    public HashSet<int> Points { get; } = [];

    public HashSet<int> FailedPoints { get; } = [];

    /// <summary>Makes sure that every table is there and can be copied whole, and finds the points in them.</summary>
    public void Survey(Experiment experiment, int engine)
    {
        ReadRunRecord(experiment.Plan.Points);
        foreach (var table in ResultFolder.TablesOf(experiment))
        {
            using var reader = Open(table);
            if (reader.EngineVersion != engine || reader.ExperimentText != TableWriter.TextFor(table, experiment))
                throw Refusal($"its {table.FileName} is from another run than its {Table.Estimates.FileName}");

            foreach (var row in reader.Rows())
            {
                int point = (int)row.Number(column: 0);
                Points.Add(point);
                if (table == Table.Estimates && Names.Find<Status>(row.Text("status")) == Status.Failed)
                    FailedPoints.Add(point);
            }
        }
    }

    public TableReader Open(Table table)
    {
        if (!Directory.Exists(path))
            throw Refusal("there is no such folder");

        var reader = TableReader.Open(PathOf(table.FileName));
        if (reader is null)
            throw Refusal($"its {table.FileName} is missing or damaged. If its run did not finish, run it again");

        int knownColumns = 1 + reader.PointColumns.Count + table.Columns.Length;
        if (reader.Format <= Engine.Format && reader.Columns.Count <= knownColumns)
            return reader;

        reader.Dispose();
        throw Refusal("a later version of Ecosim wrote it. Merge with that one");
    }

    private string PathOf(string name) => System.IO.Path.Combine(path, name);

    private CommandException Refusal(string cause) => new(ExitCode.BadInput, $"'{path}' cannot be merged: {cause}.");

    /// <summary>The record also tells of points that were computed and gave no rows.</summary>
    private void ReadRunRecord(int points)
    {
        if (!ResultFolder.IsOurs(path, ResultFolder.RunFile))
            return;

        try
        {
            Part = RunRecord.ReadPart(PathOf(ResultFolder.RunFile), out bool isComplete);
            if ((isComplete ? Part.Whole : Part) is { } held)
                Points.UnionWith(Enumerable.Range(0, held.SizeAmong(points)).Select(held.PointAt));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw Refusal($"its {ResultFolder.RunFile} is damaged");
        }
    }
}
