using Ecosim.Core;
using Ecosim.Core.Simulation;

namespace Ecosim.Experiments.Planning;

/// <summary>
/// Lets a method be written as straight code that awaits its rounds. The method is run from its start each time:
/// rounds in the journal return at once, small ones are computed on the spot, and the first large one never returns.
/// </summary>
internal sealed class Rounds(IReadOnlyList<byte[]> journal, CancellationToken cancellation)
{
    private readonly List<byte[]> _journal = [.. journal];
    private int _position;

    public CancellationToken Cancellation => cancellation;

    /// <summary>The round that the method is waiting for, if it is.</summary>
    public OpenRound? Open { get; private set; }

    public Task<T> Run<T>(PathRound<T> round)
        where T : ITally<T> => Await(round, round.IsSmall ? () => round.RunWhole(cancellation) : null, bytes => Wire.Decode(bytes, T.Read));

    /// <summary>Runs several sets of paths as one round, and keeps their tallies apart.</summary>
    public Task<T[]> RunAll<T>(IReadOnlyList<PathRound<T>> parts)
        where T : ITally<T> => Await(
        new RoundSet(parts),
        parts.Sum(part => part.Cost) <= PathRound<T>.LeastUnitCost ? () => RoundSet.Pack(parts.Select(part => part.RunWhole(cancellation))) : null,
        bytes => Array.ConvertAll(RoundSet.Unpack(bytes), part => Wire.Decode(part, T.Read)));

    /// <summary>Runs computations of a second or so each as one round.</summary>
    public Task<byte[][]> Map(int count, Func<int, CancellationToken, byte[]> compute) =>
        Await(new RoundSet([.. Enumerable.Range(0, count).Select(k => new SingleUnit(token => compute(k, token)))]), null, RoundSet.Unpack);

    /// <summary>Keeps a result that is too slow to work out again at every round.</summary>
    public byte[] Once(Func<byte[]> compute)
    {
        if (_position == _journal.Count)
            _journal.Add(compute());
        return _journal[_position++];
    }

    /// <param name="onTheSpot">Null if the round is worth sharing out.</param>
    private Task<T> Await<T>(IRound round, Func<byte[]>? onTheSpot, Func<byte[], T> read)
    {
        if (_position < _journal.Count)
            return Task.FromResult(read(_journal[_position++]));
        if (onTheSpot is not null)
            return Task.FromResult(read(Once(onTheSpot)));
        Open = new(_journal, round);
        return new TaskCompletionSource<T>().Task;
    }

    private sealed class SingleUnit(Func<CancellationToken, byte[]> compute) : IRound
    {
        public int Units => 1;

        public double SharePerCall => 0.03;

        public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation) => new(compute(cancellation), UnitState.Finished);

        public byte[] Merge(IReadOnlyList<byte[]> parts) => parts[0];
    }
}
