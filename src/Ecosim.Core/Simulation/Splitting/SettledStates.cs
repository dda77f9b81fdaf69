using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>The states of all lanes of a swarm, at some moments after a burn-in.</summary>
/// <param name="States">By moment, and within each by lane.</param>
/// <param name="Looks">The length of the burn-in, and about that of the time that the moments span.</param>
/// <param name="Components">The components of a state that are random: all but time.</param>
internal sealed record SettledStates(List<double[]> States, long Looks, int Components)
{
    /// <summary>The most of a variance that may lie between the lanes' own averages, if they have mixed.</summary>
    private const double MostShareBetweenLanes = 1.0 / 8;

    // A component does not vary if its sd is below this share of its mean, which is rounding, or has all but vanished.
    private const double Rounding = 1e-9;
    private const double RoundingSquared = 1e-18;
    private const double LeastSd = 1e-100;

    public List<double[]> AtLastMoment => States[^LaneRows.Lanes..];

    /// <summary>Whether each lane is about as varied as all lanes together, and so has forgotten its start.</summary>
    public bool HaveMixed => Enumerable.Range(0, Components).All(HasMixed);

    public Spread[] Spreads => [.. Enumerable.Range(0, Components).Select(SpreadOf)];

    private static double VarianceAbout(double mean, double[] values) =>
        values.Average(value => (value - mean) * (value - mean));

    private static bool IsAlikeInAllLanes(double[] values)
    {
        double mean = values.Average();
        var moments = Enumerable.Range(0, values.Length / LaneRows.Lanes);
        var offsets = Enumerable.Range(0, LaneRows.Lanes).Select(OffsetOf);
        return offsets.Average(offset => offset * offset) <= MostShareBetweenLanes * VarianceAbout(mean, values);

        double OffsetOf(int lane) => moments.Average(moment => values[(moment * LaneRows.Lanes) + lane] - mean);
    }

    private double[] ValuesOf(int component) => [.. States.Select(state => state[component])];

    private bool HasMixed(int component)
    {
        double[] values = ValuesOf(component);
        double mean = values.Average();
        if (VarianceAbout(mean, values) <= RoundingSquared * mean * mean)
            return true;

        // An oscillation forgets its amplitude more slowly than its mean shows.
        double[] amplitudes = Array.ConvertAll(values, value => Math.Abs(value - mean));
        return IsAlikeInAllLanes(values) && IsAlikeInAllLanes(amplitudes);
    }

    private Spread SpreadOf(int component)
    {
        double[] values = ValuesOf(component);
        double mean = values.Average();
        double sd = Math.Sqrt(VarianceAbout(mean, values));
        bool varies = sd > Rounding * Math.Abs(mean) && sd > LeastSd;
        return varies ? new Spread(mean, 1 / sd) : default;
    }
}
