using System.Runtime.InteropServices;

namespace Ecosim.Core;

/// <summary>The little-endian binary form in which work and results travel and are stored.</summary>
public static class Wire
{
    public static byte[] Encode(Action<BinaryWriter> write)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        return stream.ToArray();
    }

    public static T Decode<T>(byte[] bytes, Func<BinaryReader, T> read)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes, writable: false));
        return read(reader);
    }

    /// <summary>The length, then the values as they lie in memory.</summary>
    public static void WriteArray<T>(this BinaryWriter writer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        writer.Write(values.Length);
        writer.Write(MemoryMarshal.AsBytes(values));
    }

    public static T[] ReadArray<T>(this BinaryReader reader)
        where T : unmanaged
    {
        var values = new T[reader.ReadInt32()];
        reader.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    /// <summary>The length, then whatever <paramref name="write"/> writes for each item.</summary>
    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyCollection<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (var item in items)
            write(item);
    }

    public static T[] ReadList<T>(this BinaryReader reader, Func<BinaryReader, T> read)
    {
        var items = new T[reader.ReadInt32()];
        for (int i = 0; i < items.Length; i++)
            items[i] = read(reader);
        return items;
    }

    /// <summary>Counts are mostly small, so each takes as few bytes as it needs.</summary>
    public static void WriteCounts(this BinaryWriter writer, ReadOnlySpan<long> counts)
    {
        writer.Write(counts.Length);
        foreach (long count in counts)
            writer.Write7BitEncodedInt64(count);
    }

    public static long[] ReadCounts(this BinaryReader reader) =>
        reader.ReadList(source => source.Read7BitEncodedInt64());
}
