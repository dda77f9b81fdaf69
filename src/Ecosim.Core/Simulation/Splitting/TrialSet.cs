using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// One trial from each of some waypoints. A trial runs until it reaches a level, meets the condition, or falls back
/// into the core. A lane whose trial has ended takes the next one.
/// </summary>
internal sealed class TrialSet
{
    private readonly Swarm _swarm;
    private readonly double _level;
    private readonly long _mostSteps;

    /// <summary>The number of the trial in each lane.</summary>
    private readonly int[] _trialIn = new int[LaneRows.Lanes];

    /// <summary>The highest progress of the trial in each lane.</summary>
    private readonly double[] _peakIn = new double[LaneRows.Lanes];
    private int _nextTrial;

    private TrialSet(Swarm swarm, Waypoint[] starts, double level, long mostSteps)
    {
        _swarm = swarm;
        _level = level;
        _mostSteps = mostSteps;
        Ends = [.. starts];
    }

    /// <summary>
    /// Each trial's highest progress, with its path at the level if it got there, or else at its start.
    /// </summary>
    public Waypoint[] Ends { get; }

    /// <summary>The ends of the trials that reached the level, or met the condition.</summary>
    public Waypoint[] Successes => Array.FindAll(Ends, end => end.Progress >= _level);

    /// <summary>Whether any trial was given up for having taken too many steps.</summary>
    public bool AnyStuck { get; private set; }

    public static TrialSet Run(Swarm swarm, Waypoint[] starts, double level, long mostSteps)
    {
        var trials = new TrialSet(swarm, starts, level, mostSteps);
        trials.RunAll();
        return trials;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunAll()
    {
        var batch = _swarm.Batch;
        batch.Empty();
        while (!batch.IsFull && HasTrialLeft())
            Launch(batch.Lanes);

        while (batch.Lanes > 0)
        {
            var arrived = _swarm.Advance();

            // From the last lane down, so that retiring a lane never moves one that has not been looked at.
            for (int lane = batch.Lanes - 1; lane >= 0; lane--)
            {
                if (TryEnd(lane, arrived.Contains(lane)))
                    Refill(lane);
            }
        }
    }

    /// <summary>Looks at a lane's trial, and records its end if it has come.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryEnd(int lane, bool hasArrived)
    {
        double progress = _swarm.Progress(lane);
        if (progress > _peakIn[lane])
            _peakIn[lane] = progress;

        bool isAtLevel = progress >= _level;
        bool isStuck = _swarm.Batch.Age(lane) > _mostSteps;
        if (!hasArrived && !isAtLevel && !isStuck && !_swarm.IsInCore(lane))
            return false;

        int trial = _trialIn[lane];
        if (hasArrived)
            Ends[trial] = Waypoint.Arrived;
        else
            Ends[trial] = new Waypoint(isAtLevel ? _swarm.Batch.Clone(lane) : Ends[trial].Path, _peakIn[lane]);
        AnyStuck |= isStuck;
        return true;
    }

    private void Refill(int lane)
    {
        if (HasTrialLeft())
        {
            Launch(lane);
            return;
        }

        _swarm.Batch.Retire(lane);
        int moved = _swarm.Batch.Lanes;
        _trialIn[lane] = _trialIn[moved];
        _peakIn[lane] = _peakIn[moved];
    }

    /// <summary>Passes over the trials that start at the level already, and so have succeeded.</summary>
    private bool HasTrialLeft()
    {
        while (_nextTrial < Ends.Length && Ends[_nextTrial].Progress >= _level)
            _nextTrial++;
        return _nextTrial < Ends.Length;
    }

    private void Launch(int lane)
    {
        var start = Ends[_nextTrial];
        _trialIn[lane] = _nextTrial;
        _peakIn[lane] = start.Progress;
        _swarm.Launch(lane, start.Path);
        _nextTrial++;
    }
}
