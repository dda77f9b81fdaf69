using Ecosim.Core;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Chooses each variable's bins from what is known of its distribution.</summary>
internal static class Binning
{
    /// <summary>The share of samples outside the bins that is worth a remark, or another run.</summary>
    private const double Notable = 0.01;

    /// <summary>A variable smaller than this is as good as zero, and is given a magnitude of 1.</summary>
    public const double LeastMagnitude = 1e-90;

    /// <summary>
    /// The bins reach at most this many widths of the bulk (5% to 95%) past it, unless 0.2% lies farther.
    /// </summary>
    private const double MostReach = 4;

    // Otherwise they reach these shares of the bulk's width past the extreme quantiles. Populations skew upward.
    private const double RoomBelow = 0.3;
    private const double RoomAbove = 0.5;

    // A variable that varies by less than the first share of its magnitude is constant, and gets the second each way.
    private const double ConstantShare = 1e-8;
    private const double RoomForConstant = 0.01;

    /// <summary>A bin's width is rounded to two digits, which may take up to this factor off it.</summary>
    private const double RoomForRounding = 1.05;

    /// <summary>Rounding to this many digits takes the binary dust off a decimal number.</summary>
    private const int CleanDigits = 14;

    /// <summary>Axes for a first round, when only the starting values are known.</summary>
    public static Axis[] Blind(double[] initial) => Array.ConvertAll(initial, BlindAxis);

    /// <summary>Axes that fit the samples of an earlier round.</summary>
    public static Axis[] Fit(StationaryOptions options, Sampling earlier) =>
        [.. earlier.Variables.Zip(options.Variables, (samples, variable) => FitAxis(samples, variable, options.Bins))];

    /// <summary>Whether the samples of a run lay elsewhere than its pilot's did.</summary>
    public static bool MissesTooMuch(StationaryOptions options, Sampling run)
    {
        foreach (var (samples, variable) in run.Variables.Zip(options.Variables))
        {
            if (variable.Range is null && samples.AreFinite && samples.Below + samples.Above > Notable * samples.Count)
                return true;
        }

        return false;
    }

    public static double MagnitudeOf(double size) => size > LeastMagnitude ? size : 1;

    /// <summary>Round ends that hold nearly all of a distribution, but let no long tail squeeze the bulk.</summary>
    public static BinRange Cover(Func<double, double> quantile, double magnitude, bool isPositive, int bins)
    {
        var (low, high) = Reach(quantile);
        if (high - low < ConstantShare * magnitude)
        {
            low -= RoomForConstant * magnitude;
            high += RoomForConstant * magnitude;
        }

        if (isPositive)
            low = Math.Max(low, 0);

        double unit = Numbers.RoundDown((high - low) / 10);
        double first = Numbers.Round(Math.Floor(low / unit) * unit, CleanDigits);
        double binWidth = Numbers.Round(RoomForRounding * (high - first) / bins, digits: 2);
        return new BinRange(first, Numbers.Round(first + (bins * binWidth), CleanDigits));
    }

    /// <summary>
    /// The same for a whole-number variable. The edges lie at half-integers and the width is a whole number, so that
    /// every bin holds equally many values.
    /// </summary>
    public static BinRange CoverWhole(Func<double, double> quantile, bool isPositive, int bins)
    {
        var (low, high) = Reach(quantile);
        double first = Math.Floor(isPositive ? Math.Max(low, 0) : low);
        double values = Math.Ceiling(high) - first + 1;
        double binWidth = Math.Max(Math.Ceiling(values / bins), 1);

        // The values that are to spare are shared between the two sides.
        first -= Math.Floor(((bins * binWidth) - values) / 2);
        if (isPositive)
            first = Math.Max(first, 0);
        return new BinRange(first - 0.5, first - 0.5 + (bins * binWidth));
    }

    /// <summary>The rows that give the shares of a variable below and above its bins.</summary>
    public static Estimate[] Outside(string name, double below, double above) =>
        [OutsideOn("below", name, Quantity.BelowRange, below), OutsideOn("above", name, Quantity.AboveRange, above)];

    /// <summary>The values that the bins should hold.</summary>
    private static BinRange Reach(Func<double, double> quantile)
    {
        double lower = quantile(0.05);
        double upper = quantile(0.95);
        double bulk = upper - lower;
        double low = Math.Min(
            quantile(0.002),
            Math.Max(quantile(0.0005) - (RoomBelow * bulk), lower - (MostReach * bulk))
        );
        double high = Math.Max(
            quantile(0.998),
            Math.Min(quantile(0.9995) + (RoomAbove * bulk), upper + (MostReach * bulk))
        );
        return new BinRange(low, high);
    }

    private static Estimate OutsideOn(string side, string name, Quantity quantity, double share)
    {
        var estimate = new Estimate(name, quantity, share);
        if (share <= Notable)
            return estimate;
        string note = $"{Numbers.Brief(100 * share, 2)}% of {name} lies {side} its bins. Widen range to see it.";
        return estimate.With(new Verdict(Status.Ok, note));
    }

    private static Axis BlindAxis(double initial)
    {
        bool isUsable = double.IsFinite(initial) && initial != 0;
        double guess = isUsable ? initial : 0;
        double scale = isUsable ? Math.Abs(initial) : 1;
        return new Axis(Low: 0, High: 1, Origin: 0, Centre: guess, scale, Lower: guess, Median: guess, Upper: guess);
    }

    private static Axis FitAxis(Samples samples, Observed variable, int bins)
    {
        var sketch = samples.Tally.Sketch;
        if (sketch.NotFiniteCount > 0)
            return samples.Axis;

        double lower = samples.Quantile(0.05);
        double median = samples.Quantile(0.5);
        double upper = samples.Quantile(0.95);
        double magnitude = MagnitudeOf(Math.Max(Math.Max(Math.Abs(lower), Math.Abs(upper)), Math.Abs(samples.Initial)));
        bool isPositive = sketch.Min >= 0;
        var range = variable.Range
            ?? (
                samples.IsWhole
                    ? CoverWhole(samples.Quantile, isPositive, bins)
                    : Cover(samples.Quantile, magnitude, isPositive, bins)
            );
        double origin = QuantileSketch.OriginFor(lower, median, upper);
        return new Axis(range.Low, range.High, origin, Centre: median, Scale: magnitude, lower, median, upper);
    }
}
