using Ecosim.Core;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>
/// The row that gives the rate at which paths lose the condition, once they have the quasi-stationary law.
/// </summary>
internal static class DecayRow
{
    /// <summary>
    /// With fewer losses than this, many populations have none, and their spread is a poor guide to the error.
    /// </summary>
    private const int FewLosses = 100;

    /// <summary>With fewer than this, the rate is known only to a factor of two or so.</summary>
    private const int VeryFewLosses = 10;

    /// <summary>A drift counts if it changes the rate by this share.</summary>
    private const double MaterialDrift = 0.004;

    private const string Advice =
        "Raise paths or duration, or find the mean time with [first_passage], whose inverse it is.";

    public static Estimate Of(Given given, Decay decay)
    {
        double rate = decay.Rate.Value;
        if (decay.Rate.IsZero)
        {
            var never = new Verdict(
                Status.Ok,
                "Paths can keep the condition for ever, so their number does not decay."
            );
            return (given.BlankDecay with { Value = 0, StepError = 0 }).With(never);
        }

        if (!decay.Rate.IsFinite)
            return given.BlankDecay.With(Verdict.Unavailable(decay.Doubt!));
        if (!double.IsNormal(rate))
        {
            return given.BlankDecay.With(
                Verdict.Unavailable($"The decay rate is {decay.Rate.Brief()}, too small for a number.")
            );
        }

        var row = given.BlankDecay with { Value = rate, StepError = decay.Error * rate };
        return row.With(decay.Doubt is null ? null : Verdict.Warning(decay.Doubt));
    }

    public static Estimate Of(Given given, PopulationRound run)
    {
        long losses = run.Tally.SampledLosses;
        var row = Estimate.Of(given.Name, Quantity.DecayRate, run.Tally.DecayRate, run.Populations) with
        {
            Samples = losses,
        };
        if (losses >= FewLosses)
            return row;

        // Each block of each path is a trial, and so few losses are all but independent.
        var sampling = run.Setup.Sampling;
        long blocks = sampling.Samples * sampling.Stride / run.Setup.Block;
        var (low, high) = Intervals.Proportion(losses, trials: Math.Max(run.Paths * blocks, 1));
        double toRate = blocks / sampling.Duration;
        if (losses == 0)
        {
            string bound =
                $"No path lost the condition while it was sampled, so the decay rate is only known to be below "
                + $"{Numbers.Brief(high * toRate, 2)}.";
            return (given.BlankDecay with { Low = 0, High = high * toRate, Samples = 0 }).With(
                Verdict.Warning($"{bound} {Advice}")
            );
        }

        row = row with { StdError = row.Value / Math.Sqrt(losses), Low = low * toRate, High = high * toRate };
        string few = $"The decay rate rests on the loss of only {Phrases.Count((int)losses, "path")}. {Advice}";
        return row.With(losses < VeryFewLosses ? Verdict.Warning(few) : null);
    }

    /// <summary>
    /// Whether the rate differs between the two halves of the samples, significantly and by enough to matter.
    /// </summary>
    public static bool IsDrifting(PopulationRound run, double confidence)
    {
        var change = run.Tally.DecayChange;
        double byChance = Intervals.Student(run.Populations, confidence) * change.StdError;
        return Math.Abs(change.Value) > Math.Max(byChance, MaterialDrift * run.Tally.DecayRate.Value);
    }
}
