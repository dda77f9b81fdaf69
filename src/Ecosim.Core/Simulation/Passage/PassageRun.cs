using System.Runtime.CompilerServices;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Passage;

/// <summary>
/// Takes a range of paths to the boundary. A finished lane takes the next path, so the vectors stay full.
/// </summary>
internal sealed class PassageRun(PassageSetup setup, PathRange paths, PathBatch batch) : IPathObserver
{
    /// <summary>The paths numbered below this report their last state, from which the step is judged.</summary>
    private const int PathsThatReportStates = 16;

    private PassageTally _tally = PassageTally.Empty(setup);
    private int _started;

    private bool HasPathsLeft => _started < paths.Count;

    public Slice Continue(byte[]? resume, double budget)
    {
        TallyWire.Resume(resume, Load);
        try
        {
            while (!batch.IsFull && HasPathsLeft)
                Refill(batch.Lanes);
            Advance(budget);
        }
        catch (PathFailedException failed)
        {
            _tally.Failure = failed.Failure;
        }

        _tally.Incidents.Merge(batch.Incidents);
        bool isComplete = batch.Lanes == 0 || _tally.Failure is not null;
        var slice = isComplete ? Slice.Complete(_tally) : Slice.Unfinished(Save);
        return slice with { Work = batch.Work };
    }

    public void Arrived(Arrival arrival)
    {
        // An event just at the time limit counts, whatever the rounding.
        double time = (arrival.WholeSteps + arrival.Fraction) * setup.Paths.Dt;
        End(arrival.Lane, Timetable.HasCome(time, setup.MaxTime) ? Math.Min(time, setup.MaxTime) : time);
    }

    public void RanOutOfSteps(int lane) => End(lane, double.PositiveInfinity);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(double budget)
    {
        long mostSteps = setup.MaxSteps;
        while (batch.Lanes > 0 && batch.Work < budget)
        {
            var ended = batch.AdvanceFreely(this, mostSteps);

            // From the last lane down, so that retiring a lane never moves one that has ended too.
            while (!ended.IsEmpty)
            {
                int lane = ended.Highest;
                Refill(lane);
                ended = ended.Without(lane);
            }
        }
    }

    /// <summary>Gives a lane the next path that has some way to go, or retires it if there is none.</summary>
    private void Refill(int lane)
    {
        while (HasPathsLeft)
        {
            batch.Start(lane, paths.First + _started);
            _started++;
            if (!batch.StartsBeyond(lane))
                return;
            _tally.Add(time: 0, setup.MaxTime);
        }

        batch.Retire(lane);
    }

    private void End(int lane, double time)
    {
        _tally.Add(time, setup.MaxTime);
        if (batch.PathIn(lane).Index < PathsThatReportStates)
            _tally.Visited.Add(batch.StateBeforeEnd(lane));
    }

    private void Save(BinaryWriter writer)
    {
        writer.Write(_started);
        _tally.Write(writer);
        batch.Save(writer);
    }

    private void Load(BinaryReader reader)
    {
        _started = reader.ReadInt32();
        _tally = PassageTally.Read(reader);
        batch.Load(reader);
    }
}
