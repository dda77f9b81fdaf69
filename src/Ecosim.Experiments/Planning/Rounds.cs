using Ecosim.Core;
using Ecosim.Core.Simulation;

namespace Ecosim.Experiments.Planning;

/// <summary>
/// Lets a method be written as straight code that awaits its rounds. The method is run from its start each time:
/// rounds in the journal return at once, small ones are computed on the spot, and the first large one never returns.
/// That one is left <see cref="Open"/> for the cluster, whose result lengthens the journal for the next time.
/// </summary>
internal sealed class Rounds(IReadOnlyList<byte[]> journal, CancellationToken cancellation)
{
    private readonly List<byte[]> _journal = [.. journal];
    private readonly Pacing _pacing = new();
    private int _position;

    public CancellationToken Cancellation => cancellation;

    /// <summary>The round that the method is waiting for, if it is.</summary>
    public OpenRound? Open { get; private set; }

    public async Task<T> Run<T>(PathRound<T> round)
        where T : ITally<T>
    {
        var paced = _pacing.Next(round, [round]);
        byte[] result = round.IsSmall ? Once(() => round.RunWhole(cancellation)) : await ShareOut(paced);
        return Wire.Decode(result, T.Read);
    }

    /// <summary>Runs several sets of paths as one round, and keeps their tallies apart.</summary>
    public async Task<T[]> RunAll<T>(IReadOnlyList<PathRound<T>> parts)
        where T : ITally<T>
    {
        bool isSmall = parts.Sum(part => part.Cost) <= PathRound<T>.LeastUnitCost;
        var paced = _pacing.Next(new RoundSet(parts), parts);
        byte[] results = isSmall ? Once(RunEachWhole) : await ShareOut(paced);
        return Array.ConvertAll(RoundSet.Unpack(results), result => Wire.Decode(result, T.Read));

        byte[] RunEachWhole() => RoundSet.Pack(parts.Select(part => part.RunWhole(cancellation)));
    }

    /// <summary>Runs computations of a second or so each as one round.</summary>
    public async Task<byte[][]> Map(int count, Func<int, CancellationToken, byte[]> compute)
    {
        IRound[] units = [.. Enumerable.Range(0, count).Select(k => new SingleUnit(token => compute(k, token)))];
        return RoundSet.Unpack(await ShareOut(new RoundSet(units)));
    }

    /// <summary>Keeps a result that is too slow to work out again at every round.</summary>
    public byte[] Once(Func<byte[]> compute)
    {
        if (_position == _journal.Count)
            _journal.Add(compute());
        return NextEntry();
    }

    private byte[] NextEntry()
    {
        _position++;
        return _journal[_position - 1];
    }

    private Task<byte[]> ShareOut(IRound round)
    {
        if (_position < _journal.Count)
            return Task.FromResult(NextEntry());
        Open = new OpenRound(_journal, round);
        var never = new TaskCompletionSource<byte[]>();
        return never.Task;
    }

    private sealed class SingleUnit(Func<CancellationToken, byte[]> compute) : IRound
    {
        public int Units => 1;

        /// <summary>A search makes about thirty of these.</summary>
        public double SharePerCall => 0.03;

        public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation) =>
            new(compute(cancellation), UnitState.Finished);

        public byte[] Merge(IReadOnlyList<byte[]> parts) => parts[0];
    }
}
