namespace Ecosim.Core.Solvers.Densities;

/// <summary>Richardson's extrapolation, for an error that falls as the square of the step.</summary>
internal static class Richardson
{
    /// <summary>Two extrapolations can agree by chance, so the error is at least the correction over this.</summary>
    private const double CorrectionDivisor = 30;

    /// <summary>It is also at least the change between the two extrapolations before, over this.</summary>
    private const double EarlierChangeDivisor = 8;

    /// <summary>Halving the step should divide a change by 4. By less than this, convergence is slow.</summary>
    private const double SlowGain = 3;

    /// <summary>Bounds the sum of the changes to come, where they hardly shrink at all.</summary>
    private const double LeastExcessGain = 0.1;

    /// <summary>The limit, from a value and the one at twice its step.</summary>
    public static double Limit(double fine, double coarse) => fine + ((fine - coarse) / 3);

    /// <summary>The limit of a sequence of grids, with its error. That is infinite until there are four.</summary>
    /// <param name="values">From grids of 2, 3, 4, 6, 8, … times a base, so every other one halves the step.</param>
    public static Solved Extrapolate(IReadOnlyList<double> values)
    {
        double[] limits = [.. values.Skip(2).Zip(values, Limit)];
        double best = limits.Length > 0 && double.IsFinite(limits[^1]) ? limits[^1] : values[^1];
        if (limits.Length < 2)
            return new Solved(best, double.PositiveInfinity);

        double lastChange = Math.Abs(limits[^1] - limits[^2]);
        double correction = Math.Abs(limits[^1] - values[^1]);
        double error = Math.Max(lastChange, correction / CorrectionDivisor);
        if (limits.Length > 2)
        {
            double earlierChange = Math.Abs(limits[^2] - limits[^3]);
            error = Math.Max(error, earlierChange / EarlierChangeDivisor);
            error = Math.Max(error, ErrorIfSlow([.. values.TakeLast(5)]));
        }

        return new Solved(best, double.IsNaN(error) ? double.PositiveInfinity : error);
    }

    /// <summary>
    /// Where noise vanishes as a square root, the error falls steadily but more slowly. It is then the geometric series
    /// of all the changes still to come, less the third of the last one that the extrapolation has added.
    /// </summary>
    /// <param name="values">The last five, which span two halvings of the step.</param>
    private static double ErrorIfSlow(double[] values)
    {
        var rises = values.Skip(1).Zip(values, (next, last) => next > last);
        bool isMonotone = rises.Distinct().Count() == 1;
        double lastChange = values[4] - values[2];
        double gain = (values[2] - values[0]) / lastChange;
        if (!isMonotone || !(gain < SlowGain))
            return 0;

        double changesToCome = 1 / Math.Max(gain - 1, LeastExcessGain);
        return Math.Abs(lastChange) * (changesToCome - (1.0 / 3));
    }
}
