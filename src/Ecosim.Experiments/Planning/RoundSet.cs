using Ecosim.Core;

namespace Ecosim.Experiments.Planning;

/// <summary>
/// Several rounds as one, their units numbered one after another. A result is a list of the rounds' own results, each
/// with its round's number.
/// </summary>
internal sealed class RoundSet(IReadOnlyList<IRound> rounds) : IRound
{
    public int Units { get; } = rounds.Sum(round => round.Units);

    public double SharePerCall { get; } = rounds.Average(round => round.SharePerCall);

    /// <summary>The result of a set, from that of each of its rounds.</summary>
    public static byte[] Pack(IEnumerable<byte[]> results) =>
        Encode([.. results.Select((result, round) => new Entry(round, result))]);

    public static byte[][] Unpack(byte[] bytes) => Array.ConvertAll(Decode(bytes), entry => entry.Result);

    public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation)
    {
        int round = 0;
        while (unit >= rounds[round].Units)
        {
            unit -= rounds[round].Units;
            round++;
        }

        var output = rounds[round].Run(unit, resume, cancellation);
        if (output.State == UnitState.Unfinished)
            return output;

        // A unit that decides its own round does not decide the others.
        return new UnitOutput(Encode([new Entry(round, output.Bytes)]), UnitState.Finished);
    }

    public byte[] Merge(IReadOnlyList<byte[]> parts)
    {
        var byRound = parts.SelectMany(Decode).GroupBy(entry => entry.Round, entry => entry.Result);
        return Encode([.. byRound.Select(results => new Entry(results.Key, rounds[results.Key].Merge([.. results])))]);
    }

    private static byte[] Encode(Entry[] entries) =>
        Wire.Encode(writer => writer.WriteList(entries, entry => entry.Write(writer)));

    private static Entry[] Decode(byte[] bytes) => Wire.Decode(bytes, reader => reader.ReadList(Entry.Read));

    private sealed record Entry(int Round, byte[] Result)
    {
        public static Entry Read(BinaryReader reader) => new(reader.ReadInt32(), reader.ReadArray<byte>());

        public void Write(BinaryWriter writer)
        {
            writer.Write(Round);
            writer.WriteArray<byte>(Result);
        }
    }
}
