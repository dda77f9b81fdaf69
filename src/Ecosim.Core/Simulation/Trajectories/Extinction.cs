namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>When a species counts as having died out.</summary>
/// <param name="Level">It has at or below this.</param>
/// <param name="GoesByPeak">Whether the level is a share of the highest that the species has been on the path.</param>
internal readonly record struct Extinction(int Species, double Level, bool GoesByPeak = false)
{
    public bool Holds(double value, double peak) => value <= (GoesByPeak ? Level * peak : Level);
}
