using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>What the whole model does at one moment of a base orbit.</summary>
/// <param name="Drift">The level's drift.</param>
/// <param name="Variance">The level's variance rate.</param>
/// <param name="Speed">The speed along the orbit, over the base system's.</param>
/// <param name="Couplings">The slow variable's response to each coloured noise's white limit.</param>
internal sealed record OrbitMoment(double Drift, double Variance, double Speed, double[] Couplings);

/// <summary>
/// One orbit before it is averaged, at evenly spaced times. It measures the three things that averaging neglects: the
/// level's swing within a turn, an uneven speed round the orbit, and the memory of coloured noise.
/// </summary>
internal sealed class OrbitProfile
{
    /// <summary>Enough for the brief outbreak on a large orbit of predator and prey.</summary>
    public const int Moments = 128;

    /// <summary>−ζ(½): Milne's extrapolation length for an Ornstein–Uhlenbeck noise, in units of √(Dτ).</summary>
    private const double MilneLength = 1.46;

    private static readonly double[] Cosines =
    [
        .. Enumerable.Range(0, Moments).Select(k => PortableMath.Cos(2 * Math.PI * k / Moments)),
    ];

    private readonly OrbitMoment[] _moments;
    private readonly double _level;
    private readonly double _speed;
    private readonly double[] _correlationTimes;

    public OrbitProfile(double level, double basePeriod, OrbitMoment[] moments, double[] correlationTimes)
    {
        _level = level;
        _moments = moments;
        _correlationTimes = correlationTimes;
        _speed = Math.Abs(moments.Average(moment => moment.Speed));
        Period = basePeriod / _speed;
        Drift = moments.Average(moment => moment.Drift);
        Variance = moments.Average(moment => moment.Variance);
    }

    /// <summary>At the whole model's mean speed.</summary>
    public double Period { get; }

    public double Drift { get; }

    public double Variance { get; }

    public double LongestCorrelation => _correlationTimes.Append(0).Max();

    /// <summary>The sd of the speed round the orbit, as a share of its mean.</summary>
    public double Unevenness => Math.Sqrt(_moments.Average(moment => Square((Math.Abs(moment.Speed) / _speed) - 1)));

    /// <summary>The drift's size, or the noise's outward push where the drift vanishes.</summary>
    private double DriftScale => Math.Max(Math.Abs(Drift), Variance / (2 * _level));

    /// <summary>
    /// The relative change in the drift and the variance rate, if they were averaged at the true speed.
    /// </summary>
    public double SpeedBias()
    {
        double time = _moments.Sum(moment => 1 / Math.Abs(moment.Speed));
        double drift = _moments.Sum(moment => moment.Drift / Math.Abs(moment.Speed)) / time;
        double variance = _moments.Sum(moment => moment.Variance / Math.Abs(moment.Speed)) / time;
        return (Math.Abs(drift - Drift) / DriftScale) + Math.Abs((variance / Variance) - 1);
    }

    /// <summary>
    /// A path under coloured noise is smooth, and lacks the brief spikes by which white noise first touches a level.
    /// That is as if the level lay this much farther off. Each moment counts by its variance rate, as arrivals do.
    /// </summary>
    public double Overshoot()
    {
        double spread = _moments.Average(moment => moment.Variance * Spread(moment)) / Variance;
        return MilneLength * Math.Sqrt(spread / 2);

        double Spread(OrbitMoment moment) =>
            moment.Couplings.Zip(_correlationTimes, (coupling, time) => Square(coupling) * time).Sum();
    }

    /// <summary>
    /// The share of the variance rate that coloured noise does not deliver. A noise of correlation time τ drives a
    /// harmonic of frequency ω that fades at the rate ρ only Re 1/(1 + ρτ + iωτ) times as hard as its white limit does.
    /// </summary>
    public double ColourLoss()
    {
        double fading = DriftScale / _level;
        double lost = 0;
        foreach (var (noise, time) in _correlationTimes.Index())
        {
            for (int harmonic = 1 - (Moments / 2); harmonic <= Moments / 2; harmonic++)
            {
                double real = 1 + (fading * time);
                double imaginary = 2 * Math.PI * harmonic * time / Period;
                double delivered = real / (Square(real) + Square(imaginary));
                lost += PowerIn(Math.Abs(harmonic), noise) * (1 - delivered);
            }
        }

        return lost / Variance;
    }

    /// <summary>
    /// How far the level, as a function f of it feels it, swings about its mean within a turn. The generator gives f
    /// the rate f′ (drift + ½ variance × f″/f′), and this is the largest integral of what averaging drops from that.
    /// </summary>
    /// <param name="bend">f″/f′.</param>
    public double Swing(double bend)
    {
        var shifts = new double[Moments];
        double shift = 0;
        foreach (var (k, moment) in _moments.Index())
        {
            double dropped = moment.Drift - Drift + (bend * (moment.Variance - Variance) / 2);
            shift += dropped * Period / Moments;
            shifts[k] = shift;
        }

        double mean = shifts.Average();
        return shifts.Max(one => Math.Abs(one - mean));
    }

    private static double Square(double value) => value * value;

    /// <summary>The squared Fourier coefficient of a noise's coupling.</summary>
    private double PowerIn(int harmonic, int noise)
    {
        double even = 0;
        double odd = 0;
        for (int k = 0; k < Moments; k++)
        {
            double coupling = _moments[k].Couplings[noise] / Moments;
            even += coupling * Cosines[harmonic * k % Moments];
            odd += coupling * Cosines[((harmonic * k) + (Moments / 4)) % Moments];
        }

        return Square(even) + Square(odd);
    }
}
