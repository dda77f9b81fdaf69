using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>
/// Takes a batch of paths through their events one at a time, exactly. Each path has its own time, and runs on a
/// <see cref="Track"/> until it reaches its goal. It takes its random numbers a whole lap of turns at a time and none
/// while it waits, so its course does not depend on the other paths.
/// </summary>
internal sealed class ExactBatch : EventBatch
{
    /// <summary>A caller that has a budget gets to look at it after this many laps.</summary>
    private const int MostLapsAtOnce = 512;

    /// <summary>
    /// Paths that have arrived are replaced after this many laps, which keeps the vectors nearly full.
    /// </summary>
    private const int LapsBetweenRefills = 8;

    /// <summary>What a turn or a stop of one path by itself costs, in kernel operations.</summary>
    private const int ScalarCost = 500;

    private readonly RaceKernels _kernels;
    private readonly Track _track;
    private readonly CancellationToken _cancellation;
    private readonly LaneRows _streams = new(NormalStreams.StateRows);

    /// <summary>For each lane, the time that its path is to reach.</summary>
    private readonly double[] _goals = new double[LaneRows.Lanes];

    /// <summary>The lanes whose paths have met the boundary since the goals were set.</summary>
    private LaneSet _arrived;

    private long _scalarTurns;

    public ExactBatch(EventProcess process, PathSettings settings, int stepsPerBlock, CancellationToken cancellation)
        : base(process, settings, stepsPerBlock)
    {
        _kernels = process.RaceKernels;
        _track = new Track(_kernels, settings);
        _cancellation = cancellation;
    }

    public override double Work => ((double)_track.Turns * _kernels.TurnCost) + ((double)_scalarTurns * ScalarCost);

    /// <summary>A step may hold any number of events, so this may stop part of the way through one.</summary>
    public override bool AdvanceToward(long clock)
    {
        SetGoals(clock - Clock);
        if (Run(MostLapsAtOnce, mustFinish: true))
            Clock = clock;
        return Clock == clock;
    }

    public override void Advance(long steps)
    {
        SetGoals(steps);
        while (!Run(MostLapsAtOnce, mustFinish: true)) { }

        Clock += steps;
    }

    public override LaneSet AdvanceBlock(IPathObserver observer, long mostSteps = long.MaxValue)
    {
        Advance(StepsPerBlock);
        foreach (int lane in _arrived)
            observer.Arrived(ArrivalOf(lane, Age(lane) - StepsPerBlock));
        return EndThoseOutOfSteps(_arrived, mostSteps, observer);
    }

    public override LaneSet AdvanceFreely(IPathObserver observer, long mostSteps)
    {
        _arrived = LaneSet.None;
        for (int lane = 0; lane < Lanes; lane++)
            _goals[lane] = TimeAt(lane, mostSteps);
        Run(LapsBetweenRefills, mustFinish: false);

        var ended = _arrived;
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (_arrived.Contains(lane))
            {
                observer.Arrived(ArrivalOf(lane, ageAtBlock: 0));
            }
            else if (State[Layout.Time, lane] >= _goals[lane])
            {
                observer.RanOutOfSteps(lane);
                ended = ended.With(lane);
            }
        }

