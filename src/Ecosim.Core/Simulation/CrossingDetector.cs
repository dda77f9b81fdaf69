using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation;

/// <summary>A state, and its gauge against the boundary.</summary>
internal readonly record struct GaugedState(double[] State, double[] Gauge);

/// <summary>
/// Decides whether, and when, a path met a boundary within a step. Between the step's ends each margin g is a Brownian
/// bridge, which touches zero with probability exp(−2 g₀g₁ / (v h)), v being its variance rate.
/// </summary>
internal sealed class CrossingDetector(BoundaryKernels kernels, double[] inputs)
{
    /// <summary>Lets margins that change sign at the same moment, as the two sides of == do, overlap despite rounding.</summary>
    private const double Slack = 1e-9;

    /// <summary>A step may be this share of the boundary's radius of curvature. The bias goes as its square.</summary>
    private const double Flat = 0.25;

    private readonly int _count = kernels.Count;
    private readonly BoundKernel _gauge = kernels.Gauge.Bind(inputs);
    private readonly BoundKernel _varianceOnBoundary = kernels.VarianceOnBoundary.Bind(inputs);
    private readonly BoundKernel? _bends = kernels.Bends?.Bind(inputs);
    private readonly (double Enters, double Leaves)[] _spells = new (double, double)[kernels.Count];
    private readonly double[] _scratch = new double[kernels.Count];

    public GaugedState NewState(int size) => new(new double[size], new double[2 * _count]);

    /// <summary>Fills in the gauge; false if a margin is not a number there.</summary>
    public bool Measure(GaugedState at)
    {
        _gauge.Run(at.State, [], at.Gauge);
        return IsDefined(at);
    }

    public bool IsDefined(GaugedState at)
    {
        for (int k = 0; k < _count; k++)
        {
            if (double.IsNaN(at.Gauge[k]))
                return false;
        }

        return true;
    }

    public bool Holds(GaugedState at) => kernels.Formula.Evaluate([.. at.Gauge.Take(_count).Select(margin => margin <= 0 ? 1.0 : 0)])[0] != 0;

    /// <summary>Whether margins that must hold together may each change within the step, so that their order is in doubt.</summary>
    public bool IsAtCorner(GaugedState from, GaugedState to, double h)
    {
        int open = 0;
        for (int k = 0; k < _count && kernels.Boundary.NeedsSeveral; k++)
            open += from.Gauge[k] * to.Gauge[k] < 3 * h * MeanVariance(k, from, to) ? 1 : 0;
        return open > 1;
    }

    /// <summary>Whether a margin within reach curves too much over the step to be taken for a Brownian bridge, as that of a small disc does.</summary>
    public bool IsAtBend(GaugedState from, GaugedState to, double h)
    {
        for (int k = 0; k < _count && _bends is not null; k++)
        {
            if (from.Gauge[k] * to.Gauge[k] >= 5 * h * MeanVariance(k, from, to))
                continue;
            var nearer = Math.Abs(from.Gauge[k]) < Math.Abs(to.Gauge[k]) ? from : to;
            _bends.Run(nearer.State, [], _scratch);
            if (h * _scratch[k] * _scratch[k] > Flat * Flat * nearer.Gauge[_count + k] && double.IsFinite(_scratch[k]))
                return true;
        }

        return false;
    }

    /// <summary>The fraction of the step that had passed when the condition first held, if it did.</summary>
    /// <param name="reach">A unit exponential: a bridge touches zero if its exponent is less.</param>
    public double? Find(GaugedState from, GaugedState to, double h, double reach, PathIdentity path, long step)
    {
        bool any = false;
        for (int k = 0; k < _count; k++)
        {
            double before = from.Gauge[k], after = to.Gauge[k];
            bool changes = before <= 0 || after <= 0 || Touches(k, from, to, h, reach);
            double moment = Math.Abs(before) / (Math.Abs(before) + Math.Abs(after)) is var fraction and >= 0 ? fraction : 1;
            _spells[k] = changes ? (before <= 0 ? 0 : moment, after <= 0 ? 1 : moment) : (double.NaN, double.NaN);
            any |= changes;
        }

        return !any ? null : kernels.Boundary.NeedsSeveral ? FirstOverlap() : FirstArrival(from, to, h, path.CrossingTime(step));
    }

    /// <summary>When a bridge from a &gt; 0 to ±b first meets zero: τ/(h − τ) is inverse Gaussian with mean a/b and shape a²/(v h).</summary>
    private static double SampleArrival(double a, double b, double spread, ref Xoshiro random)
    {
        double normal = random.Normal(), inverseMean = b / a, half = spread / a / a * normal * normal / 2;
        double inverse = inverseMean + half + Math.Sqrt(half * (half + (2 * inverseMean)));
        if (random.Uniform() * (inverse + inverseMean) > inverse)
            inverse = inverseMean * inverseMean / inverse;
        return 1 / (1 + inverse);
    }

    private double MeanVariance(int k, GaugedState from, GaugedState to) =>
        (from.Gauge[_count + k] + to.Gauge[_count + k]) / 2 is var variance && double.IsFinite(variance) ? variance : 0;

    private bool Touches(int k, GaugedState from, GaugedState to, double h, double reach)
    {
        double variance = MeanVariance(k, from, to), needed = 2 * from.Gauge[k] * to.Gauge[k] / (h * reach);
        if (needed >= 3 * variance)
            return false;

        // The noise that matters is that between the path and the boundary: none at all where it vanishes there.
        _varianceOnBoundary.Run(from.Gauge[k] < to.Gauge[k] ? from.State : to.State, [], _scratch);
        return needed < (double.IsFinite(_scratch[k]) ? Math.Sqrt(_scratch[k] * variance) : variance);
    }

    private double FirstArrival(GaugedState from, GaugedState to, double h, Xoshiro random)
    {
        double first = 1;
        for (int k = 0; k < _count; k++)
        {
            if (!(_spells[k].Enters >= 0))
                continue;
            double sampled = SampleArrival(from.Gauge[k], Math.Abs(to.Gauge[k]), MeanVariance(k, from, to) * h, ref random);
            first = Math.Min(first, sampled > 0 ? sampled : _spells[k].Enters);
        }

        return first;
    }

    private double? FirstOverlap()
    {
        double? first = null;
        foreach (var (moment, _) in _spells)
        {
            if (!(moment < (first ?? 2)))
                continue;
            for (int k = 0; k < _count; k++)
                _scratch[k] = _spells[k].Enters - Slack <= moment && moment <= _spells[k].Leaves + Slack ? 1 : 0;
            first = kernels.Formula.Evaluate(_scratch)[0] != 0 ? moment : first;
        }

        return first;
    }
}
