using System.Numerics;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Lays out the samples of a periodically forced run so that each phase of the forcing counts alike.</summary>
internal static class Seasons
{
    /// <summary>
    /// Settling is judged from a run's first eighth and first half, so each eighth should be whole periods.
    /// </summary>
    private const int Parts = 8;

    /// <summary>A staggered start would show in a run whose burn-in is shorter than this many samples.</summary>
    private const int LeastBurnInToStagger = 10;

    /// <summary>The duration, rounded up to whole periods if that at most doubles it.</summary>
    /// <param name="period">0 without a periodic forcing.</param>
    public static double Whole(double duration, double period)
    {
        if (!(period > 0 && period < 2 * duration))
            return duration;
        if (duration >= Parts / 2 * period)
            return Parts * Steps.In(duration, Parts * period) * period;
        return Steps.In(duration, period) * period;
    }

    /// <summary>Starts the paths at random phases, and fits the step to the period unless it must be kept.</summary>
    public static StationarySetup Spread(StationarySetup setup, double duration, double period, bool keepsStep)
    {
        if (!(period > 0))
            return setup;
        if (!keepsStep)
            setup = FitStep(setup, duration, period);
        if (setup.BurnInSteps < LeastBurnInToStagger * setup.Stride)
            return setup;
        return setup with { Paths = setup.Paths with { Stagger = setup.Stride * setup.Paths.Dt } };
    }

    /// <summary>
    /// Shortens the step a little, so that the samples fill the duration exactly and no two share a phase.
    /// </summary>
    private static StationarySetup FitStep(StationarySetup setup, double duration, double period)
    {
        long samplesPerPart = Steps.In(duration / Parts, setup.Stride * setup.Paths.Dt);
        long periodsPerPart = (long)Math.Max(Math.Round(duration / Parts / period), 1);
        while (BigInteger.GreatestCommonDivisor(samplesPerPart, periodsPerPart) > 1)
            samplesPerPart++;

        long samples = Parts * samplesPerPart;
        double dt = duration / (samples * setup.Stride);
        return setup with
        {
            Paths = setup.Paths with { Dt = dt },
            BurnInSteps = Steps.In(setup.BurnIn, dt),
            Samples = samples,
        };
    }
}
