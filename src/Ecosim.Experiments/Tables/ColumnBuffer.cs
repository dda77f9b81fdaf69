using System.Buffers;
using System.Collections;
using System.Runtime.InteropServices;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Ecosim.Experiments.Tables;

/// <summary>Gathers one column of a record batch in Arrow's own layout, in memory that the next batch reuses.</summary>
internal sealed class ColumnBuffer(Column column, int capacity)
{
    /// <summary>A bit for each row, which is clear if the row is null.</summary>
    private readonly BitArray _isValid = new(capacity, defaultValue: true);

    /// <summary>The values of a column of truths, which Arrow packs as bits.</summary>
    private readonly BitArray _truths = new(column.Type == ColumnType.Bool ? capacity : 0);

    /// <summary>The values of any other column: numbers, or texts in UTF-8, end to end.</summary>
    private readonly ArrayBufferWriter<byte> _values = new();

    /// <summary>For texts, integers that say where each starts among the values, and where the last ends.</summary>
    private readonly byte[] _offsets = new byte[column.Type == ColumnType.Text ? OffsetBytes(capacity) : 0];

    private int _count;
    private int _nulls;

    public Field Field { get; } = new(column.Name, ArrowTypeOf(column.Type), nullable: true);

    /// <summary>Appends so many of the cells' rows, from the given one.</summary>
    public void Append(Cells cells, int first, int count)
    {
        if (column.Type == ColumnType.Text)
            AppendTexts(cells.Texts, first, count);
        else
            AppendNumbers(cells, first, count);
    }

    /// <summary>The column so far. It is valid until the next <see cref="Clear"/>.</summary>
    public IArrowArray Build()
    {
        var validity = _nulls == 0 ? ArrowBuffer.Empty : Pack(_isValid);
        var values = new ArrowBuffer(_values.WrittenMemory);
        ArrowBuffer[] buffers = column.Type switch
        {
            ColumnType.Text => [validity, new ArrowBuffer(_offsets.AsMemory(0, OffsetBytes(_count))), values],
            ColumnType.Bool => [validity, Pack(_truths)],
            _ => [validity, values],
        };
        return ArrowArrayFactory.BuildArray(new ArrayData(Field.DataType, _count, _nulls, offset: 0, buffers));
    }

    public void Clear()
    {
        _count = 0;
        _nulls = 0;
        _values.ResetWrittenCount();
        _isValid.SetAll(true);
        _truths.SetAll(false);
    }

    private static IArrowType ArrowTypeOf(ColumnType type) =>
        type switch
        {
            ColumnType.Text => StringType.Default,
            ColumnType.Int32 => Int32Type.Default,
            ColumnType.Int64 => Int64Type.Default,
            ColumnType.Bool => BooleanType.Default,
            _ => DoubleType.Default,
        };

    private static int BytesPerNumber(ColumnType type) =>
        type switch
        {
            ColumnType.Bool => 0,
            ColumnType.Int32 => sizeof(int),
            _ => sizeof(long),
        };

    private static int OffsetBytes(int rows) => (rows + 1) * sizeof(int);

    private ArrowBuffer Pack(BitArray bits)
    {
        var bytes = new byte[BitUtility.ByteCount(capacity)];
        bits.CopyTo(bytes, 0);
        return new ArrowBuffer(bytes.AsMemory(0, BitUtility.ByteCount(_count)));
    }

    private void AppendTexts(string[] texts, int first, int count)
    {
        byte[] sharedText = texts.Length == 1 ? Encoding.UTF8.GetBytes(texts[0]) : [];
        var offsets = MemoryMarshal.Cast<byte, int>(_offsets.AsSpan());
        for (int row = first; row < first + count; row++)
        {
            if (texts.Length > 1)
                Encoding.UTF8.GetBytes(texts[row], _values);
            else
                _values.Write(sharedText);

            bool isEmpty = _values.WrittenCount == offsets[_count];
            if (isEmpty)
                MarkNull();
            _count++;
            offsets[_count] = _values.WrittenCount;
        }
    }

    private void AppendNumbers(Cells cells, int first, int count)
    {
        int size = BytesPerNumber(column.Type);
        var room = _values.GetSpan(count * size);
        for (int k = 0; k < count; k++)
        {
            double value = cells.NumberAt(first + k);
            if (double.IsNaN(value))
            {
                MarkNull();
                value = 0;
            }

            var target = room[(k * size)..];
            if (column.Type == ColumnType.Float64)
                MemoryMarshal.Write(target, value);
            else if (column.Type == ColumnType.Int64)
                MemoryMarshal.Write(target, (long)value);
            else if (column.Type == ColumnType.Int32)
                MemoryMarshal.Write(target, (int)value);
            else
                _truths[_count] = value != 0;
            _count++;
        }

        _values.Advance(count * size);
    }

    /// <summary>Marks the row that is being appended.</summary>
    private void MarkNull()
    {
        _isValid[_count] = false;
        _nulls++;
    }
}
