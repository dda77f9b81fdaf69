using System.Numerics;
using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Passage;

/// <summary>Takes a range of paths to the boundary. A finished lane takes the next path, so the vectors stay full.</summary>
internal sealed class PassageRun
{
    private const int PathsThatReportStates = 16;

    private readonly PassageSetup _setup;
    private readonly PathRange _paths;
    private readonly PathBatch _batch;
    private readonly Arrivals _arrivals;
    private readonly long _maxSteps;
    private PassageTally _tally;
    private int _started;

    /// <summary>The lanes whose paths ended in this block.</summary>
    private ulong _ended;

    /// <summary>No path runs out of time before the batch's clock shows this.</summary>
    private long _deadline;

    public PassageRun(Model model, PassageSetup setup, PathRange paths, PathBatch batch)
    {
        (_setup, _paths, _batch, _maxSteps, _arrivals) = (setup, paths, batch, setup.MaxSteps, new(model, batch, setup.Paths.Dt));
        _tally = PassageTally.Empty(setup);
    }

    public Slice Continue(byte[]? resume, double budget)
    {
        try
        {
            if (resume is not null)
                Wire.Decode(resume, Load);
            while (_batch.Lanes < LaneRows.Lanes && TryStart(_batch.Lanes))
                _batch.Lanes++;
            Advance(budget);
        }
        catch (PathFailedException failed)
        {
            _tally.Failure = failed.Failure;
        }

        bool isComplete = _batch.Lanes == 0 || _tally.Failure is not null;
        return new(Wire.Encode(isComplete ? _tally.Write : Save), isComplete, _tally.Failure is not null) { Work = _batch.Work };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(double budget)
    {
        while (_batch.Lanes > 0 && _batch.Work < budget)
        {
            for (int step = 0; step < _batch.StepsPerBlock; step++)
            {
                for (ulong named = _batch.Step() & ~_ended; named != 0; named &= named - 1)
                    Examine(BitOperations.TrailingZeroCount(named));
                if (_batch.Clock >= _deadline)
                    EndThoseOutOfTime();
            }

            // From the last lane down, so that retiring a lane never moves one that has ended too.
            for (; _ended != 0; _ended ^= 1UL << BitOperations.Log2(_ended))
            {
                if (!TryStart(BitOperations.Log2(_ended)))
                    _batch.Retire(BitOperations.Log2(_ended));
            }
        }
    }

    /// <summary>Puts the next path that does not start on or beyond the boundary in a lane; false if none is left.</summary>
    private bool TryStart(int lane)
    {
        while (_started < _paths.Count)
        {
            _batch.Start(lane, _paths.First + _started++);
            if (!_arrivals.Begin(lane))
                return true;
            _tally.Add(0, _setup.MaxTime);
        }

        return false;
    }

    private void Examine(int lane)
    {
        if (_arrivals.Examine(lane) is double fraction)
            End(lane, (_batch.Age(lane) - 1 + fraction) * _setup.Paths.Dt);
    }

    private void EndThoseOutOfTime()
    {
        long oldest = 0;
        for (int lane = 0; lane < _batch.Lanes; lane++)
        {
            if ((_ended >> lane & 1) != 0)
                continue;
            if (_batch.Age(lane) >= _maxSteps)
                End(lane, double.PositiveInfinity);
            else
                oldest = Math.Max(oldest, _batch.Age(lane));
        }

        _deadline = _batch.Clock + _maxSteps - oldest;
    }

    private void End(int lane, double time)
    {
        _ended |= 1UL << lane;
        _tally.Add(time, _setup.MaxTime);
        if (_batch.PathIn(lane).Index >= PathsThatReportStates)
            return;
        var state = new double[_batch.StateOf(lane).Length];
        _batch.Previous.GetLane(lane, state);
        _tally.Visited.Add(state);
    }

    private void Save(BinaryWriter writer)
    {
        writer.Write(_started);
        _tally.Write(writer);
        _batch.Save(writer);
    }

    private PassageRun Load(BinaryReader reader)
    {
        (_started, _tally) = (reader.ReadInt32(), PassageTally.Read(reader));
        _batch.Load(reader);
        return this;
    }
}
