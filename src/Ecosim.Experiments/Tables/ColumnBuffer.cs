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
    private readonly BitArray _isValid = new(capacity, true);
    private readonly BitArray _truths = new(column.Type == ColumnType.Bool ? capacity : 0);
    private readonly ArrayBufferWriter<byte> _values = new();
    private readonly byte[] _offsets = new byte[column.Type == ColumnType.Text ? (capacity + 1) * sizeof(int) : 0];
    private int _count;
    private int _nulls;

    public Field Field { get; } = new(column.Name, column.Type switch
    {
        ColumnType.Text => StringType.Default,
        ColumnType.Int32 => Int32Type.Default,
        ColumnType.Int64 => Int64Type.Default,
        ColumnType.Bool => BooleanType.Default,
        _ => DoubleType.Default,
    }, nullable: true);

    /// <summary>Appends so many of the cells' rows, from the given one.</summary>
    public void Append(Cells cells, int first, int count)
    {
        if (column.Type == ColumnType.Text)
            AppendTexts(cells.Texts, first, count);
        else
            AppendNumbers(cells.Numbers, first, count);
    }

    /// <summary>The column so far. It is valid until the next <see cref="Clear"/>.</summary>
    public IArrowArray Build()
    {
        var validity = _nulls == 0 ? ArrowBuffer.Empty : Pack(_isValid);
        ArrowBuffer[] buffers = column.Type switch
        {
            ColumnType.Text => [validity, new(_offsets.AsMemory(0, (_count + 1) * sizeof(int))), new(_values.WrittenMemory)],
            ColumnType.Bool => [validity, Pack(_truths)],
            _ => [validity, new(_values.WrittenMemory)],
        };
        return ArrowArrayFactory.BuildArray(new ArrayData(Field.DataType, _count, _nulls, 0, buffers));
    }

    public void Clear()
    {
        (_count, _nulls) = (0, 0);
        _values.ResetWrittenCount();
        _isValid.SetAll(true);
        _truths.SetAll(false);
    }

    private ArrowBuffer Pack(BitArray bits)
    {
        var bytes = new byte[(capacity + 7) / 8];
        bits.CopyTo(bytes, 0);
        return new(bytes.AsMemory(0, (_count + 7) / 8));
    }

    private void AppendTexts(string[] texts, int first, int count)
    {
        byte[] shared = texts.Length == 1 ? Encoding.UTF8.GetBytes(texts[0]) : [];
        var offsets = MemoryMarshal.Cast<byte, int>(_offsets.AsSpan());
        for (int row = first; row < first + count; row++)
        {
            if (texts.Length > 1)
                Encoding.UTF8.GetBytes(texts[row], _values);
            else
                _values.Write(shared);
            if (_values.WrittenCount == offsets[_count])
                MarkNull();
            offsets[++_count] = _values.WrittenCount;
        }
    }

    private void AppendNumbers(double[] numbers, int first, int count)
    {
        int size = column.Type switch { ColumnType.Int32 => sizeof(int), ColumnType.Bool => 0, _ => sizeof(long) };
        var target = _values.GetSpan(count * size);
        for (int k = 0; k < count; k++, _count++)
        {
            double value = numbers.Length > 1 ? numbers[first + k] : numbers is [var only] ? only : double.NaN;
            if (double.IsNaN(value))
            {
                MarkNull();
                value = 0;
            }

            if (column.Type == ColumnType.Float64)
                MemoryMarshal.Write(target[(k * size)..], value);
            else if (column.Type == ColumnType.Int64)
                MemoryMarshal.Write(target[(k * size)..], (long)value);
            else if (column.Type == ColumnType.Int32)
                MemoryMarshal.Write(target[(k * size)..], (int)value);
            else
                _truths[_count] = value != 0;
        }

        _values.Advance(count * size);
    }

    private void MarkNull()
    {
        _isValid[_count] = false;
        _nulls++;
    }
}
