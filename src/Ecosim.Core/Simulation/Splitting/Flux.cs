using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// The crossings of the first level by paths that came from the core, in a steady state in which a path that arrives
/// starts again.
/// </summary>
internal sealed class Flux
{
    private readonly Swarm _swarm;
    private readonly double _level;
    private readonly int _fewestKept;

    /// <summary>The lanes whose paths have been in the core since they were last beyond the level.</summary>
    private LaneSet _fromCore = LaneSet.None;

    /// <summary>The lanes whose paths have neither been in the core nor arrived since they started.</summary>
    private LaneSet _undecided = LaneSet.All;
    private int _decidedStarts;
    private int _settledStarts;

    /// <summary>One crossing in this many is kept.</summary>
    private long _spacing = 1;

    private Flux(Swarm swarm, double level, int fewestKept)
    {
        _swarm = swarm;
        _level = level;
        _fewestKept = fewestKept;
    }

    public long Count { get; private set; }

    /// <summary>The steps of all lanes in which crossings were counted.</summary>
    public double Steps { get; private set; }

    /// <summary>All of the crossings, or an evenly spaced sample of them.</summary>
    public List<Waypoint> Crossings { get; private set; } = [];

    /// <summary>The share of the paths from the initial values that reached the core before the condition.</summary>
    public double SettledShare => _decidedStarts > 0 ? (double)_settledStarts / _decidedStarts : 0;

    /// <param name="burnIn">In looks, as is the window.</param>
    /// <param name="fewestKept">The crossings to keep, if there are so many. Up to twice as many may be kept.</param>
    public static Flux Measure(Swarm swarm, double level, long burnIn, long window, int fewestKept)
    {
        var flux = new Flux(swarm, level, fewestKept);
        swarm.Recycle(burnIn + window, (look, arrived) => flux.Look(arrived, isCounted: look >= burnIn));
        return flux;
    }

    private void Look(LaneSet arrived, bool isCounted)
    {
        var inCore = LaneSet.None;
        var beyond = arrived;
        for (int lane = 0; lane < LaneRows.Lanes; lane++)
        {
            inCore |= LaneSet.Of(lane, when: _swarm.IsInCore(lane));
            beyond |= LaneSet.Of(lane, when: _swarm.Progress(lane) >= _level);
        }

        inCore = inCore.Except(arrived);
        if (isCounted)
        {
            Steps += (Swarm.StepsBetweenLooks * LaneRows.Lanes) - _swarm.IdleSteps;
            foreach (int lane in _fromCore & beyond)
                AddCrossing(lane, arrived.Contains(lane));
        }

        _decidedStarts += (_undecided & (inCore | arrived)).Count;
        _settledStarts += (_undecided & inCore).Count;
        _fromCore = _fromCore.Except(beyond) | inCore;
        _undecided = _undecided.Except(inCore) | arrived;
    }

    private void AddCrossing(int lane, bool hasArrived)
    {
        if (Count % _spacing == 0)
        {
            Crossings.Add(
                hasArrived ? Waypoint.Arrived : new Waypoint(_swarm.Batch.Clone(lane), _swarm.Progress(lane))
            );
        }
        Count++;
        if (Crossings.Count == 2 * _fewestKept)
        {
            Crossings = [.. Crossings.Where((_, k) => k % 2 == 0)];
            _spacing *= 2;
        }
    }
}
