namespace Ecosim.Core.Simulation.Paths;

/// <summary>
/// Takes a range of paths through a list of times, a batch at a time, and lets a derived class look at them there. It
/// can stop whenever its budget is spent, and go on from its saved state.
/// </summary>
/// <param name="looks">The number of times.</param>
internal abstract class BatchRun(PathRange paths, PathBatch batch, int looks)
{
    private int _finishedPaths;

    protected PathBatch Batch => batch;

    /// <summary>The number of the path in the first lane.</summary>
    protected int FirstInBatch => paths.First + _finishedPaths;

    /// <summary>The number of the time that the paths are going to, from 0.</summary>
    protected int Look { get; private set; }

    /// <summary>The operations that looking has cost in this slice.</summary>
    protected double RecordingWork { get; set; }

    public Slice Continue(byte[]? resume, double budget)
    {
        TallyWire.Resume(resume, LoadAll);
        try
        {
            while (_finishedPaths < paths.Count)
            {
                if (batch.Work + RecordingWork >= budget)
                    return Slice.Unfinished(SaveAll);
                Advance();
            }
        }
        catch (PathFailedException failed)
        {
            return Complete(failed.Failure);
        }

        return Complete(failure: null);
    }

    /// <summary>The steps that a path has taken at one of the times.</summary>
    protected abstract long ClockAt(int look);

    /// <summary>Is called whenever the paths pause, between the times too.</summary>
    protected virtual void Glance() { }

    /// <summary>Is called when the paths have reached the time <see cref="Look"/>.</summary>
    protected abstract void Record();

    protected abstract Slice Complete(PathFailure? failure);

    protected abstract void Save(BinaryWriter writer);

    protected abstract void Load(BinaryReader reader);

    private void Advance()
    {
        if (batch.Lanes == 0)
            batch.Fill(FirstInBatch, paths.Count - _finishedPaths);
        bool hasArrived = batch.AdvanceToward(ClockAt(Look));
        Glance();
        if (!hasArrived)
            return;

        batch.CheckRange();
        Record();
        Look++;
        if (Look < looks)
            return;

        _finishedPaths += batch.Lanes;
        Look = 0;
        batch.Empty();
    }

    private void SaveAll(BinaryWriter writer)
    {
        batch.Save(writer);
        writer.Write(_finishedPaths);
        writer.Write(Look);
        Save(writer);
    }

    private void LoadAll(BinaryReader reader)
    {
        batch.Load(reader);
        _finishedPaths = reader.ReadInt32();
        Look = reader.ReadInt32();
        Load(reader);
    }
}
