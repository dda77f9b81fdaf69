using System.Runtime.CompilerServices;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Events.Leaping;

/// <summary>
/// Draws the counts of events in the leaps of one step. A large count is the Poisson quantile of a normal, and each
/// event's normals are parts of one Brownian increment over the step. A run at half the step has the same increments,
/// so the two runs differ by little more than the step's error.
/// </summary>
internal sealed class LeapNoise(int events, bool isHalved)
{
    /// <summary>From this mean on, the expansion of the quantile is good to 1e-5 of an event near the mode.</summary>
    private const double LeastMeanToExpand = 50;

    /// <summary>For each event, the standard normal of what is left of the step.</summary>
    private readonly double[] _left = new double[events];

    private PathIdentity _path;
    private long _step;
    private bool _isDrawn;

    // The shares of the sd of what was left that fall on the present stage, and after it.
    private double _withinStage;
    private double _afterStage;

    public void BeginStep(PathIdentity path, long step)
    {
        _path = path;
        _step = step;
        _isDrawn = false;
    }

    /// <param name="share">The share of what is left of the step that the stage takes.</param>
    public void BeginStage(double share)
    {
        if (!_isDrawn)
            DrawIncrements();

        _withinStage = Math.Sqrt(Math.Min(share, 1));
        _afterStage = Math.Sqrt(Math.Max(1 - share, 0));
    }

    /// <summary>A Poisson count for the event in a place. Call it at most once a stage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Count(int place, double mean, ref Xoshiro random)
    {
        if (mean < LeastMeanToExpand)
            return Variates.Poisson(mean, ref random);

        double detail = _afterStage > 0 ? random.QuickNormal() : 0;
        double normal = (_withinStage * _left[place]) + (_afterStage * detail);
        _left[place] = (_afterStage * _left[place]) - (_withinStage * detail);
        return Quantile(mean, normal);
    }

    /// <summary>The Poisson count at the same quantile as a normal w (Giles, 2016).</summary>
    private static double Quantile(double mean, double w)
    {
        double sd = Math.Sqrt(mean);
        double square = w * w;
        double skew = (2 + square) / 6;
        double second = -w * (2 + square) / (72 * sd);
        double third = (-16 + (7 * square) + (3 * square * square)) / (810 * mean);
        return Math.Max(Math.Floor(mean + (sd * w) + skew + second + third), 0);
    }

    private void DrawIncrements()
    {
        var random = _path.Refinement(isHalved ? _step >> 1 : _step);
        for (int place = 0; place < _left.Length; place++)
            _left[place] = random.QuickNormal();

        double sign = _step % 2 == 0 ? 1 : -1;
        for (int place = 0; isHalved && place < _left.Length; place++)
            _left[place] = (_left[place] + (sign * random.QuickNormal())) / Math.Sqrt(2);
        _isDrawn = true;
    }
}
