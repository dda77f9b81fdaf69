using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>An invasion rate, with the doubts of the method alone.</summary>
/// <param name="Residence">Null unless the rate is a finite number.</param>
internal sealed record Growth(Estimate Rate, Residence? Residence = null)
{
    /// <summary>A change in the rate matters if it is above this share of the rate.</summary>
    private const double Material = 0.01;

    /// <summary>The paths, if it was sampled.</summary>
    public Sampling? Run { get; init; }

    /// <summary>The standard error of a sampled rate, or the error of a solved one.</summary>
    public double Error => Rate.StdError > 0 ? Rate.StdError : Rate.StepError;

    public bool IsChangedBy(double change) => Math.Abs(change) > Error + (Material * Math.Abs(Rate.Value));

    public static Growth None(string invader, Verdict verdict) =>
        new(new Estimate(invader, Quantity.InvasionRate).With(verdict));

    public static Growth NotFinite(string invader) =>
        None(invader, Verdict.Failed($"The rate of {invader} is not a finite number while it is rare."));

    public static Growth Solved(string invader, Solved rate, Residence residence) =>
        new(
            new Estimate(invader, Quantity.InvasionRate, rate.Value)
            {
                Low = rate.Value - rate.Error,
                High = rate.Value + rate.Error,
                StepError = rate.Error,
            },
            residence
        );

    public static Growth Infinite(string invader, double rate, string cause)
    {
        string reach = rate < 0 ? " A larger population may still last: see [viability]." : "";
        var verdict = Verdict.Warning($"{cause}, so the rate is {(rate < 0 ? "minus infinity" : "infinite")}.{reach}");
        return new Growth(new Estimate(invader, Quantity.InvasionRate, rate).With(verdict));
    }

    /// <summary>For a path or a solution that could not be continued.</summary>
    public static Growth AfterBreakdown(string invader, string cause, bool isUnbounded)
    {
        if (RareModel.IsWipeOut(cause))
            return Infinite(invader, double.NegativeInfinity, "An event can leave nothing of it, or next to nothing");
        if (!isUnbounded)
            return None(invader, Verdict.Failed($"While {invader} is rare: {cause}"));

        string note =
            $"Without {invader}, another species grows without bound, so there is no long-run state for {invader} to "
            + "invade. Give the residents a carrying capacity.";
        return None(invader, Verdict.Unavailable(note));
    }
}

/// <summary>How the species of a rare model stood in the long run.</summary>
/// <param name="Typical">A value of each.</param>
/// <param name="Extent">The values that each resident took.</param>
/// <param name="Lost">The residents that died out.</param>
internal sealed record Residence(double[] Typical, Extent Extent, string[] Lost);

/// <summary>How much work a rate is worth.</summary>
/// <param name="PrecisionOf">What to hold against the precision that was asked for. Null for a rough rate.</param>
internal sealed record Effort(Func<Estimate, double>? PrecisionOf)
{
    /// <summary>Enough to guide a search.</summary>
    public static Effort Rough { get; } = new(PrecisionOf: null);

    /// <summary>The paths that were asked for, whatever precision they reach.</summary>
    public static Effort Usual { get; } = new(_ => 0);

    public static Effort Full { get; } = new(rate => Accuracy.Reached(rate));
}
