using Apache.Arrow;
using Apache.Arrow.Ipc;
using Ecosim.Core;

namespace Ecosim.Experiments.Tables;

/// <summary>One row of a table that is being read. It is valid until the next row is asked for.</summary>
public readonly struct TableRow(IArrowArray[] columns, IReadOnlyDictionary<string, int> positions, int row)
{
    /// <summary>A number or a truth value as a number; NaN for null.</summary>
    public double Number(string column) => Number(positions[column]);

    /// <summary>Empty for null.</summary>
    public string Text(string column) => Text(positions[column]);

    public double Number(int column) => columns[column] switch
    {
        DoubleArray numbers => numbers.GetValue(row),
        Int32Array numbers => numbers.GetValue(row),
        Int64Array numbers => numbers.GetValue(row),
        BooleanArray truths => truths.GetValue(row) is bool truth ? truth ? 1 : 0 : null,
        _ => null,
    } ?? double.NaN;

    /// <summary>The label and the swept values, for showing.</summary>
    public string[] PointCells(IReadOnlyList<string> names)
    {
        var self = this;
        return [.. names.Select(name => name == "label" ? self.Text(name) : Numbers.Brief(self.Number(name), 10))];
    }

    public string Text(int column) => (columns[column] as StringArray)?.GetString(row) ?? "";
}

/// <summary>Reads a table of a result folder, a batch at a time.</summary>
public sealed class TableReader : IDisposable
{
    private readonly ArrowFileReader _reader;

    private TableReader(ArrowFileReader reader, Schema schema)
    {
        _reader = reader;
        Columns = [.. schema.FieldsList.Select(field => field.Name)];
        ExperimentText = schema.Metadata[TableWriter.ExperimentKey];
        PointColumns = [.. Columns.Skip(1).TakeWhile(name => name == "label" || !TableWriter.IsFixed(name))];
    }

    public IReadOnlyList<string> Columns { get; }

    /// <summary>The columns after <c>point</c> that say which point a row belongs to: its label and the swept names.</summary>
    public IReadOnlyList<string> PointColumns { get; }

    public string ExperimentText { get; }

    /// <summary>Null if the file is missing, or is not a table that Ecosim wrote.</summary>
    public static TableReader? Open(string path)
    {
        if (!File.Exists(path))
            return null;
        var reader = new ArrowFileReader(File.OpenRead(path));
        try
        {
            if (reader.Schema is { HasMetadata: true } schema && schema.Metadata.ContainsKey(TableWriter.FormatKey) && schema.Metadata.ContainsKey(TableWriter.ExperimentKey))
                return new(reader, schema);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // Arrow throws many kinds of exception at a file that is not its own.
        }

        reader.Dispose();
        return null;
    }

    public IEnumerable<TableRow> Rows()
    {
        var positions = Columns.Index().ToDictionary(column => column.Item, column => column.Index);
        while (_reader.ReadNextRecordBatch() is { } batch)
        {
            using (batch)
            {
                IArrowArray[] columns = [.. batch.Arrays];
                for (int row = 0; row < batch.Length; row++)
                    yield return new(columns, positions, row);
            }
        }
    }

    public void Dispose() => _reader.Dispose();
}
