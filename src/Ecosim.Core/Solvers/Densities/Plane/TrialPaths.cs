using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>Where the trial paths went.</summary>
/// <param name="Start">The box that holds just the start.</param>
/// <param name="Coordinates">For each species, its sampled coordinates in rising order.</param>
internal sealed record TrialSample(Box Start, double[][] Coordinates);

/// <summary>Simulates a few paths, always the same ones, to see where a grid should be put.</summary>
internal sealed class TrialPaths
{
    private const int Steps = 16_384;
    private const int StepsPerSample = 32;

    /// <summary>
    /// The paths stop early after so many operations. Ordinary ones take a tenth of that or less, but steps beside a
    /// root's edge cost hundreds of times as much.
    /// </summary>
    private const double MostWork = 1e10;

    /// <summary>
    /// For a stationary law, the paths are given one part in this of their steps to forget their start.
    /// </summary>
    private const int SettlingParts = 3;

    // A passage may be over soon, so its first steps are sampled more often.
    private const int EarlySteps = 512;
    private const int StepsPerEarlySample = 8;

    // A species is driven to zero if its drift is below the second of these when it is at the first.
    private const double AlmostZero = 1e-150;
    private const double DrivenRate = -1e-100;

    /// <summary>Allows for the rounding in a variance whose terms cancel.</summary>
    private const double DoublingTolerance = 0.01;

    /// <summary>Stands in for a sample of zero, which has no logarithm.</summary>
    private const double LeastSample = 1e-300;

    private readonly IProcess _process;
    private readonly TimeScales _scales;

    public TrialPaths(Model model)
    {
        _process = Processes.Compile(model, boundary: null, Processor.Widest);
        _scales = _process.ScalesFor([]);
        System = new ItoSystem(model);
    }

    public ItoSystem System { get; }

    /// <summary>The box that holds just the start.</summary>
    /// <param name="needsStart">Whether the start must be a node, as it need not for a stationary law.</param>
    public Box BoxAt(double[] start, PlaneCoefficients coefficients, bool needsStart)
    {
        return new Box(AxisAt(0), AxisAt(1));

        BoxAxis AxisAt(int i)
        {
            var scale = ScaleOf(i, start, coefficients, needsStart);
            double anchor = CoordinateOf(start[i], scale);
            return new BoxAxis(Low: anchor, High: anchor, anchor, scale);
        }
    }

    /// <param name="box">Gives the coordinates.</param>
    /// <param name="region">A path that meets it starts again.</param>
    public TrialSample Run(
        double[] inputs,
        double[] start,
        Box box,
        BoundRegion? region,
        CancellationToken cancellation
    )
    {
        var settings = new PathSettings(inputs, start, Seed: 0, PathFamily.Scouts, _scales.FirstGuess(inputs, start));
        using var batch = _process.CreateBatch(settings, StepsPerEarlySample, cancellation);
        batch.Fill(0, LaneRows.Lanes);
        try
        {
            var states = region is null ? SampleSettled(batch) : SampleUntil(region, batch);
            double[] xs = [.. states.Select(state => CoordinateOf(state.X, box.X.Scale)).Order()];
            double[] ys = [.. states.Select(state => CoordinateOf(state.Y, box.Y.Scale)).Order()];
            return new TrialSample(box, [xs, ys]);
        }
        catch (PathFailedException failed)
        {
            const string Lead = "The grid cannot be placed, since a trial path broke down.";
            throw new NotApplicableException($"{Lead} {failed.Message}") { Remedy = failed.Failure.Remedy };
        }
    }

    private static double CoordinateOf(double value, AxisScale scale) =>
        scale.CoordinateOf(scale == AxisScale.Logarithmic ? Math.Max(value, LeastSample) : value);

    /// <summary>
    /// The factor by which a species' variance grows when a tiny value doubles: 2 for the noise √x, and 4 for x,
    /// however they are written. The other species is taken as present, since the noise may vanish without it.
    /// </summary>
    private static double VarianceDoubling(int species, double other, PlaneCoefficients coefficients)
    {
        double present = other == 0 ? 1 : other;
        double once = coefficients.At(species, RootEdge.Tiny, present).VarianceOf(species);
        return coefficients.At(species, 2 * RootEdge.Tiny, present).VarianceOf(species) / once;
    }

    private static bool GoesOn(PathBatch batch) => batch.Clock < Steps && batch.Work < MostWork;

    private static List<(double X, double Y)> SampleSettled(PathBatch batch)
    {
        List<(double X, double Y)> states = [];
        while (GoesOn(batch))
        {
            batch.Advance(StepsPerSample);
            for (int lane = 0; lane < batch.Lanes; lane++)
                states.Add((batch.State[0, lane], batch.State[1, lane]));
        }

        int settlingSamples = states.Count / batch.Lanes / SettlingParts;
        return states[(settlingSamples * batch.Lanes)..];
    }

    private static List<(double X, double Y)> SampleUntil(BoundRegion region, PathBatch batch)
    {
        List<(double X, double Y)> states = [];
        int nextPath = LaneRows.Lanes;
        while (GoesOn(batch))
        {
            batch.Advance(batch.Clock > EarlySteps ? StepsPerSample : StepsPerEarlySample);
            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                if (region.Contains(batch.State[0, lane], batch.State[1, lane]))
                {
                    batch.Start(lane, nextPath);
                    nextPath++;
                }

                states.Add((batch.State[0, lane], batch.State[1, lane]));
            }
        }

        return states;
    }

    private AxisScale ScaleOf(int i, double[] start, PlaneCoefficients coefficients, bool needsStart)
    {
        if (System.Model.Species[i].IsSigned)
            return AxisScale.Linear;

        double other = start[1 - i];
        double doubling = VarianceDoubling(i, other, coefficients);
        if (Math.Abs(doubling - 2) < DoublingTolerance)
            return AxisScale.Root;

        double driftAtZero = coefficients.At(i, AlmostZero, other).DriftOf(i);
        bool isProportional = System.HasProportionalNoise(i) || doubling > 4 - DoublingTolerance;
        bool isPositive = start[i] > 0 || (!needsStart && driftAtZero > -DrivenRate);
        return isPositive && isProportional && driftAtZero >= DrivenRate ? AxisScale.Logarithmic : AxisScale.Floored;
    }
}
