using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>
/// The paths of a batch that still have some way to go, packed into the first slots of the kernel's tables. A turn
/// takes each through one event, and a lap is the turns whose random numbers are drawn at once.
/// </summary>
internal sealed class Track(RaceKernels kernels, PathSettings settings) : IDisposable
{
    /// <summary>Even, so that a lap ends in the table where it began. A path wastes half a lap at each stop.</summary>
    public const int TurnsPerLap = 8;

    private readonly BoundKernel _kernel = kernels.For(settings).Bind(settings.Inputs);
    private readonly int _timeRow = kernels.Code.Model.Layout.Time;
    private readonly int _stopRow = kernels.StopRow;
    private readonly int _reachRow = kernels.ReachRow;
    private readonly int _minimaRow = kernels.MinimaRow;
    private readonly int[] _lanes = new int[LaneRows.Lanes];
    private readonly LaneRows _streams = new(NormalStreams.StateRows);
    private readonly LaneRows _draws = new(TurnsPerLap * RaceStreams.RowsPerEvent);

    // A turn reads one table and writes the other.
    private readonly LaneRows _even = new(kernels.Rows);
    private readonly LaneRows _odd = new(kernels.Rows);

    private int _turn;

    public int Count { get; private set; }

    /// <summary>The turns that have been paid for, on empty slots too.</summary>
    public long Turns { get; private set; }

    public bool IsInLap => _turn < TurnsPerLap;

    private LaneRows Present => (_turn & 1) == 0 ? _even : _odd;

    private LaneRows Previous => (_turn & 1) == 0 ? _odd : _even;

    public int LaneOf(int slot) => _lanes[slot];

    public ref double Time(int slot) => ref Present[_timeRow, slot];

    public ref double Stop(int slot) => ref Present[_stopRow, slot];

    public ref double Reach(int slot) => ref Present[_reachRow, slot];

    /// <summary>Puts each of the first lanes in the slot of its own number.</summary>
    public void Enter(LaneRows state, LaneRows minima, LaneRows streams, int lanes)
    {
        _turn = 0;
        state.All.CopyTo(_even.All);
        minima.All.CopyTo(_even.All[(_minimaRow * LaneRows.Lanes)..]);
        streams.All.CopyTo(_streams.All);
        Count = lanes;
        for (int lane = 0; lane < lanes; lane++)
            _lanes[lane] = lane;
    }

    /// <summary>Writes a path back to its lane. Only between laps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyOut(int slot, LaneRows state, LaneRows minima, LaneRows streams)
    {
        int lane = _lanes[slot];
        for (int row = 0; row <= _timeRow; row++)
            state[row, lane] = _even[row, slot];
        for (int row = 0; row < minima.Rows; row++)
            minima[row, lane] = _even[_minimaRow + row, slot];
        for (int row = 0; row < NormalStreams.StateRows; row++)
            streams[row, lane] = _streams[row, slot];
    }

    /// <summary>Drops a path, and moves the last into its slot. Only between laps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remove(int slot)
    {
        Count--;
        if (slot == Count)
            return;

        _lanes[slot] = _lanes[Count];
        _even.CopyLane(Count, slot);
        _streams.CopyLane(Count, slot);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void BeginLap()
    {
        Turns += TurnsPerLap * LaneRows.PaidFor(Count);
        _turn = 0;
        RaceStreams.Fill(_streams, _draws, Count, kernels.Width);
    }

    /// <summary>
    /// Runs to the end of the lap, or of a turn that must be taken again in some slots, which it returns.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LaneSet RunUntilFlagged()
    {
        const int Rows = RaceStreams.RowsPerEvent;
        ref double draws = ref _draws[_turn * Rows, 0];
        int most = TurnsPerLap - _turn;
        ulong flagged = _kernel.RunSteps(
            ref Present[0, 0],
            ref draws,
            Rows,
            ref Previous[0, 0],
            Count,
            most,
            out int taken
        );
        _turn += taken;
        return new LaneSet(flagged);
    }

    /// <summary>
    /// Puts a slot back as it was before the last turn. Gives its state and minima, and that turn's random numbers.
    /// </summary>
    public (double Exponential, double Uniform) UndoTurn(int slot, double[] state, double[] minima)
    {
        Previous.GetLane(slot, state);
        Previous.GetLane(slot, minima, _minimaRow);
        Write(slot, state, minima);
        if (kernels.IsThinned)
            Reach(slot) = Previous[_reachRow, slot];

        int row = (_turn - 1) * RaceStreams.RowsPerEvent;
        return (_draws[row, slot], Race.UniformOf(_draws[row + 1, slot]));
    }

    public void Read(int slot, double[] state, double[] minima)
    {
        Present.GetLane(slot, state);
        Present.GetLane(slot, minima, _minimaRow);
    }

    public void Write(int slot, double[] state, double[] minima)
    {
        Present.SetLane(slot, state);
        Present.SetLane(slot, minima, _minimaRow);
    }

    /// <summary>The slots whose paths have reached their stops. Only between laps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LaneSet Stopped()
    {
        var times = MemoryMarshal.Cast<double, Vector256<double>>(_even.Row(_timeRow));
        var stops = MemoryMarshal.Cast<double, Vector256<double>>(_even.Row(_stopRow));
        ulong running = 0;
        for (int k = 0; k < times.Length; k++)
        {
            ulong bits = Vector256.LessThan(times[k], stops[k]).ExtractMostSignificantBits();
            running |= bits << (k * Vector256<double>.Count);
        }

        return new LaneSet(~running & (ulong.MaxValue >> (LaneRows.Lanes - Count)));
    }

    public void Dispose()
    {
        _even.Dispose();
        _odd.Dispose();
        _streams.Dispose();
        _draws.Dispose();
    }
}
