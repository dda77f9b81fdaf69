using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Analyses.Stationary;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>
/// The objective at five evenly spaced values, sampled with the same noise at each, in groups of paths. The quartic through
/// the five means gives the optimum, and leaving out one group at a time gives its error (the jackknife).
/// </summary>
/// <param name="Groups">Value by value, and within each, group by group.</param>
internal sealed record Response(double[] Values, Sampling[] Groups)
{
    public const int Points = 5;

    public PathFailure? Failure => Groups.Select(group => group.Tally.Failure).OfType<PathFailure>().FirstOrDefault();

    public long Paths => Groups.Sum(group => group.Tally.Paths) / Points;

    /// <summary>How far the optimum moves if only the middle three values are used.</summary>
    public double ShapeError => Math.Abs(Fit(-1)[0] - Fit(-1, isParabola: true)[0]);

    private int Count => Groups.Length / Points;

    public IEnumerable<Trial> Trials => Values.Select((value, j) => Moments(j, -1) is var (mean, variance) ? new Trial(value, mean, variance) : null).OfType<Trial>();

    /// <summary>The argmax, the maximum and the variance there, less those of <paramref name="baseline"/> if one is given.</summary>
    public Mean[] Estimate(Response? baseline = null)
    {
        double[] whole = Shift(-1);
        double[][] partial = [.. Enumerable.Range(0, Count).Select(Shift)];
        return [.. whole.Select((value, k) => partial.Average(fit => fit[k]) is var centre
            ? new Mean(value, Count > 1 ? Math.Sqrt((Count - 1) * partial.Average(fit => (fit[k] - centre) * (fit[k] - centre))) : double.NaN) : default)];

        double[] Shift(int without) => baseline is null ? Fit(without) : [.. Fit(without).Zip(baseline.Fit(without), (a, b) => a - b)];
    }

    private static double Interpolate(double[] y, double z, bool isParabola)
    {
        double odd = (y[3] - y[1]) / 2, even = ((y[3] + y[1]) / 2) - y[2];
        double cubic = isParabola ? 0 : (((y[4] - y[0]) / 4) - odd) / 3, quartic = isParabola ? 0 : (((((y[4] + y[0]) / 2) - y[2]) / 4) - even) / 3;
        return y[2] + (z * (odd - cubic + (z * (even - quartic + (z * (cubic + (z * quartic)))))));
    }

    private (double Mean, double Variance) Moments(int point, int without)
    {
        Samples[] kept = [.. Groups.Skip(point * Count).Take(Count).Where((_, g) => g != without).Select(group => group.Variables.First())];
        double paths = kept.Sum(samples => samples.Paths), first = Pooled(PathAverage.Value), scale = Groups[0].Setup.Axes[0].Scale;
        return (Groups[0].Setup.Axes[0].Centre + (scale * first), scale * scale * Math.Max(Pooled(PathAverage.Square) - (first * first), 0));

        double Pooled(PathAverage average) => kept.Sum(samples => samples.Paths * samples.Average(average)) / paths;
    }

    private double[] Fit(int without, bool isParabola = false)
    {
        var moments = Enumerable.Range(0, Points).Select(point => Moments(point, without)).ToArray();
        double[] means = Array.ConvertAll(moments, one => one.Mean);
        double best = 0;
        for (double reach = 2; reach > 1e-9; reach /= 10)
            best = Enumerable.Range(-20, 41).Select(k => Math.Clamp(best + (reach * k / 20), -2, 2)).MaxBy(z => Interpolate(means, z, isParabola));
        return [best == 2 ? Values[^1] : Values[0] + ((best + 2) / 4 * (Values[^1] - Values[0])), Interpolate(means, best, isParabola), Math.Max(Interpolate(Array.ConvertAll(moments, one => one.Variance), best, isParabola), 0)];
    }
}
