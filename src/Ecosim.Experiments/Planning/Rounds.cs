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

    public Task<T> Run<T>(PathRound<T> round) where T : ITally<T>
    {
        if (_position == _journal.Count && !round.IsSmall)
        {
            Open = new(_journal, round);
            return new TaskCompletionSource<T>().Task;
        }

        return Task.FromResult(Wire.Decode(Once(() => round.RunWhole(cancellation)), T.Read));
    }

    /// <summary>Keeps a result that is too slow to work out again at every round.</summary>
    public byte[] Once(Func<byte[]> compute)
    {
        if (_position == _journal.Count)
            _journal.Add(compute());
        return _journal[_position++];
    }
}
