namespace Ecosim.Core.Simulation;

/// <summary>The binary forms that several tallies and runs share.</summary>
internal static class TallyWire
{
    public static void WriteArrays(this BinaryWriter writer, List<double[]> arrays) =>
        writer.WriteList(arrays, values => writer.WriteArray<double>(values));

    public static List<double[]> ReadArrays(this BinaryReader reader) =>
        [.. reader.ReadList(source => source.ReadArray<double>())];

    /// <summary>Loads the state that an unfinished slice left, if there was one.</summary>
    public static void Resume(byte[]? saved, Action<BinaryReader> load)
    {
        if (saved is null)
            return;
        using var reader = new BinaryReader(new MemoryStream(saved, writable: false));
        load(reader);
    }
}
