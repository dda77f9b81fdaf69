using System.IO.Hashing;
using Ecosim.Core;

namespace Ecosim.Experiments.Tables;

/// <summary>One column of a block: a value for each row, or one for all. Null is NaN among numbers, and empty among texts.</summary>
internal readonly record struct Cells(double[] Numbers, string[] Texts)
{
    public static implicit operator Cells(double[] numbers) => new(numbers, []);

    public static implicit operator Cells(string[] texts) => new([], texts.Length > 1 && Array.TrueForAll(texts, text => text == texts[0]) ? [texts[0]] : texts);

    public static implicit operator Cells(double number) => new([number], []);

    public static implicit operator Cells(string text) => new([], [text]);
}

/// <summary>Consecutive rows of one table. A job's result is stored as its format, a list of these, and a checksum.</summary>
internal sealed record RowBlock(string Table, int Count, Cells[] Columns)
{
    public static byte[] Encode(IReadOnlyCollection<RowBlock> blocks)
    {
        byte[] body = Wire.Encode(writer =>
        {
            writer.Write((byte)Engine.Format);
            writer.WriteList(blocks, block => block.Write(writer));
        });
        return [.. body, .. XxHash3.Hash(body)];
    }

    /// <exception cref="InvalidDataException">The bytes are damaged, or of a later format.</exception>
    public static RowBlock[] Decode(byte[] bytes)
    {
        if (bytes.Length <= sizeof(long) || !bytes.AsSpan(^sizeof(long)).SequenceEqual(XxHash3.Hash(bytes.AsSpan(..^sizeof(long)))))
            throw new InvalidDataException("A stored result is damaged: it does not match its checksum.");
        return Wire.Decode(bytes, reader => reader.ReadByte() is var format and > Engine.Format
            ? throw new InvalidDataException($"The results are in format {format}, which needs a later version of Ecosim.")
            : reader.ReadList(Read));
    }

    private static RowBlock Read(BinaryReader reader) =>
        new(reader.ReadString(), reader.ReadInt32(), reader.ReadList(_ => new Cells(reader.ReadArray<double>(), reader.ReadList(_ => reader.ReadString()))));

    private void Write(BinaryWriter writer)
    {
        writer.Write(Table);
        writer.Write(Count);
        writer.WriteList(Columns, cells =>
        {
            // Processors differ in the bits of a NaN.
            writer.WriteArray<double>(Array.ConvertAll(cells.Numbers, number => double.IsNaN(number) ? double.NaN : number));
            writer.WriteList(cells.Texts, writer.Write);
        });
    }
}
