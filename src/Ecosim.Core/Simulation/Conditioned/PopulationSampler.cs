using System.Numerics;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Core.Simulation.Conditioned;

/// <summary>
/// Observes one population. Its paths share ancestors, so only its averages over all of them are independent of another
/// population's.
/// </summary>
internal sealed class PopulationSampler : IDisposable
{
    /// <summary>The step is judged from so many states at each of a few moments.</summary>
    private const int StatesPerReport = 4;

    private readonly Population _population;
    private readonly PopulationSetup _setup;
    private readonly Sampler[] _samplers;
    private readonly FateWatch[] _fates;

    /// <summary>Minus the logarithm of the chance of surviving each half of the samples.</summary>
    private double[] _hazards = new double[2];

    public PopulationSampler(
        Population population,
        PopulationSetup setup,
        Model model,
        Kernel kernel,
        (int X, int Y) joint
    )
    {
        _population = population;
        _setup = setup;
        _samplers = Array.ConvertAll(population.Batches, _ => new Sampler(kernel, setup.Sampling, joint));
        _fates = Array.ConvertAll(population.Batches, batch => new FateWatch(model, setup.Sampling, batch));
        Array.ForEach(_samplers, sampler => sampler.Reset());
    }

    /// <summary>The samples so far.</summary>
    public long Count { get; private set; }

    private long EarlySamples => _setup.Sampling.Samples / 2;

    /// <summary>
    /// Takes the losses of a block after the burn-in. The chance of surviving is the product of the blocks' shares.
    /// </summary>
    public void AddLosses(int losses)
    {
        if (losses > 0)
            _hazards[Count < EarlySamples ? 0 : 1] -= PortableMath.Log(1 - ((double)losses / _setup.Size));
    }

    public void Sample(StationaryTally tally, bool reportsStates)
    {
        Count++;
        foreach (var (k, batch) in _population.Batches.Index())
        {
            _samplers[k].Sample(batch, Count, tally);
            _fates[k].Sample(Count);
        }

        long left = _setup.Sampling.Samples - Count;
        if (!reportsStates || (left > 0 && !BitOperations.IsPow2(left)))
            return;

        var first = _population.Batches[0];
        for (int k = 0; k < StatesPerReport; k++)
            tally.Visited.Add(first.StateOf(tally.Visited.Count % first.Lanes));
    }

    public void Finish(PopulationTally tally)
    {
        foreach (var (batch, fates) in _population.Batches.Zip(_fates))
        {
            batch.CheckRange();
            for (int lane = 0; lane < batch.Lanes; lane++)
                fates.Finish(lane, tally.Law);

            tally.Law.Incidents.Merge(batch.Incidents);
        }

        foreach (var (v, variable) in tally.Law.Variables.Index())
            variable.Averages.Add(AveragesOf(v, variable));

        var sampling = _setup.Sampling;
        double earlyTime = sampling.Duration * EarlySamples / sampling.Samples;
        double change =
            EarlySamples > 0 ? (_hazards[0] / earlyTime) - (_hazards[1] / (sampling.Duration - earlyTime)) : 0;
        tally.AddDecay(_hazards.Sum() / sampling.Duration, change);
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(Count);
        writer.WriteArray<double>(_hazards);
        Array.ForEach(_samplers, sampler => sampler.Save(writer));
        Array.ForEach(_fates, fates => fates.Save(writer));
    }

    public void Load(BinaryReader reader)
    {
        Count = reader.ReadInt64();
        _hazards = reader.ReadArray<double>();
        Array.ForEach(_samplers, sampler => sampler.Load(reader));
        Array.ForEach(_fates, fates => fates.Load(reader));
    }

    public void Dispose()
    {
        Array.ForEach(_samplers, sampler => sampler.Dispose());
        Array.ForEach(_fates, fates => fates.Dispose());
    }

    private double[] AveragesOf(int v, VariableTally variable)
    {
        var sums = new double[StationaryTally.AverageCount];
        foreach (var (batch, sampler) in _population.Batches.Zip(_samplers))
        {
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                foreach (var (k, average) in sampler.Finish(v, lane, variable.Sketch).Index())
                    sums[k] += average;
            }
        }

        return Array.ConvertAll(sums, sum => sum / _setup.Size);
    }
}