        return ended;
    }

    public override void Save(BinaryWriter writer)
    {
        base.Save(writer);
        _streams.Save(writer);
    }

    public override void Load(BinaryReader reader)
    {
        base.Load(reader);
        _streams.Load(reader);
    }

    public override void Dispose()
    {
        base.Dispose();
        _streams.Dispose();
        _track.Dispose();
    }

    protected override void StartLane(int lane, PathClone? from)
    {
        base.StartLane(lane, from);
        NormalStreams.Seed(_streams, lane, PathIn(lane).Steps);
    }

    protected override void CopyLane(int from, int to)
    {
        base.CopyLane(from, to);
        _streams.CopyLane(from, to);
    }

    private void SetGoals(long steps)
    {
        _arrived = LaneSet.None;
        for (int lane = 0; lane < Lanes; lane++)
            _goals[lane] = TimeAt(lane, Age(lane) + steps);
    }

    /// <summary>Runs the paths toward their goals. Returns whether each has reached its goal or the boundary.</summary>
    /// <param name="mustFinish">Whether the goals are times that the paths have to reach, and not only limits.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Run(int mostLaps, bool mustFinish)
    {
        _cancellation.ThrowIfCancellationRequested();
        _track.Enter(State, Lowest, _streams, Lanes);
        for (int slot = Lanes - 1; slot >= 0; slot--)
        {
            _track.Stop(slot) = StopOf(slot);
            _track.Reach(slot) = Paths[slot].Reach;
            if (_arrived.Contains(slot) || _track.Time(slot) >= _goals[slot])
                _track.Remove(slot);
        }

        int laps = 0;
        while (_track.Count > 0 && laps < mostLaps)
        {
            RunLap();
            laps++;

            // From the last slot down, so that a removal never moves a path that is still to be looked at.
            for (var stopped = _track.Stopped(); !stopped.IsEmpty; stopped = stopped.Without(stopped.Highest))
            {
                if (!GoesOnAfterStop(stopped.Highest))
                    Leave(stopped.Highest, laps, mustFinish);
            }
        }

        bool isDone = _track.Count == 0;
        while (_track.Count > 0)
            Leave(_track.Count - 1, laps, mustFinish);
        return isDone;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double StopOf(int lane) => Math.Min(_goals[lane], Paths[lane].NextMoment);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunLap()
    {
        _track.BeginLap();
        while (_track.IsInLap)
        {
            foreach (int slot in _track.RunUntilFlagged())
                Retake(slot);
        }
    }

    /// <summary>Takes a slot's last turn again, by itself and with the same random numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Retake(int slot)
    {
        var (exponential, uniform) = _track.UndoTurn(slot, Current, CurrentLowest);
        if (Current[^1] >= _track.Stop(slot))
            return;

        int lane = _track.LaneOf(slot);
        ref var random = ref Paths[lane].Random;
        _scalarTurns++;
        if (Turn.Take(Current, _track.Stop(slot), ref _track.Reach(slot), exponential, uniform, ref random))
        {
            _arrived = _arrived.With(lane);
            _track.Stop(slot) = Current[^1];
        }

        _track.Write(slot, Current, CurrentLowest);
    }

    /// <summary>Carries out the timed events at which a path has stopped. False if it has no further to go.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool GoesOnAfterStop(int slot)
    {
        int lane = _track.LaneOf(slot);
        ref var path = ref Paths[lane];
        double time = _track.Stop(slot);
        _track.Time(slot) = time;
        if (!_arrived.Contains(lane) && Turn.Queue.AddTimed(time, ref path.NextMoment))
            FireTimed(slot, lane);

        _track.Stop(slot) = StopOf(lane);
        return time < _goals[lane] && !_arrived.Contains(lane);
    }

    private void FireTimed(int slot, int lane)
    {
        _scalarTurns++;
        _track.Read(slot, Current, CurrentLowest);
        Turn.Queue.Resume(Current);
        if (Turn.Queue.Fire(Current, ref Paths[lane].Random))
            _arrived = _arrived.With(lane);
        _track.Write(slot, Current, CurrentLowest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Leave(int slot, int laps, bool mustFinish)
    {
        int lane = _track.LaneOf(slot);
        ref var path = ref Paths[lane];
        path.Reach = _track.Reach(slot);
        _track.CopyOut(slot, State, Lowest, _streams);
        _track.Remove(slot);

        path.Watch.Add(laps * Track.TurnsPerLap);
        if (path.Watch.IsDue)
            path.Watch.Judge(_kernels.Code.Model, StateOf(lane), path.Origin, mustFinish ? _goals[lane] : 0);
    }
}
