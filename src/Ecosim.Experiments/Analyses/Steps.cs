using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>What the Monte-Carlo methods have in common about their time step and their paths.</summary>
internal static class Steps
{
    /// <summary>A step this many times the longest that resolves a model puts about 0.5% into a variance.</summary>
    private const double Tolerated = 3;

    /// <summary>A time that is this share over a whole number of steps is so only by rounding.</summary>
    public const double Rounding = 1e-12;

    /// <summary>The steps that cover a time.</summary>
    public static long In(double time, double dt) => (long)Math.Ceiling(time / dt * (1 - Rounding));

    /// <summary>Refuses times from the user unless dt ≤ the time between samples ≤ the duration.</summary>
    public static void CheckOrder(Section section, double? dt, string everyKey, double? every, double? duration)
    {
        if (dt > duration)
            throw section.Error("dt", "is longer than the duration.");
        if (every > duration)
            throw section.Error(everyKey, "is longer than the duration.");
        if (dt > every)
            throw section.Error(everyKey, "is a time, and cannot be shorter than dt.");
    }

    /// <summary>Refuses a step and a time from the user that would make paths too long.</summary>
    public static void Check(Section section, double? dt, double? time)
    {
        if (time / dt is double steps and > Limits.StepsPerPath)
            throw section.Error("dt", $"would give each path {Numbers.Brief(steps, 2)} steps: the limit is 1e12.");
    }

    /// <summary>Fails a point where the step that a pilot has chosen would make paths too long.</summary>
    public static Verdict? JudgeLength(double dt, double time)
    {
        if (time / dt <= Limits.StepsPerPath)
            return null;
        return Verdict.Failed(
            $"The model needs a step of {Numbers.Brief(dt)} here, so each path would take over 1e12 steps. "
                + "Shorten the run."
        );
    }

    /// <param name="longest">The longest step that resolves the model.</param>
    public static Verdict? Judge(double dt, double longest)
    {
        if (dt <= Tolerated * longest)
            return null;
        return Verdict.Warning(
            $"dt = {Numbers.Brief(dt)} is long for this model's time scales, which may bias the result. "
                + $"Set dt to {Numbers.Brief(Numbers.RoundDown(longest))} or less."
        );
    }

    public static Verdict? JudgePaths(long paths) =>
        paths > 1 ? null : Verdict.Warning("A single path gives no standard error. Raise paths.");

    public static string Explain(PathFailure failure) => Remedies.Explain(failure.Cause, failure.Remedy);

    public static Verdict Failed(PathFailure failure) => Verdict.Failed(Explain(failure));
}
