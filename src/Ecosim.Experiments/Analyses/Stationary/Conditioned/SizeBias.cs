using Ecosim.Core;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>
/// A population of N paths has a bias of about c/N. Independent populations that are r times smaller have r times that
/// bias, so their difference from the large ones, over r − 1, is the bias of those. It is taken off.
/// </summary>
/// <param name="size">That of the large populations.</param>
internal sealed class SizeBias(int size, int smallSize)
{
    /// <summary>A bias is beyond chance at so many of its own standard errors.</summary>
    private const double Significant = 3;

    /// <summary>
    /// The law of 1/N holds only in the limit. So this share of a bias that is clearly there counts as an error.
    /// </summary>
    private const double ShareLeft = 0.25;

    /// <summary>
    /// A bias is doubtful if it is more than this share of the decay rate, over √N. In populations of 256, laws with a
    /// bias of c/N have shown up to 0.11. Those whose bias falls only as a power of ln N have shown 0.35 and more.
    /// </summary>
    private const double MostScaledBias = 0.2;

    /// <summary>A bias beyond this share of an sd, or of the decay rate, is no small correction.</summary>
    private const double MostCorrection = 0.3;

    private readonly double _weight = 1 / (((double)size / smallSize) - 1);

    /// <param name="small">The same quantity from the smaller populations.</param>
    public Estimate Remove(Estimate large, Estimate small)
    {
        if (!(large.StdError > 0 && small.StdError >= 0))
            return large;

        var bias = Measure(large, small);
        double sampling = Hypotenuse((1 + _weight) * large.StdError, _weight * small.StdError);
        double error = IsShown(bias) ? Hypotenuse(sampling, ShareLeft * bias.Value) : sampling;
        double value = large.Value - bias.Value;
        double widening = error / large.StdError;
        double least = large.Quantity is Quantity.Sd or Quantity.DecayRate ? 0 : double.NegativeInfinity;
        return large with
        {
            Value = Math.Max(value, least),
            StdError = error,
            Low = Math.Max(value - (widening * (large.Value - large.Low)), least),
            High = value + (widening * (large.High - large.Value)),
        };
    }

    /// <summary>
    /// The doubt on every row if the law rests on lineages that a population seldom holds, as where nothing pulls far
    /// paths back faster than near ones. Far more bias is then left than is taken off. The decay rate shows that best.
    /// </summary>
    public Verdict? Judge(Estimate largeDecay, Estimate smallDecay)
    {
        var bias = Measure(largeDecay, smallDecay);
        double share = Math.Abs(bias.Value) / largeDecay.Value;
        bool exceedsError = Math.Abs(bias.Value) > largeDecay.StdError;
        if (!IsShown(bias) || !exceedsError || share * Math.Sqrt(size) <= MostScaledBias)
            return null;

        return Verdict.Warning(
            $"Populations of {Numbers.Count(size)} paths are too small for this law: they bias the decay rate by at "
                + $"least {Numbers.Brief(100 * share, 2)}%. That much is taken off, but several times as much may be "
                + "left. Raise paths and see whether the result moves, or use a method that solves an equation."
        );
    }

    /// <summary>
    /// Whether the small populations differ far more than by c/N, as when they settle in another state.
    /// </summary>
    /// <param name="scale">The variable's sd, or the decay rate.</param>
    public bool IsFarOff(Estimate large, Estimate small, double scale)
    {
        // The small ones' own error would grow with the very fault that is sought. Two runs differ by under twice this.
        double byChance = Significant * _weight * 2 * large.StdError;
        return Math.Abs(Measure(large, small).Value) > (MostCorrection * scale) + byChance;
    }

    private static bool IsShown(Mean bias) => Math.Abs(bias.Value) > Significant * bias.StdError;

    private static double Hypotenuse(double a, double b) => Math.Sqrt((a * a) + (b * b));

    private Mean Measure(Estimate large, Estimate small) =>
        new(_weight * (small.Value - large.Value), _weight * Hypotenuse(small.StdError, large.StdError));
}
