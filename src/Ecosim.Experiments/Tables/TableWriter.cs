using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace Ecosim.Experiments.Tables;

/// <summary>Streams one table to an Arrow file.</summary>
internal sealed class TableWriter : IDisposable
{
    // The keys of the file's metadata.
    public const string FormatKey = "ecosim.format";
    public const string EngineKey = "ecosim.engine";
    public const string ExperimentKey = "ecosim.experiment";

    /// <summary>
    /// Every batch but the last has this many rows, so that the bytes do not depend on how rows arrive.
    /// </summary>
    private const int BatchRows = 1 << 15;

    private const int FileBufferBytes = 1 << 16;

    private readonly FileStream _file;
    private readonly Schema _schema;
    private readonly ArrowFileWriter _writer;
    private readonly ColumnBuffer[] _columns;
    private int _rowsInBatch;

    /// <param name="engine">The version that computed the results.</param>
    public TableWriter(string path, Table table, Experiment experiment, int engine)
    {
        var columns = PointColumns.Of(experiment.Study.Grid).Concat(table.Columns);
        _columns = [.. columns.Select(column => new ColumnBuffer(column, BatchRows))];

        KeyValuePair<string, string>[] metadata =
        [
            new(FormatKey, Engine.Format.ToString(CultureInfo.InvariantCulture)),
            new(EngineKey, engine.ToString(CultureInfo.InvariantCulture)),
            new(ExperimentKey, TextFor(table, experiment)),
        ];
        _schema = new Schema(_columns.Select(column => column.Field), metadata);
        _file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.None, FileBufferBytes);
        _writer = new ArrowFileWriter(_file, _schema, leaveOpen: true);
        _writer.WriteStart();
    }

    /// <summary>Every reader loads the metadata whole, so only one table carries a long list of points.</summary>
    public static string TextFor(Table table, Experiment experiment) =>
        table == Table.Estimates ? experiment.Text : experiment.BriefText;

    /// <param name="point">The cells that every row of the point starts with.</param>
    public void Append(Cells[] point, RowBlock block)
    {
        int first = 0;
        while (first < block.Count)
        {
            int count = Math.Min(block.Count - first, BatchRows - _rowsInBatch);
            for (int column = 0; column < _columns.Length; column++)
                _columns[column].Append(CellsOf(column, point, block), first, count);
            first += count;
            _rowsInBatch += count;
            if (_rowsInBatch == BatchRows)
                WriteBatch();
        }
    }

    public void Finish()
    {
        if (_rowsInBatch > 0)
            WriteBatch();
        _writer.WriteEnd();
        _file.Flush(flushToDisk: true);
    }

    public void Dispose()
    {
        _writer.Dispose();
        try
        {
            _file.Dispose();
        }
        catch (IOException)
        {
            // A finished table has been flushed. One that a full disk cut short must not keep the others open.
        }
    }

    private static Cells CellsOf(int column, Cells[] point, RowBlock block)
    {
        if (column < point.Length)
            return point[column];

        // A block stored before a column was added has nulls there.
        int inBlock = column - point.Length;
        return inBlock < block.Columns.Length ? block.Columns[inBlock] : Cells.Nulls;
    }

    private void WriteBatch()
    {
        _writer.WriteRecordBatch(new RecordBatch(_schema, _columns.Select(column => column.Build()), _rowsInBatch));
        foreach (var column in _columns)
            column.Clear();
        _rowsInBatch = 0;
    }
}
