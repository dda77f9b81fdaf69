using Ecosim.Core.Expressions;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>Gives a mean passage time both as it is and as its common logarithm, from either.</summary>
internal static class MeanTime
{
    private static readonly double Ln10 = PortableMath.Log(10);

    private static readonly Verdict TooLarge = Verdict.Warning("The time is too large for a number. Use log10_mfpt.");

    private static readonly Verdict HoldsFromStart = Verdict.Unavailable(
        "The condition holds from the start, so the time is 0 and has no logarithm. Start further from the boundary."
    );

    /// <summary>The time and its common logarithm.</summary>
    public static Estimate[] FromNaturalLogarithm(Estimate log)
    {
        double mean = PortableMath.Exp(log.Value);
        var time = log with
        {
            Quantity = Quantity.Mfpt,
            Value = mean,
            StdError = mean * log.StdError,
            StepError = mean * log.StepError,
            Low = PortableMath.Exp(log.Low),
            High = PortableMath.Exp(log.High),
        };
        if (double.IsNegativeInfinity(log.Value))
            return [time, LogarithmOf(time)];

        bool overflows = !double.IsFinite(mean) && !double.IsInfinity(log.Value);
        if (overflows)
            time = new Estimate(log.Variable, Quantity.Mfpt) { Verdict = log.Verdict.And(TooLarge) };
        var common = log with
        {
            Value = log.Value / Ln10,
            StdError = log.StdError / Ln10,
            StepError = log.StepError / Ln10,
            Low = log.Low / Ln10,
            High = log.High / Ln10,
        };
        return [time, common];
    }

    public static Estimate LogarithmOf(Estimate time)
    {
        if (!(time.Value > 0))
            return new Estimate(time.Variable, Quantity.Log10Mfpt) { Verdict = HoldsFromStart };
        return time with
        {
            Quantity = Quantity.Log10Mfpt,
            Value = PortableMath.Log10(time.Value),
            StdError = time.StdError / time.Value / Ln10,
            StepError = time.StepError / time.Value / Ln10,
            Low = time.Low > 0 ? PortableMath.Log10(time.Low) : double.NaN,
            High = time.High > 0 ? PortableMath.Log10(time.High) : double.NaN,
        };
    }
}
