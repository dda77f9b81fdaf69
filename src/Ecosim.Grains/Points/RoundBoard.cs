using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Points;

/// <summary>
/// Who has which unit of a round. Units finish in any order, and are merged in the order of their numbers, so that the
/// result does not depend on who ran them. Results that come late or twice are ignored.
/// </summary>
internal sealed class RoundBoard(PointRecord state, TimeProvider time)
{
    /// <summary>Before the round's end, a fold is worth a call only with this many parts, or this many bytes.</summary>
    private const int PartsPerFold = 32;
    private const int BytesPerFold = 4 << 20;

    /// <summary>Results wait in memory for an earlier unit. Past this much, no later unit is started.</summary>
    private const int MostBytesHeld = 32 << 20;

    /// <summary>
    /// A job's shares are guesses, and may come to well over one. Past this progress they count for ever less, so that
    /// it keeps moving and never shows an unfinished job as done.
    /// </summary>
    private const double EaseFrom = 0.8;

    private readonly Dictionary<int, DateTimeOffset> _leaseEnds = [];

    public bool HasRound => Units > 0;

    private int Units => state.Round.Units;

    /// <summary>The number of rounds before this one.</summary>
    private int Depth => state.Round.Journal.Length;

    public bool Precedes(RoundOutline round) => !HasRound || round.Journal.Length > Depth;

    /// <summary>Leases the next task. A fold comes first, since it frees memory.</summary>
    public PointTask? Take()
    {
        PointTask? task = NextFold();
        task ??= NextUnit();
        if (task is not null)
            Lease(task.Unit);
        return task;
    }

    public void Renew(int depth, int unit)
    {
        if (depth == Depth && _leaseEnds.ContainsKey(unit))
            Lease(unit);
    }

    public void Accept(UnitResult result)
    {
        if (result.Depth != Depth || !IsAwaited(result.Unit))
            return;

        _leaseEnds.Remove(result.Unit);
        state.Unfinished.Remove(result.Unit);
        if (result.State == UnitState.Unfinished)
            state.Unfinished[result.Unit] = result.Bytes;
        else
            state.Finished[result.Unit] = result.Bytes;
        state.Progress = Advanced(state.Progress, state.Round.SharePerCall);

        // The later units cannot change the result, so the round ends with this one.
        if (result.State == UnitState.Decisive)
            state.Round = state.Round with { Units = result.Unit + 1 };
    }

    public void Accept(FoldResult result)
    {
        if (result.Depth != Depth || result.End <= state.MergedEnd || result.End > Units)
            return;

        _leaseEnds.Remove(Fold.AsUnit);
        for (int unit = state.MergedEnd; unit < result.End; unit++)
            state.Finished.Remove(unit);
        state.MergedEnd = result.End;
        state.Merged = result.Merged;
    }

    /// <summary>
    /// Past <see cref="EaseFrom"/>, what is left falls like one over the work done: a half, a third, and so on.
    /// </summary>
    private static double Advanced(double progress, double share)
    {
        const double Room = 1 - EaseFrom;
        double plainShare = Math.Clamp(EaseFrom - progress, 0, share);
        double left = 1 - progress - plainShare;
        double easedShare = share - plainShare;
        return 1 - (1 / ((1 / left) + (easedShare / (Room * Room))));
    }

    private bool IsAwaited(int unit) => unit >= state.MergedEnd && unit < Units && !state.Finished.ContainsKey(unit);

    private bool IsLeased(int unit) => _leaseEnds.GetValueOrDefault(unit) > time.GetUtcNow();

    private void Lease(int unit) => _leaseEnds[unit] = time.GetUtcNow() + Timing.Lease;

    /// <summary>The first unit that is neither finished nor leased.</summary>
    private RunUnit? NextUnit()
    {
        long bytesHeld = 0;
        for (int unit = state.MergedEnd; unit < Units && bytesHeld <= MostBytesHeld; unit++)
        {
            if (state.Finished.TryGetValue(unit, out byte[]? part))
                bytesHeld += part.Length;
            else if (!IsLeased(unit))
                return new RunUnit(state.Round.Journal, unit, state.Unfinished.GetValueOrDefault(unit));
        }

        return null;
    }

    /// <summary>What is merged so far, with the finished units that follow it without a gap.</summary>
    private Fold? NextFold()
    {
        if (IsLeased(Fold.AsUnit))
            return null;

        List<byte[]> parts = state.Merged is null ? [] : [state.Merged];
        int end = state.MergedEnd;
        int bytes = 0;
        while (end < Units && bytes < BytesPerFold && state.Finished.TryGetValue(end, out byte[]? part))
        {
            parts.Add(part);
            bytes += part.Length;
            end++;
        }

        bool isLast = end == Units;
        bool isDue = isLast || parts.Count >= PartsPerFold || bytes >= BytesPerFold;
        return isDue ? new Fold(state.Round.Journal, [.. parts], end, isLast) : null;
    }
}
