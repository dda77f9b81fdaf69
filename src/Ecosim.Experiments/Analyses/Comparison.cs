using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>One method's estimate of a quantity.</summary>
/// <param name="Log10">For a passage time, its logarithm, which is known even where the time overflows.</param>
internal sealed record Answer(Method Method, Estimate Estimate, double Log10)
{
    public double Value => Estimate.Value;

    /// <summary>Whether it belongs to a law that paths reach only after a long plateau.</summary>
    public bool IsLateLimit => Estimate.Verdict.Note.Contains(Lingering.Explanation, StringComparison.Ordinal);
}

/// <summary>Judges one method's answer against that of another, which is not an approximation.</summary>
/// <param name="leastSize">The least size that a difference is measured against, for a value near zero.</param>
internal sealed class Comparison(Answer own, Answer other, double leastSize)
{
    // An approximation may be out by this share, and by so many standard errors besides.
    private const double FairShare = 0.1;
    private const double FairErrors = 2;

    // Two exact methods may differ by this many standard errors, and by so many times their errors of step.
    private const double SamplingErrors = 4;
    private const double StepErrors = 2;

    // A step that was not checked is allowed the share of bias that the automatic one may have.
    private const double PassageBias = 0.01;
    private const double StationaryBias = 0.003;

    /// <summary>The share by which two methods may always differ.</summary>
    private const double Rounding = 1e-6;

    /// <summary>Times that are too large for a number may differ by this many decades: a factor of two.</summary>
    private const double FairDecades = 0.3;

    public Verdict? Doubt
    {
        get
        {
            // A late limit has its own warning, which says why another method may differ.
            if (!Parts() || own.IsLateLimit)
                return null;

            if (other.IsLateLimit)
            {
                return Verdict.Warning(
                    $"This describes a plateau that paths leave in the end. {other.Method.Spelt()} gives the value "
                        + $"after it, {Numbers.Brief(other.Value)}, and the time that takes."
                );
            }
            string theirs = double.IsFinite(other.Value) ? Numbers.Brief(other.Value) : "value";
            string contrast = $"{own.Method.Spelt()} is {HowFarOff()} beside {other.Method.Spelt()}'s {theirs}";
            if (IsApproximate)
                return Verdict.Warning($"The approximation is poor here: {contrast}. Use {other.Method.Spelt()}.");
            return Verdict.Warning(
                $"The methods disagree beyond their errors: {contrast}. "
                    + "One of them is wrong; try a smaller dt, a longer run, or check_step."
            );
        }
    }

    private bool IsApproximate => CrossCheck.IsApproximation(own.Method);

    private bool IsTime => own.Estimate.Quantity == Quantity.Mfpt;

    /// <summary>The logarithm of the ratio of two times. NaN for other quantities.</summary>
    private double Decades => own.Log10 - other.Log10;

    private static double Known(double error) => double.IsNaN(error) ? 0 : error;

    private static int DigitsToShow(double factor) =>
        factor switch
        {
            < 1.1 => 4,
            < 10 => 3,
            _ => 2,
        };

    private bool Parts()
    {
        if (double.IsFinite(own.Value) && double.IsFinite(other.Value))
            return Math.Abs(own.Value - other.Value) > AllowedDifference();
        return Math.Abs(Decades) > FairDecades;
    }

    private double AllowedDifference()
    {
        double ownError = Known(own.Estimate.StdError);
        double otherError = Known(other.Estimate.StdError);
        double sampling = Math.Sqrt((ownError * ownError) + (otherError * otherError));
        double steps = Known(own.Estimate.StepError) + Known(other.Estimate.StepError);
        if (IsApproximate)
            return (FairShare * Math.Max(Math.Abs(other.Value), leastSize)) + (FairErrors * sampling) + steps;

        // Two methods of equal standing are held to one measure, so that both are flagged or neither is.
        double size = Math.Max(Math.Min(Math.Abs(own.Value), Math.Abs(other.Value)), leastSize);
        return (SamplingErrors * sampling) + (StepErrors * steps) + (AllowedBias() * size);
    }

    private double AllowedBias()
    {
        bool areStepsChecked = !double.IsNaN(own.Estimate.StepError + other.Estimate.StepError);
        if (areStepsChecked)
            return Rounding;
        // A decay rate is the inverse of a passage time.
        return IsTime || own.Estimate.Quantity == Quantity.DecayRate ? PassageBias : StationaryBias;
    }

    /// <summary>As in "about 2.5 times too long", or the value itself where a ratio would mean nothing.</summary>
    private string HowFarOff()
    {
        bool hasDecades = !double.IsNaN(Decades);
        double ratio = hasDecades ? PortableMath.Pow(10, Decades) : own.Value / other.Value;
        double factor = Math.Max(ratio, 1 / ratio);
        if (!hasDecades && !(ratio > 0 && double.IsFinite(factor)))
            return Numbers.Brief(own.Value);

        var (less, more) = IsTime ? ("short", "long") : ("small", "large");
        string direction = ratio > 1 ? more : less;
        if (double.IsFinite(factor))
            return $"about {Numbers.Brief(factor, DigitsToShow(factor))} times too {direction}";
        if (double.IsFinite(Decades))
            return $"about 1e{Math.Round(Math.Abs(Decades))} times too {direction}";
        return $"infinitely too {direction}";
    }
}
