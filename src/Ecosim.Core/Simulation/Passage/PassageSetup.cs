namespace Ecosim.Core.Simulation.Passage;

/// <summary>Each path runs until it meets the boundary or <paramref name="MaxTime"/> has passed.</summary>
/// <param name="Origin">Where the quantile sketch of the arrival times is finest.</param>
public sealed record PassageSetup(PathSettings Paths, double MaxTime, int Bins, double Origin)
{
    /// <summary>Keeps a count of steps well within a long.</summary>
    private const double MostSteps = 1e18;

    /// <summary>A time that is this little over a whole number of steps gets no extra step.</summary>
    private const double Rounding = 1e-9;

    public long MaxSteps => Math.Max(1, (long)Math.Ceiling(Math.Min(MaxTime / Paths.Dt, MostSteps) - Rounding));
}
