using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>A finished round of paths.</summary>
/// <param name="Initial">The observed variables at the start.</param>
internal sealed record Sampling(StationarySetup Setup, double[] Initial, StationaryTally Tally)
{
    /// <summary>A variable below this share of its initial value has a scale of its own.</summary>
    private const double FarBelow = 1e-4;

    /// <summary>That is so unless it is decaying to zero, which puts its median below this share of its q95.</summary>
    private const double LeastMedianShare = 0.01;

    /// <summary>The paths that each of the independent averages is taken over.</summary>
    public int PathsPerAverage { get; init; } = 1;

    public Samples[] Variables => [.. Enumerable.Range(0, Tally.Variables.Length).Select(Variable)];

    public Samples Variable(int v)
    {
        bool hasScale = double.IsFinite(Initial[v]) && !HasSettledFarBelow(Tally.Variables[v].Sketch, Initial[v]);
        return new Samples(Tally.Variables[v], Setup.Axes[v], hasScale ? Initial[v] : 0)
        {
            Kind = Setup.Kinds.ElementAtOrDefault(v),
            PathsPerAverage = PathsPerAverage,
        };
    }

    private static bool HasSettledFarBelow(QuantileSketch values, double initial)
    {
        if (!(values.Min > Binning.LeastMagnitude && values.Max < FarBelow * Math.Abs(initial)))
            return false;
        return values.Quantile(0.5) > LeastMedianShare * values.Quantile(0.95);
    }
}

/// <summary>The samples of one variable, in its own units. The tally has them in those of the axis.</summary>
/// <param name="Initial">Its initial value, where that is a scale for it. Otherwise 0.</param>
internal sealed record Samples(VariableTally Tally, Axis Axis, double Initial)
{
    /// <summary>A difference below this share of a variable is lost in rounding, or matters to no one.</summary>
    private const double ResolvedShare = 1e-9;

    public VariableKind Kind { get; init; }

    public bool IsWhole => Kind == VariableKind.Whole;

    /// <summary>The number of independent averages. Each is one path's, or one population's.</summary>
    public long Paths => Tally.Averages.Count;

    public int PathsPerAverage { get; init; } = 1;

    public long Count => Tally.Sketch.Count;

    /// <summary>The number below the bins.</summary>
    public long Below => Tally.Counts[0];

    /// <summary>The number above the bins.</summary>
    public long Above => Tally.Counts[^1];

    public bool AreFinite => Tally.Sketch.NotFiniteCount == 0 && double.IsFinite(Sd.Value);

    public Mean Mean
    {
        get
        {
            var fromCentre = Tally.Averages.Combine(((int)PathAverage.Value, Axis.Scale));
            return fromCentre with { Value = Axis.Centre + fromCentre.Value };
        }
    }

    public Mean Sd
    {
        get
        {
            // The samples' variance is short by that of their own mean.
            double meanError = Paths > 1 ? Mean.StdError / Axis.Scale : 0;
            double variance = Math.Max(Average(PathAverage.Square) - (Offset * Offset), 0) + (meanError * meanError);
            double sd = Tally.Sketch.Min == Tally.Sketch.Max ? 0 : Math.Sqrt(variance);

            // An sd of zero has an error of zero, unless there is only one path and so no error at all.
            double varianceError = AboutMean(PathAverage.Square, PathAverage.Value).StdError;
            double error = sd > 0 ? Axis.Scale * varianceError / (2 * sd) : 0 * Mean.StdError;
            return new Mean(Axis.Scale * sd, error);
        }
    }

    /// <summary>The least difference that counts.</summary>
    public double Resolution =>
        Math.Max(ResolvedShare * Math.Max(Math.Abs(Mean.Value), Math.Abs(Initial)), LeastResolution);

    /// <summary>
    /// A tally starts at zero, so nothing else says when what a dying species adds to it has vanished.
    /// </summary>
    private double LeastResolution => Kind == VariableKind.Rate ? Binning.LeastMagnitude : 0;

    /// <summary>The mean, in the axis' units.</summary>
    private double Offset => Average(PathAverage.Value);

    public double Average(PathAverage average) => Tally.Averages.Mean((int)average);

    /// <summary>The same with its standard error.</summary>
    public Mean MeanOf(PathAverage average) => Tally.Averages.Combine(((int)average, 1));

    public double Quantile(double share) => IsWhole ? Tally.Sketch.WholeQuantile(share) : Tally.Sketch.Quantile(share);

    /// <summary>The error that the sketch leaves in a quantile.</summary>
    public double Blur(double share) => IsWhole ? Tally.Sketch.WholeBlur(share) : Tally.Sketch.Blur(share);

    /// <summary>
    /// Moves an average of squares, to first order, from the axis' centre to the mean. In the axis' units.
    /// </summary>
    public Mean AboutMean(PathAverage square, PathAverage value) =>
        Tally.Averages.Combine(((int)square, 1), ((int)value, -2 * Offset));
}
