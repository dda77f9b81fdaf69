using System.Numerics;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Lays out the samples of a periodically forced run so that each phase of the forcing counts alike.</summary>
internal static class Seasons
{
    /// <summary>Settling is judged from the first eighth and the first half of a run, so those should be whole periods too.</summary>
    private const int Parts = 8;

    /// <summary>The duration, rounded up to whole periods.</summary>
    /// <param name="period">0 without a periodic forcing.</param>
    public static double Whole(double duration, double period) => !(period > 0 && period < 2 * duration) ? duration
        : duration >= Parts / 2 * period ? Parts * Steps.In(duration, Parts * period) * period : Steps.In(duration, period) * period;

    /// <summary>Staggers the paths, and shortens the step a little so that the samples fill the duration exactly and no two share a phase.</summary>
    public static StationarySetup Spread(StationarySetup setup, double duration, double period, bool keepsStep)
    {
        if (!(period > 0))
            return setup;
        if (!keepsStep)
        {
            long samples = Steps.In(duration / Parts, setup.Stride * setup.Paths.Dt), periods = (long)Math.Max(Math.Round(duration / Parts / period), 1);
            while (BigInteger.GreatestCommonDivisor(samples, periods) > 1)
                samples++;
            double dt = duration / (Parts * samples * setup.Stride);
            setup = setup with { Paths = setup.Paths with { Dt = dt }, BurnInSteps = Steps.In(setup.BurnIn, dt), Samples = Parts * samples };
        }

        // A late start would show in a run that has next to no burn-in.
        return setup.BurnInSteps < 10 * setup.Stride ? setup : setup with { Paths = setup.Paths with { Stagger = setup.Stride * setup.Paths.Dt } };
    }
}
