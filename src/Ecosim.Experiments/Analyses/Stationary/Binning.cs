using Ecosim.Core;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Chooses each variable's bins from the samples of an earlier round.</summary>
internal static class Binning
{
    /// <summary>The share of samples outside the bins that is worth a remark, or another run.</summary>
    public const double Notable = 0.01;

    /// <summary>Axes for a first round, when only the starting values are known.</summary>
    public static Axis[] Blind(double[] initial) => Array.ConvertAll(initial, value =>
        double.IsFinite(value) && value != 0 ? new Axis(0, 1, 0, value, Math.Abs(value), value, value, value) : new Axis(0, 1, 0, 0, 1, 0, 0, 0));

    public static Axis[] Fit(StationaryOptions options, Sampling earlier) => [.. earlier.Variables.Zip(options.Variables, (samples, variable) =>
    {
        if (samples.Tally.Sketch.NotFiniteCount > 0)
            return samples.Axis;
        double lower = samples.Quantile(0.05), median = samples.Quantile(0.5), upper = samples.Quantile(0.95);
        double magnitude = Math.Max(Math.Max(Math.Abs(lower), Math.Abs(upper)), Math.Abs(samples.Initial)) is var size and > 1e-90 ? size : 1;
        var (low, high) = variable.Range ?? Cover(samples.Quantile, magnitude, samples.Tally.Sketch.Min >= 0, options.Bins);
        return new Axis(low, high, QuantileSketch.OriginFor(lower, median, upper), median, magnitude, lower, median, upper);
    })];

    /// <summary>Whether the samples of a run lay elsewhere than its pilot's did.</summary>
    public static bool MissesTooMuch(StationaryOptions options, Sampling run) => run.Variables.Zip(options.Variables).Any(pair =>
        pair.Second.Range is null && pair.First.AreFinite && pair.First.Tally.Counts[0] + pair.First.Tally.Counts[^1] > Notable * pair.First.Count);

    /// <summary>Round ends that hold nearly all of a distribution, without letting a long tail squeeze the bulk into one bin.</summary>
    public static (double Low, double High) Cover(Func<double, double> quantile, double magnitude, bool isPositive, int bins)
    {
        double lower = quantile(0.05), upper = quantile(0.95), spread = upper - lower;
        double low = Math.Min(quantile(0.002), Math.Max(quantile(0.0005) - (0.3 * spread), lower - (4 * spread)));
        double high = Math.Max(quantile(0.998), Math.Min(quantile(0.9995) + (0.5 * spread), upper + (4 * spread)));
        if (high - low < 1e-8 * magnitude)
            (low, high) = (low - (0.01 * magnitude), high + (0.01 * magnitude));
        low = isPositive ? Math.Max(low, 0) : low;

        double unit = Numbers.RoundDown((high - low) / 10), first = Numbers.Round(Math.Floor(low / unit) * unit, 14);
        return (first, Numbers.Round(first + (bins * Numbers.Round(1.05 * (high - first) / bins, 2)), 14));
    }
}
