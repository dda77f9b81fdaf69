using System.Numerics;
using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>Takes a range of paths through their burn-in and their samples, a batch at a time.</summary>
/// <param name="sampleCost">The operations that one sample of one path takes.</param>
internal sealed class StationaryRun(
    Model model,
    StationarySetup setup,
    PathRange paths,
    PathBatch batch,
    Sampler sampler,
    int sampleCost
)
{
    // The first few paths report their states, a few at a time, and the step is judged from those.
    private const int PathsThatReportStates = 16;
    private const int StatesPerReport = 3;

    // A species may have died out if it is below both of these: in its own units, and as a share of its start.
    private const double AbsoluteTrace = 1e-9;
    private const double RelativeTrace = 1e-12;

    private StationaryTally _tally = StationaryTally.Empty(setup);

    /// <summary>The species at the first sample, laid out as the rows of the batch are.</summary>
    private double[] _atFirstSample = new double[model.Species.Count * LaneRows.Lanes];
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

        return Slice.Complete(_tally);
    }

    private void StartBatch()
    {
        batch.Fill(paths.First + _finishedPaths, paths.Count - _finishedPaths);
        sampler.Reset();
        _samplesTaken = 0;
    }

    /// <summary>Goes on until all samples are taken, or the budget is spent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AdvanceBatch(double budget)
    {
        while (_samplesTaken < setup.Samples)
        {
            long due = setup.BurnInSteps + ((_samplesTaken + 1) * setup.Stride);
            if (batch.AdvanceToward(due))
                Sample();
            if (batch.Work + _samplingWork >= budget)
                return;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sample()
    {
        _samplesTaken++;
        sampler.Sample(batch, _samplesTaken, _tally);
        _samplingWork += (double)sampleCost * batch.Lanes;
        if (_samplesTaken == 1)
            batch.State.All[.._atFirstSample.Length].CopyTo(_atFirstSample);

        // Paths may move in step, round a cycle or with a forcing, so states are reported at several moments.
        long left = setup.Samples - _samplesTaken;
        bool holdsFirstPaths = paths.First + _finishedPaths == 0;
        if (holdsFirstPaths && (left == 0 || BitOperations.IsPow2(left)))
            ReportStates();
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
            for (int i = 0; i < model.Species.Count; i++)
            {
                bool isPopulation = !model.Species[i].IsSigned;
                _tally.Species[i].Add(isPopulation && IsExtinct(i, lane), isPopulation ? LogChange(i, lane) : 0);
            }
        }

        _finishedPaths += batch.Lanes;
        batch.Empty();
    }

    /// <summary>Whether at most a trace of a species is left, with nothing to bring it back.</summary>
    private bool IsExtinct(int species, int lane)
    {
        double last = batch.State[species, lane];
        double start = setup.Paths.Start[species];
        double usualSize = start > 0 ? start : 1;
        double trace = last == 0 ? 0 : Math.Min(AbsoluteTrace, RelativeTrace * usualSize);
        return last <= trace && batch.StaysAtZero(species, lane, trace);
    }

    /// <summary>The change in a species' logarithm while it was sampled, or 0 if it was absent at either end.</summary>
    private double LogChange(int species, int lane)
    {
        double first = _atFirstSample[(species * LaneRows.Lanes) + lane];
        double last = batch.State[species, lane];
        return first > 0 && last > 0 ? PortableMath.Log(last) - PortableMath.Log(first) : 0;
    }

    private void Save(BinaryWriter writer)
    {
        writer.Write(_finishedPaths);
        writer.Write(_samplesTaken);
        writer.WriteArray<double>(_atFirstSample);
        _tally.Write(writer);
        batch.Save(writer);
        sampler.Save(writer);
    }

    private void Load(BinaryReader reader)
    {
        _finishedPaths = reader.ReadInt32();
        _samplesTaken = reader.ReadInt64();
        _atFirstSample = reader.ReadArray<double>();
        _tally = StationaryTally.Read(reader);
        batch.Load(reader);
        sampler.Load(reader);
    }
}
