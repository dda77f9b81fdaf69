using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>A finished round of paths.</summary>
/// <param name="Initial">The observed variables at the start.</param>
internal sealed record Sampling(StationarySetup Setup, double[] Initial, StationaryTally Tally)
{
    public IEnumerable<Samples> Variables => Tally.Variables.Select((tally, v) => new Samples(tally, Setup.Axes[v], double.IsFinite(Initial[v]) ? Initial[v] : 0));
}

/// <summary>The samples of one variable, in its own units.</summary>
internal sealed record Samples(VariableTally Tally, Axis Axis, double Initial)
{
    public long Paths => Tally.Averages.Count;

    public long Count => Tally.Sketch.Count;

    public bool AreFinite => Tally.Sketch.NotFiniteCount == 0 && double.IsFinite(Sd.Value);

    public Mean Mean => Tally.Averages.Combine(((int)PathAverage.Value, Axis.Scale)) is var shift ? shift with { Value = Axis.Centre + shift.Value } : default;

    public Mean Sd
    {
        get
        {
            // The samples' variance is short by that of their own mean.
            double error = Paths > 1 ? Mean.StdError / Axis.Scale : 0;
            double sd = Tally.Sketch.Min == Tally.Sketch.Max ? 0 : Math.Sqrt(Math.Max(Average(PathAverage.Square) - (Offset * Offset), 0) + (error * error));
            return new(Axis.Scale * sd, sd > 0 ? Axis.Scale * AboutMean(PathAverage.Square, PathAverage.Value).StdError / (2 * sd) : 0 * Mean.StdError);
        }
    }

    /// <summary>Differences smaller than this are lost in rounding, or too small to matter to anyone.</summary>
    public double Resolution => 1e-9 * Math.Max(Math.Abs(Mean.Value), Math.Abs(Initial));

    private double Offset => Average(PathAverage.Value);

    public double Average(PathAverage average) => Tally.Averages.Mean((int)average);

    public double Quantile(double share) => Tally.Sketch.Quantile(share);

    /// <summary>Moves an average of squares, to first order, from the axis' centre to the mean. In units of the axis' scale, squared.</summary>
    public Mean AboutMean(PathAverage square, PathAverage value) => Tally.Averages.Combine(((int)square, 1), ((int)value, -2 * Offset));
}
