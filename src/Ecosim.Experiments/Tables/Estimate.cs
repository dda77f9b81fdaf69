using Ecosim.Core.Statistics;

namespace Ecosim.Experiments.Tables;

/// <summary>What a row of the estimates table gives.</summary>
[Underscored]
internal enum Quantity
{
    Mean,
    Sd,
    Q05,
    Q50,
    Q95,
    BelowRange,
    AboveRange,

    /// <summary>The mean first-passage time.</summary>
    Mfpt,
    Log10Mfpt,
    Median,
    HitProbability,
    RestrictedMean,
    Final,
    ExtinctionTime,
    CyclePeriod,
    CycleMin,
    CycleMax,
    Count,
    Argmax,
    Maximum,
    Variance,
    TotalVariation,
    LyapunovExponent,
    InvasionRate,
    CriticalValue,
    Minimum,
    Risk,
    DecayRate,
    ExtinctShare,
}

/// <summary>A curve in the trajectories table.</summary>
internal enum Series
{
    Mean,
    Sd,
    Q05,
    Q50,
    Q95,
    Path,
}

/// <summary>What is recorded in the settings table.</summary>
[Underscored]
internal enum Setting
{
    Paths,
    Dt,
    BurnIn,
    Duration,
    SampleEvery,
    MaxTime,
    Repeats,
    Levels,
}

/// <summary>A row of the estimates table. NaN stands for a missing number.</summary>
internal sealed record Estimate(string Variable, Quantity Quantity, double Value = double.NaN)
{
    public double StdError { get; init; } = double.NaN;

    /// <summary>With <see cref="High"/>, the 95% interval.</summary>
    public double Low { get; init; } = double.NaN;

    public double High { get; init; } = double.NaN;

    /// <summary>The error that is due to the time step.</summary>
    public double StepError { get; init; } = double.NaN;

    public double Samples { get; init; } = double.NaN;

    public Verdict Verdict { get; init; } = Verdict.Ok;

    /// <summary>A mean over independent paths, with Student's interval.</summary>
    public static Estimate Of(string variable, Quantity quantity, Mean mean, long paths)
    {
        double halfWidth = Intervals.HalfWidth(paths) * mean.StdError;
        return new Estimate(variable, quantity, mean.Value)
        {
            StdError = mean.StdError,
            Low = mean.Value - halfWidth,
            High = mean.Value + halfWidth,
        };
    }

    /// <summary>A share of independent paths, with Wilson's interval.</summary>
    public static Estimate Share(string variable, Quantity quantity, long count, long paths)
    {
        double share = (double)count / paths;
        var (low, high) = Intervals.Proportion(count, paths);
        return new Estimate(variable, quantity, share)
        {
            StdError = Math.Sqrt(share * (1 - share) / paths),
            Low = low,
            High = high,
        };
    }

    /// <summary>This estimate with a further verdict joined to its own.</summary>
    public Estimate With(Verdict? verdict) => this with { Verdict = Verdict.And(verdict) };
}
