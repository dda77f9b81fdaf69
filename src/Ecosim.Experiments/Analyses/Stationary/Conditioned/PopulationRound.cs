using Ecosim.Core.Simulation.Conditioned;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>A finished round of populations.</summary>
/// <param name="Initial">The observed variables at the start.</param>
internal sealed record PopulationRound(PopulationSetup Setup, double[] Initial, PopulationTally Tally)
{
    public Sampling Law =>
        new(Setup.Sampling, Initial, Tally.Law)
        {
            // Staggered populations also differ by their phases, so then their spread does not show how the paths mix.
            PathsPerAverage = Setup.Sampling.Paths.Stagger > 0 ? 1 : Setup.Size,
        };

    public int Populations => (int)Tally.Populations;

    public long Paths => Tally.Populations * Setup.Size;
}
