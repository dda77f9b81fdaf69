using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Conditioned;

/// <summary>Takes a range of populations through their burn-in and their samples, one after another.</summary>
internal sealed class PopulationRun(
    ConditionedSimulator simulator,
    PopulationSetup setup,
    PathRange populations,
    CancellationToken cancellation
)
{
    private PopulationTally _tally = PopulationTally.Empty(setup);
    private int _finished;

    /// <summary>
    /// The operations of this slice, but for those that the present population has spent on its paths.
    /// </summary>
    private double _work;

    private int Number => populations.First + _finished;

    /// <summary>
    /// The source of all that is random in the present population. Those of other sizes are independent of it.
    /// </summary>
    private Xoshiro Source =>
        new PathIdentity(setup.Sampling.Paths.Seed, setup.Sampling.Paths.Family, Number).Population(setup.Size);

    public Slice Continue(byte[]? resume, double budget)
    {
        using var saved = resume is null ? null : new BinaryReader(new MemoryStream(resume, writable: false));
        if (saved is not null)
        {
            _finished = saved.ReadInt32();
            _tally = PopulationTally.Read(saved);
        }

        try
        {
            for (var from = saved; _finished < populations.Count; from = null)
            {
                if (RunPopulation(from, budget) is { } unfinished)
                    return unfinished;

                _finished++;
            }
        }
        catch (PathFailedException failed)
        {
            _tally.Law.Failure = failed.Failure;
        }

        return Slice.Complete(_tally);
    }

    /// <param name="saved">Null for a new population.</param>
    /// <returns>The state to go on from, if the budget was spent first.</returns>
    private Slice? RunPopulation(BinaryReader? saved, double budget)
    {
        var random = Source;
        using var population = Create(setup.Sampling.Paths.Dt, ref random);
        using var sampler = simulator.SamplerOf(population, setup);
        if (saved is null)
        {
            Begin(population, ref random);
        }
        else
        {
            population.Load(saved);
            sampler.Load(saved);
        }

        while (sampler.Count < setup.Sampling.Samples)
        {
            Advance(population, sampler);
            if (_work + population.Work >= budget)
                return Slice.Unfinished(Save);
        }

        sampler.Finish(_tally);
        _work += population.Work;
        return null;

        void Save(BinaryWriter writer)
        {
            writer.Write(_finished);
            _tally.Write(writer);
            population.Save(writer);
            sampler.Save(writer);
        }
    }

    private Population Create(double dt, ref Xoshiro random)
    {
        var settings = setup.Sampling.Paths with { Seed = (long)random.Next(), Dt = dt, Stagger = 0 };
        return new Population(simulator.Process, settings, setup.Size, setup.Block, cancellation);
    }

    /// <summary>
    /// The paths of a population must share their time. So where samples are staggered, all of them first go through
    /// the same random share of a stride, in shortened steps.
    /// </summary>
    private void Begin(Population population, ref Xoshiro random)
    {
        if (setup.Sampling.Paths.Stagger == 0)
        {
            Count(population.Begin(), population);
            return;
        }

        using var leadIn = Create(random.Uniform() * setup.Sampling.Paths.Dt, ref random);
        Count(leadIn.Begin(), leadIn);
        while (leadIn.Clock < setup.Sampling.Stride)
            Count(leadIn.AdvanceBlock(), leadIn);

        population.TakeOver(leadIn);
    }

    private void Advance(Population population, PopulationSampler sampler)
    {
        int losses = population.AdvanceBlock();
        Count(losses, population);
        long sampledSteps = population.Clock - setup.Sampling.BurnInSteps;
        if (sampledSteps <= 0)
            return;

        _tally.SampledLosses += losses;
        sampler.AddLosses(losses);
        if (sampledSteps % setup.Sampling.Stride != 0)
            return;

        sampler.Sample(_tally.Law, reportsStates: Number == 0);
        _work += (double)simulator.SampleCost * setup.Size;
    }

    /// <exception cref="PathFailedException">No path is left.</exception>
    private void Count(int losses, Population population)
    {
        _tally.Losses += losses;
        if (losses < setup.Size)
            return;

        _tally.IsWipedOut = true;
        string cause =
            $"All {Numbers.Count(losses)} paths of a population lost the condition at once, "
            + $"by t = {Numbers.Brief(population.Time)}.";
        throw new PathFailedException(new PathFailure(FailureKind.Impossible, population.Time, cause));
    }
}
