using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Merging;

/// <summary>
/// Joins result folders of one experiment. Their rows go through the writer that a run uses, in the order of the
/// points, so the tables have the bytes of a whole run.
/// </summary>
internal sealed class Merger
{
    /// <summary>The folder that each point is taken from; null for a point that none has.</summary>
    private readonly SourceFolder?[] _sourceOf;

    /// <exception cref="CommandException">A folder cannot be read, or they do not belong together.</exception>
    public Merger(SourceFolder[] sources, CancellationToken cancellation)
    {
        using (var first = sources[0].Open(Table.Estimates))
        {
            foreach (var other in sources.Skip(1))
                RequireAlike(first, sources[0], other);
            Experiment = Experiment.Parse(first.ExperimentText, sources[0].Path);
            EngineVersion = first.EngineVersion;
        }

        Sources = sources;
        _sourceOf = new SourceFolder?[Experiment.Plan.Points];
        foreach (var source in sources)
        {
            cancellation.ThrowIfCancellationRequested();
            source.Survey(Experiment, EngineVersion);
            Adopt(source);
        }

        var points = Enumerable.Range(0, _sourceOf.Length);
        Missing = [.. points.Where(point => _sourceOf[point] is null)];
        PointsFailed = points.Count(HasFailed);
    }

    public IReadOnlyList<SourceFolder> Sources { get; }

    public Experiment Experiment { get; }

    public int EngineVersion { get; }

    public int[] Missing { get; }

    public int PointsFailed { get; }

    public int PointsFound => _sourceOf.Length - Missing.Length;

    public void StageTables(ResultFolder folder, CancellationToken cancellation)
    {
        using var writer = new ResultWriter(folder, EngineVersion);
        foreach (var table in folder.Tables)
            Copy(table, writer, cancellation);
        writer.Finish();
    }

    private static void RequireAlike(TableReader estimates, SourceFolder source, SourceFolder other)
    {
        using var otherEstimates = other.Open(Table.Estimates);
        string both = $"'{source.Path}' and '{other.Path}'";
        if (estimates.EngineVersion != otherEstimates.EngineVersion)
        {
            throw new CommandException(
                ExitCode.BadInput,
                $"{both} were computed by different engine versions, {estimates.EngineVersion} and "
                    + $"{otherEstimates.EngineVersion}, whose numbers could differ. Run all parts with one release."
            );
        }

        if (estimates.ExperimentText != otherEstimates.ExperimentText)
        {
            throw new CommandException(
                ExitCode.BadInput,
                $"{both} are of different experiments: compare their {ResultFolder.ExperimentFile}. "
                    + "Every part needs the same file, and the same --set."
            );
        }
    }

    private bool HasFailed(int point) => _sourceOf[point]?.FailedPoints.Contains(point) == true;

    /// <summary>Folders that share a point agree on it, unless a machine failed it in one of them.</summary>
    private void Adopt(SourceFolder source)
    {
        foreach (int point in source.Points)
        {
            if (_sourceOf[point] is null || HasFailed(point))
                _sourceOf[point] = source;
        }
    }

    private void Copy(Table table, ResultWriter writer, CancellationToken cancellation)
    {
        Dictionary<SourceFolder, TableCursor> cursors = [];
        try
        {
            for (int point = 0; point < _sourceOf.Length; point++)
            {
                cancellation.ThrowIfCancellationRequested();
                if (_sourceOf[point] is not { } source)
                    continue;

                if (!cursors.ContainsKey(source))
                    cursors[source] = new TableCursor(table, source.Open(table));
                writer.Add(point, cursors[source].BlocksOf(point));
            }
        }
        finally
        {
            foreach (var cursor in cursors.Values)
                cursor.Dispose();
        }
    }
}
