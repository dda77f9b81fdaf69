using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>Records a range of paths at all the times, and counts those on which a species has died out.</summary>
/// <param name="observe">Computes the variables from the state.</param>
/// <param name="values">Room for them, a row for each.</param>
internal sealed class TrajectoryRun(
    TrajectorySetup setup,
    PathRange paths,
    PathBatch batch,
    BoundKernel observe,
    LaneRows values
) : BatchRun(paths, batch, setup.Times)
{
    /// <summary>What it costs to sort a value into its snapshot, in operations.</summary>
    public const int RecordCost = 1500;

    // The step is judged from states at the first few times, where a transient is fastest, and at some spread evenly.
    private const int EarlyReports = 4;
    private const int SpreadReports = 24;

    private TrajectoryTally _tally = TrajectoryTally.Empty(values.Rows * setup.Times, setup.Extinctions.Length);

    /// <summary>For each of the setup's extinctions, the highest that its species has been seen in each lane.</summary>
    private List<double[]> _peaks = [.. setup.Extinctions.Select(_ => new double[LaneRows.Lanes])];

    protected override long ClockAt(int look) => look * setup.Stride;

    protected override void Glance()
    {
        for (int k = 0; k < _peaks.Count; k++)
        {
            if (!setup.Extinctions[k].GoesByPeak)
                continue;
            var row = Batch.State.Row(setup.Extinctions[k].Species);
            for (int lane = 0; lane < Batch.Lanes; lane++)
                _peaks[k][lane] = Math.Max(_peaks[k][lane], row[lane]);
        }
    }

    protected override void Record()
    {
        observe.Run(ref Batch.State[0, 0], ref Batch.State[0, 0], ref values[0, 0], Batch.Lanes);

        int kept = Math.Clamp(setup.Keep - FirstInBatch, 0, Batch.Lanes);
        if (Look == 0)
            _tally.Kept.AddRange(Enumerable.Range(0, kept).Select(_ => new double[_tally.Snapshots.Count]));

        bool isReported = Look < EarlyReports || Look % ((setup.Times / SpreadReports) + 1) == 0;
        if (FirstInBatch == 0 && isReported)
            _tally.Visited.Add(Batch.StateOf(_tally.Visited.Count % Batch.Lanes));

        int firstKept = _tally.Kept.Count - kept;
        for (int v = 0; v < values.Rows; v++)
        {
            int place = (v * setup.Times) + Look;
            var row = values.Row(v)[..Batch.Lanes];
            for (int lane = 0; lane < kept; lane++)
                _tally.Kept[firstKept + lane][place] = row[lane];
            _tally.Snapshots[place].AddFinite(row);
        }

        RecordingWork += (double)values.Rows * RecordCost * Batch.Lanes;
        if (Look == setup.Times - 1)
            CountExtinct();
    }

    protected override Slice Complete(PathFailure? failure)
    {
        _tally.Failure = failure;
        _tally.Incidents.Merge(Batch.Incidents);
        return Slice.Complete(_tally);
    }

    protected override void Save(BinaryWriter writer)
    {
        _tally.Write(writer);
        writer.WriteArrays(_peaks);
    }

    protected override void Load(BinaryReader reader)
    {
        _tally = TrajectoryTally.Read(reader);
        _peaks = reader.ReadArrays();
    }

    private void CountExtinct()
    {
        foreach (var (k, extinction) in setup.Extinctions.Index())
        {
            for (int lane = 0; lane < Batch.Lanes; lane++)
            {
                if (extinction.Holds(Batch.State[extinction.Species, lane], _peaks[k][lane]))
                    _tally.Extinct[k]++;
            }

            Array.Clear(_peaks[k]);
        }
    }
}
