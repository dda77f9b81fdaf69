namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>The values over which a parameter is varied, and the coordinate in which it is stepped.</summary>
internal sealed class ParameterRange
{
    /// <summary>In a range that reaches zero, the coordinate is linear within this share of the width.</summary>
    private const double LinearShare = 1e-6;

    /// <summary>A value may lie outside by this share of its size, so that a threshold at an end is kept.</summary>
    private const double Slack = 1e-10;

    public ParameterRange(double low, double high)
    {
        Low = low;
        High = high;
        bool avoidsZero = low * high > 0;
        Scale = new AsinhScale(avoidsZero ? Math.Min(Math.Abs(low), Math.Abs(high)) : LinearShare * Width);
    }

    public double Low { get; }

    public double High { get; }

    public double Width => High - Low;

    public AsinhScale Scale { get; }

    public bool Contains(double value) => value >= Low && value <= High;

    public bool NearlyContains(double value)
    {
        double excess = Math.Max(Low - value, value - High);
        return excess <= Slack * Math.Max(Math.Abs(value), Scale.Unit);
    }
}
