using Ecosim.Core.Solvers;
using Ecosim.Core.Solvers.LinearNoise;
using Ecosim.Core.Statistics;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The masses that a Gaussian law puts in bins.</summary>
internal static class GaussianBins
{
    /// <summary>The mass beyond so many standard deviations is lost in rounding.</summary>
    private const double Reach = 8.5;

    /// <summary>A joint mass is summed over strips of the first variable, so many to a standard deviation.</summary>
    private const double StripsPerSd = 100;

    /// <summary>Bins that hold nearly all of it. They go below zero if it does, so that this shows.</summary>
    public static BinRange Cover(GaussianVariable variable, int bins)
    {
        bool isPositive = Quantile(0.0005) >= 0;
        if (variable.IsWhole)
            return Binning.CoverWhole(Quantile, isPositive, bins);
        return Binning.Cover(
            Quantile,
            Binning.MagnitudeOf(Math.Max(Math.Abs(variable.Mean), variable.Sd)),
            isPositive,
            bins
        );

        double Quantile(double share) => variable.Mean + (variable.Sd * Gaussian.Quantile(share));
    }

    /// <summary>The mass below the edges, in each bin, and above them.</summary>
    public static double[] Masses(double mean, double sd, double[] edges)
    {
        double[] scores =
        [
            double.NegativeInfinity,
            .. edges.Select(edge => ScoreOf(edge, mean, sd)),
            double.PositiveInfinity,
        ];
        return [.. scores.Zip(scores.Skip(1), Gaussian.Between)];
    }

    /// <summary>
    /// For each bin of x, the mass in each bin of y. Within a narrow strip of x, y has its conditional Gaussian. That
    /// serves also where a conserved total ties the two together.
    /// </summary>
    public static double[][] Joint(GaussianLaw law, int x, double[] xEdges, int y, double[] yEdges)
    {
        var (first, second) = (law.Variables[x], law.Variables[y]);
        double slope = first.Sd > 0 ? law.Covariance(x, y) / first.Sd : 0;
        double sdGivenX = Math.Sqrt(Math.Max((second.Sd * second.Sd) - (slope * slope), 0));
        double[] scores = [.. xEdges.Select(edge => Math.Clamp(ScoreOf(edge, first.Mean, first.Sd), -Reach, Reach))];
        return [.. scores.Zip(scores.Skip(1), InBin)];

        double[] InBin(double low, double high)
        {
            var masses = new double[yEdges.Length - 1];
            int strips = (int)Math.Ceiling((high - low) * StripsPerSd);
            double width = (high - low) / strips;
            for (int strip = 0; strip < strips; strip++)
            {
                double middle = low + ((strip + 0.5) * width);
                double[] givenX = Masses(second.Mean + (slope * middle), sdGivenX, yEdges);
                masses.Add(Gaussian.Between(middle - (width / 2), middle + (width / 2)), givenX.AsSpan(1));
            }

            return masses;
        }
    }

    /// <summary>A constant that lies on an edge belongs to the bin above it.</summary>
    private static double ScoreOf(double edge, double mean, double sd) =>
        sd == 0 && edge == mean ? double.NegativeInfinity : (edge - mean) / sd;
}
