using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Conditioned;

/// <summary>What a set of populations adds up to.</summary>
internal sealed class PopulationTally : ITally<PopulationTally>
{
    private const int RateComponent = 0;
    private const int ChangeComponent = 1;

    /// <summary>
    /// Over the populations: the decay rate, and that in the first half of the samples less the second.
    /// </summary>
    private readonly Moments _decay;

    private PopulationTally(StationaryTally law, Moments decay)
    {
        Law = law;
        _decay = decay;
    }

    /// <summary>The samples. Each population's averages count as one path's do in an ordinary run.</summary>
    public StationaryTally Law { get; }

    public long Populations => _decay.Count;

    public Mean DecayRate => _decay.Combine((RateComponent, 1));

    /// <summary>The decay rate in the first half of the samples, less that in the second.</summary>
    public Mean DecayChange => _decay.Combine((ChangeComponent, 1));

    /// <summary>The paths that were lost from the start on.</summary>
    public long Losses { get; set; }

    /// <summary>Those that were lost after the burn-in.</summary>
    public long SampledLosses { get; set; }

    /// <summary>Whether the failure is that a population lost all its paths at once.</summary>
    public bool IsWipedOut { get; set; }

    public PathFailure? Failure => Law.Failure;

    public static PopulationTally Empty(PopulationSetup setup) =>
        new(StationaryTally.Empty(setup.Sampling), new Moments(size: 2));

    public static PopulationTally Read(BinaryReader reader) =>
        new(StationaryTally.Read(reader), Moments.Read(reader))
        {
            Losses = reader.ReadInt64(),
            SampledLosses = reader.ReadInt64(),
            IsWipedOut = reader.ReadBoolean(),
        };

    public void AddDecay(double rate, double change) => _decay.Add([rate, change]);

    public void Write(BinaryWriter writer)
    {
        Law.Write(writer);
        _decay.Write(writer);
        writer.Write(Losses);
        writer.Write(SampledLosses);
        writer.Write(IsWipedOut);
    }

    public void Merge(PopulationTally later)
    {
        if (Failure is null)
            IsWipedOut = later.IsWipedOut;

        Law.Merge(later.Law);
        _decay.Merge(later._decay);
        Losses += later.Losses;
        SampledLosses += later.SampledLosses;
    }
}
