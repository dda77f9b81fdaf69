namespace Ecosim.Experiments.Tables;

/// <summary>Reads a written table back into blocks of rows, point by point and only forwards.</summary>
internal sealed class TableCursor : IDisposable
{
    /// <summary>Bounds the memory for a point with very many rows.</summary>
    private const int MostRowsPerBlock = 1 << 12;

    /// <summary>The place of a column that the file lacks, since it was added in a later release.</summary>
    private const int Absent = -1;

    private readonly Table _table;
    private readonly TableReader _reader;
    private readonly IEnumerator<TableRow> _rows;

    /// <summary>Where each of the table's columns is in the file.</summary>
    private readonly int[] _places;
    private bool _hasRow;

    /// <param name="reader">Is disposed with this.</param>
    public TableCursor(Table table, TableReader reader)
    {
        List<string> names = [.. reader.Columns];
        _table = table;
        _reader = reader;
        _places = Array.ConvertAll(table.Columns, column => names.IndexOf(column.Name));
        _rows = reader.Rows().GetEnumerator();
        _hasRow = _rows.MoveNext();
    }

    /// <summary>Every table starts with the point's number.</summary>
    private int NextPoint => _hasRow ? (int)_rows.Current.Number(column: 0) : int.MaxValue;

    /// <summary>The rows of a point. Those of earlier points are passed over.</summary>
    public IEnumerable<RowBlock> BlocksOf(int point)
    {
        while (NextPoint < point)
            _hasRow = _rows.MoveNext();
        while (NextPoint == point)
            yield return ReadBlock(point);
    }

    public void Dispose()
    {
        _rows.Dispose();
        _reader.Dispose();
    }

    private RowBlock ReadBlock(int point)
    {
        var numbers = Array.ConvertAll(_places, _ => new List<double>());
        var texts = Array.ConvertAll(_places, _ => new List<string>());
        int count = 0;
        while (NextPoint == point && count < MostRowsPerBlock)
        {
            var row = _rows.Current;
            for (int column = 0; column < _places.Length; column++)
            {
                if (_places[column] == Absent)
                    continue;
                if (_table.Columns[column].Type == ColumnType.Text)
                    texts[column].Add(row.Text(_places[column]));
                else
                    numbers[column].Add(row.Number(_places[column]));
            }

            count++;
            _hasRow = _rows.MoveNext();
        }

        var columns = numbers.Zip(texts, (ofNumbers, ofTexts) => new Cells([.. ofNumbers], [.. ofTexts]));
        return new RowBlock(_table.Name, count, [.. columns]);
    }
}
