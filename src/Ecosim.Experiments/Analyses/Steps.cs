using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>What the Monte-Carlo methods have in common about their time step.</summary>
internal static class Steps
{
    /// <summary>The paths of a pilot run: one full set of lanes.</summary>
    public const int PilotPaths = 64;

    /// <summary>A step this many times the longest that resolves the model puts about half a percent into a variance.</summary>
    private const double Tolerated = 3;

    /// <summary>The steps that cover a time, without an extra one for rounding.</summary>
    public static long In(double time, double dt) => (long)Math.Ceiling(time / dt * (1 - 1e-12));

    public static void Check(Section section, double? dt, double? time)
    {
        if (time / dt > Limits.StepsPerPath)
            throw section.Error("dt", $"would give each path {Numbers.Brief(time.GetValueOrDefault() / dt.GetValueOrDefault(), 2)} steps: the limit is 1e12.");
    }

    public static Verdict? JudgeLength(double dt, double time) => time / dt <= Limits.StepsPerPath ? null : Verdict.Failed(
        $"The model needs a step of {Numbers.Brief(dt)} here, so each path would take over 1e12 steps. Shorten the run.");

    public static Verdict? Judge(double dt, double longest) => dt <= Tolerated * longest ? null : Verdict.Warning(
        $"dt = {Numbers.Brief(dt)} is long for this model's time scales, which may bias the result. Set dt to {Numbers.Brief(Numbers.RoundDown(longest))} or less.");

    public static Verdict? JudgePaths(long paths) => paths > 1 ? null : Verdict.Warning("A single path gives no standard error. Raise paths.");

    /// <summary>Whether a shorter step might get past the failure.</summary>
    public static bool MayBeTooLong(PathFailure failure) => failure.Kind != FailureKind.Overgrown;

    /// <summary>The edges of even bins, with both ends exact.</summary>
    public static double[] Edges(double low, double high, int bins) =>
        [.. Enumerable.Range(0, bins + 1).Select(k => k == 0 ? low : k == bins ? high : ((low * (bins - k)) + (high * k)) / bins)];
}
