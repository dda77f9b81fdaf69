namespace Ecosim.Core.Simulation.Passage;

/// <summary>Each path runs until it meets the boundary or <paramref name="MaxTime"/> has passed.</summary>
/// <param name="Origin">Where the quantile sketch of the arrival times is finest.</param>
public sealed record PassageSetup(PathSettings Paths, double MaxTime, int Bins, double Origin)
{
    public long MaxSteps => Math.Max(1, (long)Math.Ceiling(Math.Min(MaxTime / Paths.Dt, 1e18) - 1e-9));
}
