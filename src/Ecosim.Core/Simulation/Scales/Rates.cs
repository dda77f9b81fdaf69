using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Scales;

/// <summary>Sums up rates that were read at several states, some of which may be near a singularity.</summary>
internal static class Rates
{
    /// <summary>
    /// The step times the fastest rate. A variance's relative error is about a quarter of its square.
    /// </summary>
    public const double Resolution = 0.05;

    /// <summary>A model whose rates are all below this has no time scale.</summary>
    private const double SlowestRate = 1e-100;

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

    /// <summary>The step that resolves a rate. Infinite if that sets no scale.</summary>
    public static double StepFor(double rate) =>
        rate > SlowestRate ? Math.Max(Resolution / rate, StepLimits.Shortest) : double.PositiveInfinity;

    /// <summary>The inputs and a state, which is what rates are read at.</summary>
    public static double[] Point(double[] inputs, double[] state) => [.. inputs, .. state];

    /// <summary>Each species' mean absolute value.</summary>
    public static double[] TypicalSizes(Model model, double[][] points)
    {
        var positions = Enumerable.Range(model.Inputs.Count, model.Species.Count);
        return [.. positions.Select(position => points.Average(point => Math.Abs(point[position])))];
    }
}
