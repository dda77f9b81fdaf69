using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Events.Leaping;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events;

/// <summary>
/// How many events a path will have at one point. A few paths leap through the first part of a run, which costs little
/// however many events they hold, and the rate at the end of that is taken to go on.
/// </summary>
internal sealed class EventForecast : IPathObserver
{
    private const int Paths = 4;

    /// <summary>With the usual step, these blocks see a population grow from one to billions.</summary>
    private const int MostBlocks = 128;

    /// <summary>In operations: a few milliseconds.</summary>
    private const double MostWork = 1e8;

    /// <summary>The last part of the forecast, as a divisor, over which the lasting rate is measured.</summary>
    private const int LastPart = 4;

    /// <summary>The mean events of a path by the end of each block, from the start.</summary>
    private readonly List<double> _events = [0];

    private readonly double _blockTime;
    private readonly bool _haveAllArrived;

    /// <param name="dt">A step that resolves the model at its start.</param>
    public EventForecast(EventProcess process, double[] inputs, double[] start, double dt)
    {
        Start = start;
        _blockTime = PathBatch.ShortestBlock * dt;
        var settings = new PathSettings(inputs, start, Seed: 0, PathFamily.Scouts, dt);
        using var batch = new LeapBatch(process, settings, PathBatch.ShortestBlock, CancellationToken.None);
        try
        {
            batch.Fill(first: 0, Paths);
            while (_events.Count <= MostBlocks && batch.Lanes > 0 && batch.Work < MostWork)
            {
                for (var ended = batch.AdvanceBlock(this); !ended.IsEmpty; ended = ended.Without(ended.Highest))
                    batch.Retire(ended.Highest);
                _events.Add(batch.Events / Paths);
            }

            _haveAllArrived = batch.Lanes == 0;
        }
        catch (PathFailedException)
        {
            // The run itself will tell of the failure, and has the events up to there.
        }
    }

    public double[] Start { get; }

    /// <summary>The mean number of events of a path by a time.</summary>
    public double EventsBy(double time)
    {
        int last = _events.Count - 1;
        double blocks = time / _blockTime;
        if (blocks < last)
        {
            int whole = (int)blocks;
            return _events[whole] + ((blocks - whole) * (_events[whole + 1] - _events[whole]));
        }

        int span = (last + LastPart - 1) / LastPart;
        double perBlock = span == 0 || _haveAllArrived ? 0 : (_events[last] - _events[last - span]) / span;
        return _events[last] + (perBlock * (blocks - last));
    }

    public void Arrived(Arrival arrival) { }

    public void RanOutOfSteps(int lane) { }
}
