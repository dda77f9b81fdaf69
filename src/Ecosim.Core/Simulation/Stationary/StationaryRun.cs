using System.Numerics;
using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>Takes a range of paths through their burn-in and their samples, a batch at a time.</summary>
internal sealed class StationaryRun(Model model, StationarySetup setup, PathRange paths, PathBatch batch, Sampler sampler, int sampleCost)
{
    private const int PathsThatReportStates = 16;
    private const int StepsBetweenBudgetChecks = 64;

    private StationaryTally _tally = StationaryTally.Empty(setup);
    private double[] _afterBurnIn = new double[model.Species.Count * LaneRows.Lanes];
    private int _finished;
    private long _taken;
    private double _samplingWork;

    public Slice Continue(byte[]? resume, double budget)
    {
        if (resume is not null)
            Wire.Decode(resume, Load);
        try
        {
            while (_finished < paths.Count)
            {
                if (batch.Lanes == 0)
                    StartBatch();
                if (!AdvanceBatch(budget))
                    return new(Wire.Encode(Save), IsComplete: false);
                FinishBatch();
            }
        }
        catch (PathFailedException failed)
        {
            _tally.Failure = failed.Failure;
        }

        return new(Wire.Encode(_tally.Write), IsComplete: true, _tally.Failure is not null);
    }

    private void StartBatch()
    {
        batch.Fill(paths.First + _finished, paths.Count - _finished);
        sampler.Reset();
        _taken = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AdvanceBatch(double budget)
    {
        while (_taken < setup.Samples)
        {
            long due = setup.BurnInSteps + ((_taken + 1) * setup.Stride);
            batch.Advance(Math.Min(due - batch.Clock, StepsBetweenBudgetChecks));
            if (batch.Clock == due)
                Sample();
            if (batch.Work + _samplingWork >= budget)
                return _taken == setup.Samples;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sample()
    {
        sampler.Sample(batch, ++_taken, _tally);
        _samplingWork += (double)sampleCost * batch.Lanes;
        if (_taken == 1)
            batch.State.All[.._afterBurnIn.Length].CopyTo(_afterBurnIn);

        // Paths may move in step, round a cycle or with a forcing, so states are taken at several moments.
        if (paths.First + _finished == 0 && (_taken == setup.Samples || BitOperations.IsPow2(setup.Samples - _taken)))
            ReportStates();
    }

    private void ReportStates()
    {
        for (int k = 0; k < 3; k++)
            _tally.Visited.Add(batch.StateOf(_tally.Visited.Count % Math.Min(batch.Lanes, PathsThatReportStates)));
    }

    private void FinishBatch()
    {
        batch.Sweep();
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            sampler.Finish(lane, _tally);
            for (int i = 0; i < model.Species.Count; i++)
            {
                double first = _afterBurnIn[(i * LaneRows.Lanes) + lane], last = batch.State[i, lane], start = setup.Paths.Start[i];
                bool isPopulation = !model.Species[i].IsSigned;
                double trace = last == 0 ? 0 : Math.Min(1e-9, 1e-12 * (start > 0 ? start : 1));
                bool isExtinct = isPopulation && last <= trace && batch.Rests(i, lane, trace);
                _tally.Species[i].Fate.Add([isExtinct ? 1 : 0, isPopulation && first > 0 && last > 0 ? PortableMath.Log(last) - PortableMath.Log(first) : 0]);
            }
        }

        _finished += batch.Lanes;
        batch.Empty();
    }

    private void Save(BinaryWriter writer)
    {
        writer.Write(_finished);
        writer.Write(_taken);
        writer.WriteArray<double>(_afterBurnIn);
        _tally.Write(writer);
        batch.Save(writer);
        sampler.Save(writer);
    }

    private StationaryRun Load(BinaryReader reader)
    {
        (_finished, _taken, _afterBurnIn, _tally) = (reader.ReadInt32(), reader.ReadInt64(), reader.ReadArray<double>(), StationaryTally.Read(reader));
        batch.Load(reader);
        sampler.Load(reader);
        return this;
    }
}
