using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Tables;

/// <summary>Streams one table to an Arrow file, in batches whose size depends on nothing else.</summary>
internal sealed class TableWriter : IDisposable
{
    public const string FormatKey = "ecosim.format";
    public const string EngineKey = "ecosim.engine";
    public const string ExperimentKey = "ecosim.experiment";

    private const int BatchRows = 1 << 15;

    /// <summary>A swept name is renamed alike in every table, so that tables can be joined on it.</summary>
    private static readonly HashSet<string> FixedNames = ["point", "label", .. Table.All.SelectMany(table => table.Columns).Select(column => column.Name)];

    private readonly FileStream _file;
    private readonly Schema _schema;
    private readonly ArrowFileWriter _writer;
    private readonly ColumnBuffer[] _columns;
    private int _rows;

    public TableWriter(string path, Table table, Experiment experiment, int engine)
    {
        var grid = experiment.Study.Grid;
        Column[] columns = [
            new("point", ColumnType.Int32), .. grid.HasLabels ? [new Column("label", ColumnType.Text)] : System.Array.Empty<Column>(),
            .. SweptColumns(grid).Select(name => new Column(name)), .. table.Columns];
        _columns = System.Array.ConvertAll(columns, column => new ColumnBuffer(column, BatchRows));
        _schema = new(_columns.Select(column => column.Field), [
            new(FormatKey, Engine.Format.ToString(CultureInfo.InvariantCulture)),
            new(EngineKey, engine.ToString(CultureInfo.InvariantCulture)),
            new(ExperimentKey, experiment.Text)]);
        _file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.None, 1 << 16);
        _writer = new ArrowFileWriter(_file, _schema, leaveOpen: true);
        _writer.WriteStart();
    }

    public static bool IsFixed(string column) => FixedNames.Contains(column);

    public static IEnumerable<string> SweptColumns(Grid grid) => grid.Names.Select(name =>
    {
        string column = name;
        while (FixedNames.Contains(column) || (column != name && grid.Names.Contains(column)))
            column += "_swept";
        return column;
    });

    /// <param name="point">The cells that every row of the point starts with.</param>
    public void Append(Cells[] point, RowBlock block)
    {
        for (int first = 0, count; first < block.Count; first += count)
        {
            count = Math.Min(block.Count - first, BatchRows - _rows);

            // A block stored before a column was added has nulls there.
            for (int c = 0; c < _columns.Length; c++)
                _columns[c].Append(c < point.Length ? point[c] : c - point.Length < block.Columns.Length ? block.Columns[c - point.Length] : new([], []), first, count);
            if ((_rows += count) == BatchRows)
                Flush();
        }
    }

    public void Finish()
    {
        if (_rows > 0)
            Flush();
        _writer.WriteEnd();
        _file.Flush(flushToDisk: true);
    }

    public void Dispose()
    {
        _writer.Dispose();
        _file.Dispose();
    }

    private void Flush()
    {
        _writer.WriteRecordBatch(new RecordBatch(_schema, _columns.Select(column => column.Build()), _rows));
        System.Array.ForEach(_columns, column => column.Clear());
        _rows = 0;
    }
}
