using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace Ecosim.Experiments.Tables;

/// <summary>Reads a table of a result folder, a batch at a time.</summary>
public sealed class TableReader : IDisposable
{
    private readonly ArrowFileReader _reader;

    private TableReader(ArrowFileReader reader, Schema schema)
    {
        _reader = reader;
        Columns = [.. schema.FieldsList.Select(field => field.Name)];
        ExperimentText = schema.Metadata[TableWriter.ExperimentKey];
        Format = NumberIn(schema, TableWriter.FormatKey);
        EngineVersion = NumberIn(schema, TableWriter.EngineKey);
        PointColumns = [.. Tables.PointColumns.Among(Columns)];
    }

    public IReadOnlyList<string> Columns { get; }

    /// <summary>
    /// The columns after <c>point</c> that say which point a row belongs to: its label and the swept names.
    /// </summary>
    public IReadOnlyList<string> PointColumns { get; }

    /// <summary>If its points make it longer than 1 MB, only the table of estimates has them.</summary>
    public string ExperimentText { get; }

    internal int Format { get; }

    internal int EngineVersion { get; }

    /// <summary>Null if the file is missing, or is not a table that Ecosim wrote.</summary>
    public static TableReader? Open(string path)
    {
        if (!File.Exists(path))
            return null;
        var reader = new ArrowFileReader(File.OpenRead(path));
        try
        {
            if (reader.Schema is { } schema && IsEcosims(schema))
                return new TableReader(reader, schema);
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
                    yield return new TableRow(columns, positions, row);
            }
        }
    }

    public void Dispose() => _reader.Dispose();

    private static int NumberIn(Schema schema, string key) =>
        int.TryParse(schema.Metadata.GetValueOrDefault(key), CultureInfo.InvariantCulture, out int number) ? number : 0;

    private static bool IsEcosims(Schema schema) =>
        schema.HasMetadata
        && schema.Metadata.ContainsKey(TableWriter.FormatKey)
        && schema.Metadata.ContainsKey(TableWriter.ExperimentKey);
}
