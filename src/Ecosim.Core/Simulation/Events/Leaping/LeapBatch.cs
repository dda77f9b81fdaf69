using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Leaping;

/// <summary>Takes a batch of paths through their steps by tau-leaping, one path after another.</summary>
internal sealed class LeapBatch : EventBatch
{
    private readonly Leaper _leaper;
    private readonly int _turnCost;
    private readonly CancellationToken _cancellation;

    public LeapBatch(EventProcess process, PathSettings settings, int stepsPerBlock, CancellationToken cancellation)
        : base(process, settings, stepsPerBlock)
    {
        _leaper = new Leaper(process, settings, Turn);
        _turnCost = process.LeapCost;
        _cancellation = cancellation;
    }

    public override double Work => (double)_leaper.Turns * _turnCost;

    /// <summary>The events that have happened, on all paths.</summary>
    public double Events => _leaper.Events;

    public override void Advance(long steps)
    {
        for (int lane = 0; lane < Lanes; lane++)
            AdvanceLane(lane, steps);
        Clock += steps;
    }

    public override LaneSet AdvanceBlock(IPathObserver observer, long mostSteps = long.MaxValue)
    {
        var arrived = LaneSet.None;
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (!AdvanceLane(lane, Math.Min(StepsPerBlock, mostSteps - Age(lane))))
                continue;

            arrived = arrived.With(lane);
            observer.Arrived(ArrivalOf(lane, Age(lane)));
        }

        Clock += StepsPerBlock;
        return EndThoseOutOfSteps(arrived, mostSteps, observer);
    }

    /// <returns>Whether the path met the boundary.</returns>
    private bool AdvanceLane(int lane, long steps)
    {
        _cancellation.ThrowIfCancellationRequested();
        State.GetLane(lane, Current);
        Lowest.GetLane(lane, CurrentLowest);
        bool hasArrived = false;
        for (long age = Age(lane); age < Age(lane) + steps && !hasArrived; age++)
        {
            // A staggered path's head start is longer than a step, and is taken in steps that are numbered below zero.
            long behind = age == 0 ? (long)((Paths[lane].Origin - Current[^1]) / Settings.Dt) + 1 : 0;
            for (long step = age - behind; step <= age && !hasArrived; step++)
                hasArrived = _leaper.Step(Current, ref Paths[lane], TimeAt(lane, step + 1), PathIn(lane), step);
        }

        Turn.Queue.Minima?.Visit(Current);
        State.SetLane(lane, Current);
        Lowest.SetLane(lane, CurrentLowest);
        return hasArrived;
    }
}
