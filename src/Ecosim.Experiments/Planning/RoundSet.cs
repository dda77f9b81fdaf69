using Ecosim.Core;

namespace Ecosim.Experiments.Planning;

/// <summary>The units of several rounds, one after another. A result is a list of each round's own, with its number.</summary>
internal sealed class RoundSet(IReadOnlyList<IRound> rounds) : IRound
{
    public int Units { get; } = rounds.Sum(round => round.Units);

    public double SharePerCall { get; } = rounds.Average(round => round.SharePerCall);

    public static byte[] Pack(IEnumerable<byte[]> results) => Encode([.. results.Index()]);

    public static byte[][] Unpack(byte[] bytes) => Array.ConvertAll(Decode(bytes), entry => entry.Result);

    public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation)
    {
        int round = 0;
        for (; unit >= rounds[round].Units; round++)
            unit -= rounds[round].Units;
        var output = rounds[round].Run(unit, resume, cancellation);
        return output.State == UnitState.Unfinished ? output : new(Encode([(round, output.Bytes)]), UnitState.Finished);
    }

    public byte[] Merge(IReadOnlyList<byte[]> parts) =>
        Encode([.. parts.SelectMany(Decode).GroupBy(entry => entry.Round, entry => entry.Result).Select(group => (group.Key, rounds[group.Key].Merge([.. group])))]);

    private static byte[] Encode((int Round, byte[] Result)[] entries) => Wire.Encode(writer => writer.WriteList(entries, entry =>
    {
        writer.Write(entry.Round);
        writer.WriteArray<byte>(entry.Result);
    }));

    private static (int Round, byte[] Result)[] Decode(byte[] bytes) => Wire.Decode(bytes, reader => reader.ReadList(_ => (reader.ReadInt32(), reader.ReadArray<byte>())));
}
