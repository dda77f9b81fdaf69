namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>Sums up rates that were read at several states, some of which may be near a singularity.</summary>
internal static class Rates
{
    /// <summary>No rate counts for more than this many times the upper quartile.</summary>
    private const double OutlierCap = 10;

    /// <summary>The root mean square, with outliers capped so that one state does not set the step.</summary>
    public static double Typical(IEnumerable<double> rates)
    {
        double[] sorted = [.. rates.Order()];
        double cap = OutlierCap * sorted[sorted.Length * 3 / 4];
        return Math.Sqrt(sorted.Select(rate => Math.Min(rate, cap)).Average(rate => rate * rate));
    }

    /// <summary>The largest finite value, and at least 0.</summary>
    public static double LargestFinite(IEnumerable<double> values) => values.Where(double.IsFinite).Append(0).Max();
}
