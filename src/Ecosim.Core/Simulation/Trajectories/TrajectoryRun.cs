using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>Takes a range of paths through all the times at which they are recorded, a batch at a time.</summary>
/// <param name="observe">Computes the variables from the state.</param>
/// <param name="values">Room for them, a row for each.</param>
internal sealed class TrajectoryRun(
    TrajectorySetup setup,
    PathRange paths,
    PathBatch batch,
    BoundKernel observe,
    LaneRows values
)
{
    /// <summary>What it costs to sort a value into its snapshot, in operations.</summary>
    public const int RecordCost = 1500;

    // The step is judged from states at the first few times, where a transient is fastest, and at some spread evenly.
    private const int EarlyReports = 4;
    private const int SpreadReports = 24;

    private TrajectoryTally _tally = TrajectoryTally.Empty(values.Rows * setup.Times);
    private int _finishedPaths;

    /// <summary>The number of the time to be recorded next.</summary>
    private int _time;
    private double _recordingWork;

    private int FirstInBatch => paths.First + _finishedPaths;

    public Slice Continue(byte[]? resume, double budget)
    {
        TallyWire.Resume(resume, Load);
        try
        {
            while (_finishedPaths < paths.Count)
            {
                if (batch.Work + _recordingWork >= budget)
                    return Slice.Unfinished(Save);
                if (batch.Lanes == 0)
                    batch.Fill(FirstInBatch, paths.Count - _finishedPaths);
                if (batch.AdvanceToward(_time * setup.Stride))
                    Record();
                if (_time == setup.Times)
                    FinishBatch();
            }
        }
        catch (PathFailedException failed)
        {
            _tally.Failure = failed.Failure;
        }

        _tally.Incidents.Merge(batch.Incidents);
        return Slice.Complete(_tally);
    }

    private void Record()
    {
        batch.CheckRange();
        observe.Run(ref batch.State[0, 0], ref batch.State[0, 0], ref values[0, 0], batch.Lanes);

        int kept = Math.Clamp(setup.Keep - FirstInBatch, 0, batch.Lanes);
        if (_time == 0)
            _tally.Kept.AddRange(Enumerable.Range(0, kept).Select(_ => new double[_tally.Snapshots.Count]));

        bool isReported = _time < EarlyReports || _time % ((setup.Times / SpreadReports) + 1) == 0;
        if (FirstInBatch == 0 && isReported)
            _tally.Visited.Add(batch.StateOf(_tally.Visited.Count % batch.Lanes));

        int firstKept = _tally.Kept.Count - kept;
        for (int v = 0; v < values.Rows; v++)
        {
            int place = (v * setup.Times) + _time;
            var row = values.Row(v)[..batch.Lanes];
            for (int lane = 0; lane < kept; lane++)
                _tally.Kept[firstKept + lane][place] = row[lane];
            _tally.Snapshots[place].AddFinite(row);
        }

        _recordingWork += (double)values.Rows * RecordCost * batch.Lanes;
        _time++;
    }

    private void FinishBatch()
    {
        _finishedPaths += batch.Lanes;
        _time = 0;
        batch.Empty();
    }

    private void Save(BinaryWriter writer)
    {
        batch.Save(writer);
        writer.Write(_finishedPaths);
        writer.Write(_time);
        _tally.Write(writer);
    }

    private void Load(BinaryReader reader)
    {
        batch.Load(reader);
        _finishedPaths = reader.ReadInt32();
        _time = reader.ReadInt32();
        _tally = TrajectoryTally.Read(reader);
    }
}
