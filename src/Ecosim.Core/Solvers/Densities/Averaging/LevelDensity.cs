using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// p(L)/T(L) up to a constant factor: the level's stationary density over the period of its orbit. It is tabulated as a
/// logarithm, at evenly spaced places s = ln L.
/// </summary>
internal sealed class LevelDensity
{
    private const int Steps = 4000;

    /// <summary>The density is cut off where it has fallen by e to this power.</summary>
    private const double NegligibleFall = 22;

    /// <summary>Stands in for a level of zero, which has no logarithm.</summary>
    private const double AlmostZero = 1e-300;

    private readonly double _firstPlace;
    private readonly double _step;
    private readonly double[] _logs = new double[Steps + 1];

    /// <summary>The share of the mass at each place.</summary>
    private readonly double[] _masses;

    /// <param name="slow">It must have been extended through its tail.</param>
    public LevelDensity(SlowDiffusion slow)
    {
        _firstPlace = slow.LowestPlace;
        _step = (slow.HighestPlace - _firstPlace) / Steps;
        double[] heights = LogDensityOfPlace(slow);
        double peak = heights.Max();
        int last = Array.FindLastIndex(heights, height => height > peak - NegligibleFall);
        HighestLevel = PortableMath.Exp(PlaceAt(Math.Min(last + 1, Steps)));
        double total = heights.Sum(height => PortableMath.Exp(height - peak));
        _masses = Array.ConvertAll(heights, height => PortableMath.Exp(height - peak) / total);
        double mean = Expectation(level => level);
        Sd = Math.Sqrt(Expectation(level => (level - mean) * (level - mean)));

        for (int k = 0; k <= Steps; k++)
        {
            // The density of L is that of s over L.
            double s = PlaceAt(k);
            _logs[k] = heights[k] - peak - s - PortableMath.Log(slow.PeriodAt(PortableMath.Exp(s)));
        }
    }

    /// <summary>The density is zero above this.</summary>
    public double HighestLevel { get; }

    /// <summary>The level's.</summary>
    public double Sd { get; }

    /// <summary>The level below which about this share of the mass lies.</summary>
    public double Quantile(double share)
    {
        int index = 0;
        for (double below = _masses[0]; below < share && index < Steps; below += _masses[index])
            index++;
        return PortableMath.Exp(PlaceAt(index));
    }

    public double At(double level)
    {
        if (!(level <= HighestLevel))
            return 0;
        double s = PortableMath.Log(Math.Max(level, AlmostZero));
        return PortableMath.Exp(Interpolate((s - _firstPlace) / _step));
    }

    private double Expectation(Func<double, double> ofLevel) =>
        _masses.Select((mass, k) => mass * ofLevel(PortableMath.Exp(PlaceAt(k)))).Sum();

    private double PlaceAt(int index) => _firstPlace + (index * _step);

    /// <summary>∫P + ln Q, at each place.</summary>
    private double[] LogDensityOfPlace(SlowDiffusion slow)
    {
        var heights = new double[Steps + 1];
        double rise = 0;
        for (int k = 0; k <= Steps; k++)
        {
            double s = PlaceAt(k);
            var here = slow.At(s);
            if (k > 0)
                rise += Simpson.Integral(_step, slow.At(s - _step).P, slow.At(s - (_step / 2)).P, here.P);
            heights[k] = rise + here.LogQ;
        }

        return heights;
    }

    /// <summary>The parabola through the three nearest entries. Below the first, the table is constant.</summary>
    private double Interpolate(double index)
    {
        int k = (int)Math.Clamp(Math.Round(index), 1, Steps - 1);
        double t = Math.Max(index, 0) - k;
        double firstDifference = _logs[k + 1] - _logs[k - 1];
        double secondDifference = _logs[k + 1] - (2 * _logs[k]) + _logs[k - 1];
        return _logs[k] + (t * firstDifference / 2) + (t * t * secondDifference / 2);
    }
}
