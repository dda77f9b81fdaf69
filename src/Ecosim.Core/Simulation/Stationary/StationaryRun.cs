using System.Numerics;
using System.Runtime.CompilerServices;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>Takes a range of paths through their burn-in and their samples, a batch at a time.</summary>
/// <param name="sampleCost">The operations that one sample of one path takes.</param>
internal sealed class StationaryRun(
    StationarySetup setup,
    PathRange paths,
    PathBatch batch,
    Sampler sampler,
    FateWatch fates,
    int sampleCost,
    StateLayout layout
)
{
    // The first few paths report their states, a few at a time, and the step is judged from those.
    private const int PathsThatReportStates = 16;
    private const int StatesPerReport = 3;

    private readonly int _tallies = layout.TallyCount;
    private StationaryTally _tally = StationaryTally.Empty(setup);
    private int _finishedPaths;
    private long _samplesTaken;
    private double _samplingWork;

    public Slice Continue(byte[]? resume, double budget)
    {
        TallyWire.Resume(resume, Load);
        try
        {
            while (_finishedPaths < paths.Count)
            {
                if (batch.Lanes == 0)
                    StartBatch();
                AdvanceBatch(budget);
                if (_samplesTaken < setup.Samples)
                    return Slice.Unfinished(Save);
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

    private void StartBatch()
    {
        batch.Fill(paths.First + _finishedPaths, paths.Count - _finishedPaths);
        sampler.Reset();
        _samplesTaken = 0;
        ScaleTallies(0);
    }

    /// <summary>Goes on until all samples are taken, or the budget is spent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AdvanceBatch(double budget)
    {
        if (batch.Clock < setup.Scatter.Steps && !LeadIn(budget))
            return;
        if (_tallies > 0 && !BurnIn(budget))
            return;

        while (_samplesTaken < setup.Samples)
        {
            long due = setup.Scatter.Steps + setup.BurnInSteps + ((_samplesTaken + 1) * setup.Stride);
            if (batch.AdvanceToward(due))
                Sample();
            if (batch.Work + _samplingWork >= budget)
                return;
        }
    }

    /// <returns>False if the budget was spent first.</returns>
    private bool LeadIn(double budget)
    {
        long[] moments = setup.Scatter.MomentsIn(batch);
        while (batch.Clock < setup.Scatter.Steps)
        {
            setup.Scatter.Advance(batch, moments);
            if (batch.Work + _samplingWork >= budget)
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sample()
    {
        _samplesTaken++;
        ScaleTallies(1 / (setup.Stride * setup.Paths.Dt));
        sampler.Sample(batch, _samplesTaken, _tally);
        ScaleTallies(0);
        _samplingWork += (double)sampleCost * batch.Lanes;
        fates.Sample(_samplesTaken);

        // Paths may move in step, round a cycle or with a forcing, so states are reported at several moments.
        long left = setup.Samples - _samplesTaken;
        bool holdsFirstPaths = paths.First + _finishedPaths == 0;
        if (holdsFirstPaths && (left == 0 || BitOperations.IsPow2(left)))
            ReportStates();
    }

    /// <summary>Runs to the end of the burn-in, and starts the model's tallies from there.</summary>
    /// <returns>False if the budget was spent first.</returns>
    private bool BurnIn(double budget)
    {
        long end = setup.Scatter.Steps + setup.BurnInSteps;
        while (batch.Clock < end)
        {
            if (batch.AdvanceToward(end))
                ScaleTallies(0);
            if (batch.Work + _samplingWork >= budget)
                return false;
        }

        return true;
    }

    /// <summary>A model's tally is sampled as its amount per unit time since the sample before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ScaleTallies(double factor)
    {
        for (int tally = 0; tally < _tallies; tally++)
        {
            foreach (ref double amount in batch.State.Row(layout.Tally(tally)))
                amount *= factor;
        }
    }

    private void ReportStates()
    {
        int lanes = Math.Min(batch.Lanes, PathsThatReportStates);
        for (int k = 0; k < StatesPerReport; k++)
            _tally.Visited.Add(batch.StateOf(_tally.Visited.Count % lanes));
    }

    private void FinishBatch()
    {
        batch.CheckRange();
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            sampler.Finish(lane, _tally);
            fates.Finish(lane, _tally);
        }

        _finishedPaths += batch.Lanes;
        batch.Empty();
    }

    private void Save(BinaryWriter writer)
    {
        writer.Write(_finishedPaths);
        writer.Write(_samplesTaken);
        fates.Save(writer);
        _tally.Write(writer);
        batch.Save(writer);
        sampler.Save(writer);
    }

    private void Load(BinaryReader reader)
    {
        _finishedPaths = reader.ReadInt32();
        _samplesTaken = reader.ReadInt64();
        fates.Load(reader);
        _tally = StationaryTally.Read(reader);
        batch.Load(reader);
        sampler.Load(reader);
    }
}
