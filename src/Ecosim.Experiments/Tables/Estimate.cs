using Ecosim.Core.Statistics;

namespace Ecosim.Experiments.Tables;

/// <summary>From best to worst.</summary>
public enum Status { Ok, Warning, Unavailable, Failed }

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
}

internal enum Series { Mean, Sd, Q05, Q50, Q95, Path }

/// <summary>What is recorded in the settings table.</summary>
[Underscored]
internal enum Setting { Paths, Dt, BurnIn, Duration, SampleEvery, MaxTime, Repeats, Levels }

/// <summary>How far a value can be trusted, and why.</summary>
internal sealed record Verdict(Status Status, string Note)
{
    public static Verdict Ok { get; } = new(Status.Ok, "");

    public static Verdict Warning(string note) => new(Status.Warning, note);

    public static Verdict Unavailable(string note) => new(Status.Unavailable, note);

    public static Verdict Failed(string note) => new(Status.Failed, note);

    /// <summary>The worse status, with both notes.</summary>
    public Verdict And(Verdict? other) => other is null ? this : new((Status)Math.Max((int)Status, (int)other.Status), $"{Note} {other.Note}".Trim());
}

/// <summary>A row of the estimates table. NaN stands for a missing number.</summary>
internal sealed record Estimate(string Variable, Quantity Quantity, double Value = double.NaN)
{
    public double StdError { get; init; } = double.NaN;

    public double Low { get; init; } = double.NaN;

    public double High { get; init; } = double.NaN;

    public double StepError { get; init; } = double.NaN;

    public double Samples { get; init; } = double.NaN;

    public Verdict Verdict { get; init; } = Verdict.Ok;

    /// <summary>A mean over independent paths, with Student's interval.</summary>
    public static Estimate Of(string variable, Quantity quantity, Mean mean, long paths) => new(variable, quantity, mean.Value)
    {
        StdError = mean.StdError,
        Low = mean.Value - (Intervals.HalfWidth(paths) * mean.StdError),
        High = mean.Value + (Intervals.HalfWidth(paths) * mean.StdError),
    };

    public Estimate With(Verdict? verdict) => this with { Verdict = Verdict.And(verdict) };
}
