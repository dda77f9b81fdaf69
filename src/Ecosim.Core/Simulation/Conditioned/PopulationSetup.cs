using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Core.Simulation.Conditioned;

/// <summary>How populations of paths are run and sampled.</summary>
/// <param name="Sampling">
/// Its stride and its burn-in are whole blocks. Its stagger shifts each population as a whole.
/// </param>
/// <param name="Size">The paths in each population.</param>
internal sealed record PopulationSetup(StationarySetup Sampling, int Size)
{
    /// <summary>A longer block spreads the cost of a replacement over more steps.</summary>
    public const int LongBlock = 2 * PathBatch.ShortestBlock;

    /// <summary>The steps between two replacements of the losses.</summary>
    public int Block => (Sampling.Stride | Sampling.BurnInSteps) % LongBlock == 0 ? LongBlock : PathBatch.ShortestBlock;

    public PopulationSetup Halved() => this with { Sampling = Sampling.Halved() };
}
