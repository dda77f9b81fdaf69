using Ecosim.Experiments;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Points;

/// <summary>A job's checkpoint. With no units, the job has yet to be started.</summary>
internal sealed class PointRecord
{
    public int Format { get; set; } = Engine.Format;

    public RoundOutline Round { get; set; } = new([], 0, 0);

    public double Progress { get; set; }

    /// <summary>The units before this one are in <see cref="Merged"/>.</summary>
    public int MergedEnd { get; set; }

    public byte[]? Merged { get; set; }

    public Dictionary<int, byte[]> Finished { get; set; } = [];

    public Dictionary<int, byte[]> Unfinished { get; set; } = [];
}

/// <summary>Who has which unit of a round. Units finish in any order, and are merged in the order of their numbers.</summary>
internal sealed class RoundBoard(PointRecord state, TimeProvider time)
{
    private const int PartsPerFold = 32;
    private const int BytesPerFold = 4 << 20;

    /// <summary>Results wait in memory for an earlier unit. Past this much, no later unit is started.</summary>
    private const int MostBytesHeld = 32 << 20;

    private readonly Dictionary<int, DateTimeOffset> _leases = [];

    private int Depth => state.Round.Journal.Length;

    public bool Precedes(RoundOutline round) => state.Round.Units == 0 || round.Journal.Length > Depth;

    public PointTask? Take()
    {
        var now = time.GetUtcNow();
        var task = (IsFree(Fold.AsUnit) ? NextFold() : null) ?? NextUnit();
        if (task is not null)
            _leases[task.Unit] = now + Timing.Lease;
        return task;

        bool IsFree(int unit) => _leases.GetValueOrDefault(unit) <= now;

        PointTask? NextUnit()
        {
            long held = 0;
            for (int unit = state.MergedEnd; unit < state.Round.Units && held <= MostBytesHeld; unit++)
            {
                if (state.Finished.TryGetValue(unit, out byte[]? part))
                    held += part.Length;
                else if (IsFree(unit))
                    return new RunUnit(state.Round.Journal, unit, state.Unfinished.GetValueOrDefault(unit));
            }

            return null;
        }
    }

    public void Renew(int depth, int unit)
    {
        if (depth == Depth && _leases.ContainsKey(unit))
            _leases[unit] = time.GetUtcNow() + Timing.Lease;
    }

    public void Accept(UnitResult result)
    {
        if (result.Depth != Depth || result.Unit < state.MergedEnd || result.Unit >= state.Round.Units || state.Finished.ContainsKey(result.Unit))
            return;
        _leases.Remove(result.Unit);
        state.Unfinished.Remove(result.Unit);
        (result.State == UnitState.Unfinished ? state.Unfinished : state.Finished)[result.Unit] = result.Bytes;
        state.Progress = Math.Min(state.Progress + state.Round.SharePerCall, 0.99);
        if (result.State == UnitState.Decisive)
            state.Round = state.Round with { Units = result.Unit + 1 };
    }

    public void Accept(FoldResult result)
    {
        if (result.Depth != Depth || result.End <= state.MergedEnd || result.End > state.Round.Units)
            return;
        _leases.Remove(Fold.AsUnit);
        for (; state.MergedEnd < result.End; state.MergedEnd++)
            state.Finished.Remove(state.MergedEnd);
        state.Merged = result.Merged;
    }

    private Fold? NextFold()
    {
        List<byte[]> parts = state.Merged is null ? [] : [state.Merged];
        int end = state.MergedEnd, bytes = 0;
        for (; end < state.Round.Units && bytes < BytesPerFold && state.Finished.TryGetValue(end, out byte[]? part); end++)
        {
            parts.Add(part);
            bytes += part.Length;
        }

        bool isLast = end == state.Round.Units;
        return isLast || parts.Count >= PartsPerFold || bytes >= BytesPerFold ? new(state.Round.Journal, [.. parts], end, isLast) : null;
    }
}
