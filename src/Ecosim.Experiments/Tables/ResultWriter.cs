namespace Ecosim.Experiments.Tables;

/// <summary>Streams the results of jobs, in their order, into the staged tables of a folder.</summary>
public sealed class ResultWriter : IDisposable
{
    private readonly Experiment _experiment;
    private readonly Dictionary<string, TableWriter> _tables;

    /// <param name="engine">The version that computed the results.</param>
    public ResultWriter(ResultFolder folder, int engine)
    {
        _experiment = folder.Experiment;
        _tables = folder.Tables.ToDictionary(
            table => table.Name,
            table => new TableWriter(folder.Stage(table.FileName), table, _experiment, engine)
        );
    }

    /// <param name="rows">A job's result, as it is stored.</param>
    public void Add(int point, byte[] rows) => Add(point, RowBlock.Decode(rows));

    public void Finish()
    {
        foreach (var table in _tables.Values)
            table.Finish();
    }

    public void Dispose()
    {
        foreach (var table in _tables.Values)
            table.Dispose();
    }

    internal void Add(int point, IEnumerable<RowBlock> blocks)
    {
        var pointCells = PointColumns.CellsAt(_experiment.Study.Grid, point);
        foreach (var block in blocks)
            _tables[block.Table].Append(pointCells, block);
    }
}
