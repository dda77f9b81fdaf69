using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// One species' step beside an <see cref="Edge"/>, with the others held still. Its distance from the edge is drawn
/// as that of a squared Bessel process, which is exact where the drift and the noise's variance are linear in the
/// distance. Elsewhere its mean and variance are still of second order.
/// </summary>
/// <param name="Mean">Of the distance at the end of the step, as is the variance.</param>
/// <param name="Dimension">4a/σ² at the edge, for a variance rate of σ² times the distance. Zero for a drain.</param>
/// <param name="Normal">The normal that the species feels, away from the edge.</param>
/// <param name="IsNearlyLinear">Whether the equation is close enough to that form to need no shorter step.</param>
internal readonly record struct RootStep(
    Edge Edge,
    double Mean,
    double Variance,
    double Dimension,
    double Normal,
    bool IsNearlyLinear
)
{
    /// <summary>A dimension below minus this is a true drain, and not rounding.</summary>
    private const double DrainTolerance = 1e-6;

    /// <summary>The drift's first half step is not let take the distance below this share of itself.</summary>
    private const double LeastMidwayShare = 0.25;

    /// <summary>Keeps the two points where coefficients are read apart, as a share of the distance.</summary>
    private const double LeastSpread = 0.01;

    /// <summary>The most that the drift's stretching may change the variance, as a factor either way.</summary>
    private const double MostStretch = 4;

    // An equation is nearly linear if h a′ is below the first, and the variance is within the second of a line.
    private const double LinearGrowth = 0.15;
    private const double LinearVariance = 0.3;

    /// <summary>With a variance below this share of the squared mean, the step is as good as certain.</summary>
    private const double NegligibleVariance = 1e-100;

    /// <summary>Null if the noise does not end at the edge in this state, or the species is driven across it.</summary>
    /// <param name="start">The coefficients of species i at the start of the step.</param>
    public static RootStep? Plan(CoefficientProbe probe, int i, Edge edge, Coefficients start, Substep step)
    {
        double h = step.H;
        var beside = HalfWayAt(edge.Beside);
        var onEdge = edge.Position == 0 ? beside : HalfWayAt(edge.Position);
        bool endsAtEdge = beside.Sd > CoefficientProbe.AboveProportional && onEdge.Sd <= CoefficientProbe.AboveRoot;
        if (!endsAtEdge)
            return null;

        double varianceSlope = beside.Variance / edge.DistanceTo(edge.Beside);
        double inflow = edge.Inward * onEdge.Drift;
        double dimension = Math.Abs(inflow) > CoefficientProbe.AboveProportional ? 4 * inflow / varianceSlope : 0;
        bool isDrained = dimension < -DrainTolerance;
        if (isDrained && !edge.Holds)
            return null;
        dimension = Math.Max(dimension, 0);

        double distance = edge.DistanceTo(step.From[i]);
        double midway = Math.Max(distance + (h / 2 * edge.Inward * start.Drift), LeastMidwayShare * distance);
        if (!(midway > CoefficientProbe.NearZero))
            return new RootStep(edge, distance, start.Variance * h, dimension, Normal: 0, IsNearlyLinear: !isDrained);

        // Two points inside the edge that have the mean and the variance of the path half-way through the step.
        double spread = Math.Max(Math.Sqrt(h / 2) * start.Sd, LeastSpread * midway);
        double below = Math.Min(spread, midway / 2);
        double above = spread * (spread / below);
        var near = HalfWayAt(edge.At(midway - below));
        var far = HalfWayAt(edge.At(midway + above));
        double farWeight = below / (below + above);

        double drift = edge.Inward * (near.Drift + (farWeight * (far.Drift - near.Drift)));
        double varianceRate = ((1 - farWeight) * near.Sd * near.Sd) + (farWeight * far.Sd * far.Sd);
        double growth = h * edge.Inward * (far.Drift - near.Drift) / (below + above);
        double variance = h * varianceRate * Math.Clamp(1 + growth, 1 / MostStretch, MostStretch);

        var felt = near.Sd > 0 ? near : far;
        double normal = felt.Sd > 0 ? edge.Inward * felt.Noise / felt.Sd : 0;
        double varianceBend = (far.Variance / (midway + above) / varianceSlope) - 1;
        bool isNearlyLinear =
            !isDrained && Math.Abs(growth) <= LinearGrowth && Math.Abs(varianceBend) <= LinearVariance;
        return new RootStep(edge, distance + (h * drift), variance, dimension, normal, isNearlyLinear);

        Coefficients HalfWayAt(double value) => probe.With(i, value, step.From, step.Draws, later: h / 2);
    }

    public Landing Take(ref Xoshiro random)
    {
        bool isRandom = Mean > 0 && Variance / Mean / Mean > NegligibleVariance;
        if (!isRandom)
            return Landing.At(Edge.At(Math.Max(Mean, 0)), LandingKind.AtEdge);
        var (distance, hasTouched) = SquaredBessel.Step(Mean, Variance, Dimension, Normal, ref random);
        return new Landing(Edge.At(distance), Seen: Edge.At(hasTouched ? 0 : distance), LandingKind.AtEdge);
    }
}
