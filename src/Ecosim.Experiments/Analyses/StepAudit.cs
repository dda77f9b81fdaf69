using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>
/// An automatic step is chosen for a bias of a few parts in a thousand. Where the noise is weak, the sampling error is
/// smaller than that. The bias is then measured on a few paths, and is either made smaller or counted in the error.
/// </summary>
internal static class StepAudit
{
    // Each group is run at the step and at half of it.
    private const int Groups = 6;
    public const int UsualPaths = 96;

    /// <summary>A shift counts if chance would explain it less often than once in 500 times.</summary>
    private const double Confidence = 0.999;

    /// <summary>In sampling errors. A shift between two independent runs of all the paths has √2 of them.</summary>
    private const double MostErrorOfShift = 2;

    /// <summary>A bias below this share of the sampling error leaves the interval as good as it was.</summary>
    private const double HarmlessShare = 1.0 / 3;

    /// <summary>A bias below this share of its estimate is not worth a shorter step.</summary>
    private const double Negligible = 1e-6;

    /// <summary>A shift below this share of its estimate is rounding.</summary>
    private const double Rounding = 1e-11;

    /// <summary>A bias above this share of its estimate is worth a warning.</summary>
    private const double Gross = 0.01;

    // The step may always be cut by the first factor, and by up to the second if the run then costs so few operations.
    private const int UsualShortening = 4;
    private const int MostShortening = 32;
    private const double CheapRun = 2e10;

    /// <summary>Gives each estimate the step error that a few groups of paths show, where they show one.</summary>
    /// <param name="estimate">
    /// Gives the same quantities, in the same order, as <paramref name="estimates"/> has.
    /// </param>
    public static async Task<Estimate[]> Measure<T>(
        Estimate[] estimates,
        Rounds rounds,
        RoundMaker<T> round,
        Func<T, IEnumerable<Estimate>> estimate,
        int paths = UsualPaths
    )
        where T : ITally<T>
    {
        int perGroup = Math.Max(paths, UsualPaths) / Groups;
        PathRange[] groups = [.. Enumerable.Range(0, Groups).Select(g => new PathRange(g * perGroup, perGroup))];
        var (shifts, failure) = await StepCheck.MeasureShifts(groups, rounds, round, estimate);
        return failure is null ? [.. estimates.Zip(shifts, (one, shift) => WithShift(one, shift, Groups))] : estimates;
    }

    /// <param name="shift">The estimate at the step less that at half of it, as a mean of so many values.</param>
    public static Estimate WithShift(Estimate estimate, Mean shift, int count)
    {
        double byChance = Intervals.Student(count, Confidence) * shift.StdError;
        bool isShown = Math.Abs(shift.Value) > byChance + (Rounding * Math.Abs(estimate.Value));

        // Paths that part between the two runs, as they do over a long wait, cannot show a bias as small as the error.
        bool isSharp =
            shift.StdError <= (MostErrorOfShift * SamplingError(estimate)) + (Rounding * Math.Abs(estimate.Value));
        return isShown && isSharp ? estimate with { StepError = StepCheck.ErrorOf(shift) } : estimate;
    }

    /// <summary>The factor by which to cut the step, or 1 if it will do.</summary>
    /// <param name="cost">That of the run at the present step, in operations.</param>
    public static int Shortening(IEnumerable<Estimate> estimates, double cost)
    {
        var biased = estimates.Where(one => one.StepError > SamplingError(one));
        double worst = biased.Select(Excess).Where(double.IsFinite).DefaultIfEmpty().Max();
        double affordable = Math.Clamp(Math.Floor(CheapRun / cost), UsualShortening, MostShortening);

        // The bias falls as the square of the step.
        return (int)Math.Clamp(Math.Ceiling(Math.Sqrt(worst)), 1, affordable);

        static double Excess(Estimate one) =>
            one.StepError / Math.Max(HarmlessShare * SamplingError(one), Negligible * Math.Abs(one.Value));
    }

    /// <summary>Widens an estimate's error and interval by a step error that is not small beside them.</summary>
    /// <param name="size">The size against which the error is judged.</param>
    public static Estimate Include(Estimate estimate, double size, double dt)
    {
        double bias = estimate.StepError;
        double sampling = SamplingError(estimate);
        if (!(bias > HarmlessShare * sampling))
            return estimate;

        var widened = estimate with
        {
            StdError = Math.Sqrt((sampling * sampling) + (bias * bias)),
            Low = estimate.Low - (Intervals.Normal * bias),
            High = estimate.High + (Intervals.Normal * bias),
        };
        if (bias <= Gross * size)
            return widened.With(new Verdict(Status.Ok, "The error includes that of the step."));
        return widened.With(
            Verdict.Warning(
                $"This changes by about {Numbers.Brief(bias, 2)} when the step dt = {Numbers.Brief(dt)} is halved. "
                    + "Use a smaller dt. If it changes still, the dynamics are chaotic and the value depends on "
                    + "rounding."
            )
        );
    }

    private static double SamplingError(Estimate estimate) => double.IsNaN(estimate.StdError) ? 0 : estimate.StdError;
}
