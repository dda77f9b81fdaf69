using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Refinement;

/// <summary>
/// One species' step beside an <see cref="Edge"/>, with the others held still. Its mean and variance are of second order,
/// and its shape is exact where the drift and the noise's variance are linear in the distance from the edge.
/// </summary>
/// <param name="Dimension">4a/σ² at the edge, for a drift a and a variance rate of σ² times the distance. Zero for a drain.</param>
/// <param name="Normal">The normal that the species feels, away from the edge.</param>
/// <param name="IsNearlyLinear">Whether the equation is close enough to that form to need no shorter step.</param>
internal readonly record struct RootStep(Edge Edge, double Mean, double Variance, double Dimension, double Normal, bool IsNearlyLinear)
{
    /// <summary>Null if the noise does not end at the edge in this state, or the species is driven across it.</summary>
    public static RootStep? Plan(CoefficientProbe probe, int i, Edge edge, Coefficients start, double[] from, double[] draws, double h)
    {
        var beside = probe.With(i, edge.Beside, from, draws, h / 2);
        var onEdge = edge.Position == 0 ? beside : probe.With(i, edge.Position, from, draws, h / 2);
        double slope = beside.Sd * beside.Sd / edge.DistanceTo(edge.Beside), inflow = edge.Inward * onEdge.Drift;
        double dimension = Math.Abs(inflow) > CoefficientProbe.AboveProportional ? 4 * inflow / slope : 0;
        bool isDrained = dimension < -1e-6;
        dimension = Math.Max(dimension, 0);
        if (!(beside.Sd > CoefficientProbe.AboveProportional && onEdge.Sd <= CoefficientProbe.AboveRoot) || (isDrained && !edge.Holds))
            return null;

        double distance = edge.DistanceTo(from[i]), midway = Math.Max(distance + (h / 2 * edge.Inward * start.Drift), distance / 4);
        if (!(midway > CoefficientProbe.NearZero))
            return new(edge, distance, start.Sd * start.Sd * h, dimension, 0, !isDrained);

        // Two points inside the edge that have the mean and the variance of the path half-way through the step.
        double spread = Math.Max(Math.Sqrt(h / 2) * start.Sd, 0.01 * midway), below = Math.Min(spread, midway / 2), above = spread * (spread / below);
        Coefficients near = probe.With(i, edge.At(midway - below), from, draws, h / 2), far = probe.With(i, edge.At(midway + above), from, draws, h / 2);
        double share = below / (below + above), drift = edge.Inward * (near.Drift + (share * (far.Drift - near.Drift)));
        double variance = ((1 - share) * near.Sd * near.Sd) + (share * far.Sd * far.Sd), growth = h * edge.Inward * (far.Drift - near.Drift) / (below + above);
        var felt = near.Sd > 0 ? near : far;
        return new(edge, distance + (h * drift), h * variance * Math.Clamp(1 + growth, 0.25, 4), dimension, felt.Sd > 0 ? edge.Inward * felt.Noise / felt.Sd : 0,
            !isDrained && Math.Abs(growth) <= 0.15 && Math.Abs((far.Sd * far.Sd / (midway + above) / slope) - 1) <= 0.3);
    }

    /// <summary>Where the species ends, and where it would have been stopped had the edge held it once touched.</summary>
    public (double Next, double Stopped) Take(ref Xoshiro random)
    {
        var (distance, hasTouched) = Mean > 0 && Variance / Mean / Mean > 1e-100 ? SquaredBessel.Step(Mean, Variance, Dimension, Normal, ref random) : (Math.Max(Mean, 0), false);
        return (Edge.At(distance), Edge.At(hasTouched ? 0 : distance));
    }
}
