using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Analyses.Stationary;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>
/// The objective at five evenly spaced values, sampled with the same noise at each, in groups of paths. The quartic
/// through the five means gives the optimum, and leaving out one group at a time gives its error (the jackknife).
/// </summary>
/// <param name="Runs">For each value, a run for each group.</param>
internal sealed record Response(double[] Values, Sampling[][] Runs)
{
    public const int Points = 5;

    private const double ErrorsByChance = 3;

    public int Groups => Runs[0].Length;

    /// <summary>At each value.</summary>
    public long Paths => Runs[0].Sum(run => run.Tally.Paths);

    public PathFailure? Failure =>
        Runs.SelectMany(groups => groups).Select(run => run.Tally.Failure).OfType<PathFailure>().FirstOrDefault();

    /// <summary>
    /// How far the optimum moves if only the middle three values are used, less what chance may explain. Events part
    /// the paths of neighbouring values, and a narrower window would then only be noisier.
    /// </summary>
    public double SureShapeError
    {
        get
        {
            var shift = Jackknife(group =>
                Fit(Quartic.Through, group).Argmax - Fit(Quartic.ThroughMiddle, group).Argmax
            );
            return Math.Abs(shift.Value) - (Groups > 1 ? ErrorsByChance * shift.StdError : 0);
        }
    }

    public Trial[] Trials => TrialsWithout(group: null);

    public bool IsEnd(double value) => value == Values[0] || value == Values[^1];

    /// <summary>The optimum, less that of <paramref name="baseline"/> if one is given.</summary>
    public OptimumOf<Mean> Estimate(Response? baseline = null)
    {
        return new OptimumOf<Mean>(
            Jackknife(group => FitWithout(group).Argmax),
            Jackknife(group => FitWithout(group).Maximum),
            Jackknife(group => FitWithout(group).Variance)
        );

        OptimumOf<double> FitWithout(int? group)
        {
            var own = Fit(Quartic.Through, group);
            return baseline is null ? own : own.Zip(baseline.Fit(Quartic.Through, group), (a, b) => a - b);
        }
    }

    /// <summary>Deals the groups of more paths out among this response's own.</summary>
    public void Merge(Response more)
    {
        for (int point = 0; point < Points; point++)
        {
            for (int group = 0; group < more.Groups; group++)
                Runs[point][group % Groups].Tally.Merge(more.Runs[point][group].Tally);
        }
    }

    /// <summary>All the paths at the value nearest to the given one, as a single run.</summary>
    public Sampling PooledNear(double value)
    {
        int nearest = Enumerable.Range(0, Points).MinBy(point => Math.Abs(Values[point] - value));
        var runs = Runs[nearest];
        var copy = Wire.Decode(Wire.Encode(runs[0].Tally.Write), StationaryTally.Read);
        foreach (var run in runs.Skip(1))
            copy.Merge(run.Tally);
        return runs[0] with { Tally = copy };
    }

    private static Trial Pool(double value, Samples[] groups, Axis axis)
    {
        double paths = groups.Sum(samples => samples.Paths);
        double mean = Pooled(PathAverage.Value);
        double variance = Math.Max(Pooled(PathAverage.Square) - (mean * mean), 0);
        return new Trial(value, axis.Centre + (axis.Scale * mean), axis.Scale * axis.Scale * variance);

        double Pooled(PathAverage average) => groups.Sum(samples => samples.Paths * samples.Average(average)) / paths;
    }

    /// <param name="without">Gives a quantity with one group left out, or with none.</param>
    private Mean Jackknife(Func<int?, double> without)
    {
        double[] partial = [.. Enumerable.Range(0, Groups).Select(group => without(group))];
        double centre = partial.Average();
        double spread = partial.Average(value => (value - centre) * (value - centre));
        return new Mean(without(null), Groups > 1 ? Math.Sqrt((Groups - 1) * spread) : double.NaN);
    }

    private Trial[] TrialsWithout(int? group)
    {
        var axis = Runs[0][0].Setup.Axes[0];
        return [.. Values.Zip(Runs, (value, runs) => Pool(value, Kept(runs), axis))];

        Samples[] Kept(Sampling[] runs) => [.. runs.Where((_, g) => g != group).Select(run => run.Variable(0))];
    }

    private OptimumOf<double> Fit(Func<double[], Quartic> interpolate, int? withoutGroup = null)
    {
        var trials = TrialsWithout(withoutGroup);
        var mean = interpolate(Array.ConvertAll(trials, trial => trial.Mean));
        var variance = interpolate(Array.ConvertAll(trials, trial => trial.Variance));
        double z = mean.Peak();
        return new OptimumOf<double>(ValueAt(z), mean.At(z), Math.Max(variance.At(z), 0));
    }

    /// <summary>The value of the parameter at a place on the quartic. Both ends are exact.</summary>
    private double ValueAt(double z)
    {
        double share = (z + Quartic.End) / (2 * Quartic.End);
        return z == Quartic.End ? Values[^1] : Values[0] + (share * (Values[^1] - Values[0]));
    }
}
