using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>
/// With little or no noise, all paths follow the same cycle or the same chaotic course. They then agree, whatever the
/// error of their averages. Such paths are made independent: each starts at another moment, and a little to one side.
/// </summary>
internal static class Lockstep
{
    /// <summary>Too little to change the basin, and enough for chaos to work on.</summary>
    private const double Shake = 1e-6;

    /// <summary>A variable moves if its sd is over this share of its mean, which no shaken state of rest has.</summary>
    private const double LeastSwing = 1e-4;

    // Paths are in step if less than the first share of the variance lies between them. Above the second they do not
    // swing, but only differ.
    private const double InStepShare = 1e-4;
    private const double ApartShare = 0.5;

    /// <summary>Whether the paths of the run after a pilot need to be parted.</summary>
    public static bool NeedsParting(Model model, Sampling pilot)
    {
        // Staggered paths with events share one course, but sample different parts of it, and so look apart.
        bool lookApart = AreParted(pilot.Setup) || (model.Events.Count > 0 && pilot.Setup.Paths.Stagger > 0);
        double mostShare = lookApart ? ApartShare : InStepShare;
        return pilot.Variables.Any(samples => Swings(samples) && Settling.ShareBetweenPaths(samples) < mostShare);
    }

    public static bool AreParted(StationarySetup setup) => setup.Paths.Shake > 0;

    /// <param name="isAutonomous">If not, the forcing sets the phase, and the paths keep their times.</param>
    public static StationarySetup Part(Model model, StationarySetup setup, bool isAutonomous)
    {
        // A trigger's cycle may be a whole number of steps, and the samples must not keep to those.
        double stagger = isAutonomous && model.HasTriggers ? setup.Paths.Dt : setup.Paths.Stagger;
        return setup with
        {
            Paths = setup.Paths with { Shake = Shake, Stagger = stagger },
            Scatter = isAutonomous ? Scatter.Over(setup.Stride * setup.Samples) : default,
        };
    }

    /// <summary>Whether a variable goes to and fro. One that only rises or falls differs more early and late.</summary>
    private static bool Swings(Samples samples)
    {
        double sd = samples.Sd.Value;
        if (!samples.AreFinite || !(sd > LeastSwing * Math.Abs(samples.Mean.Value)) || sd <= samples.Resolution)
            return false;
        double halves = Math.Abs(samples.Average(PathAverage.HalfValue)) * samples.Axis.Scale;
        double early = Math.Abs(samples.Average(PathAverage.EarlyValue)) * samples.Axis.Scale;
        return halves < sd && early < sd;
    }
}
