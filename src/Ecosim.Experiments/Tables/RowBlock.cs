using System.IO.Hashing;
using Ecosim.Core;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// Consecutive rows of one table. A job's result is stored as its format, a list of these, and a checksum.
/// </summary>
internal sealed record RowBlock(string Table, int Count, Cells[] Columns)
{
    private const int ChecksumBytes = sizeof(long);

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
        if (!MatchesChecksum(bytes))
            throw new InvalidDataException("A stored result is damaged: it does not match its checksum.");
        return Wire.Decode(bytes, ReadBody);
    }

    private static bool MatchesChecksum(ReadOnlySpan<byte> bytes) =>
        bytes.Length > ChecksumBytes && bytes[^ChecksumBytes..].SequenceEqual(XxHash3.Hash(bytes[..^ChecksumBytes]));

    private static RowBlock[] ReadBody(BinaryReader reader)
    {
        int format = reader.ReadByte();
        if (format > Engine.Format)
        {
            throw new InvalidDataException(
                $"The results are in format {format}, which needs a later version of Ecosim."
            );
        }

        return reader.ReadList(Read);
    }

    private static RowBlock Read(BinaryReader reader) =>
        new(Table: reader.ReadString(), Count: reader.ReadInt32(), Columns: reader.ReadList(ReadCells));

    private static Cells ReadCells(BinaryReader reader) =>
        new(Numbers: reader.ReadArray<double>(), Texts: reader.ReadList(source => source.ReadString()));

    private static void WriteCells(BinaryWriter writer, Cells cells)
    {
        // Processors differ in the bits of a NaN.
        double[] numbers = Array.ConvertAll(cells.Numbers, number => double.IsNaN(number) ? double.NaN : number);
        writer.WriteArray<double>(numbers);
        writer.WriteList(cells.Texts, writer.Write);
    }

    private void Write(BinaryWriter writer)
    {
        writer.Write(Table);
        writer.Write(Count);
        writer.WriteList(Columns, cells => WriteCells(writer, cells));
    }
}
