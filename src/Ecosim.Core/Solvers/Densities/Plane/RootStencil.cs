using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The jumps along an axis of square roots. Feller's part of the generator gets the exact rates of
/// <see cref="RootEdge"/>, and what is left of the drift is differenced as on any other axis.
/// </summary>
internal sealed class RootStencil(int species, Grid grid, PlaneCoefficients coefficients)
{
    /// <summary>
    /// A larger shape keeps paths from the edge, and fitting all of it would add diffusion far from there.
    /// </summary>
    private const double LargestShape = 3;

    /// <summary>Next to zero the whole drift is fitted, up to this shape, whose powers do not yet overflow.</summary>
    private const double LargestShapeAtEdge = 10;

    /// <summary>A node within so many cells of zero is next to it.</summary>
    private const double EdgeCells = 1.5;

    /// <summary>The shape is read at this share of a cell from zero, or nearer.</summary>
    private const double ShareOfCell = 1e-4;

    private readonly GridAxis _axis = species == 0 ? grid.X : grid.Y;

    /// <summary>The edge's shape at each of the other species' nodes, once it is needed.</summary>
    private readonly double?[] _shapes = new double?[(species == 0 ? grid.Y : grid.X).Count];

    /// <param name="drift">Of the species' own value.</param>
    /// <param name="shared">The diffusion that the diagonal supplies.</param>
    public ArmRates RatesAt(int node, ArmPair arms, LineTerms terms, double drift, double mostBoost, double shared)
    {
        var (i, j) = grid.IndicesOf(node);
        var (x, y) = grid.StateAt(node);
        var (index, across, other) = species == 0 ? (i, j, y) : (j, i, x);
        double cells = _axis.CoordinateAt(index) / _axis.Step;
        if (cells <= 0)
            return new ArmRates(Math.Max(drift, 0) / _axis.ValueAt(index + arms.Ahead.Length), Behind: 0);

        if (!arms.HasBoth || !(terms.Diffusion > 0))
            return terms.Boosted(arms, mostBoost).Less(shared).RatesOn(arms);

        // In the root, Feller's generator has the drift (2δ − 1)/u times its diffusion.
        double driftPerShape = 2 * terms.Diffusion / cells;
        double wholeShape = (terms.Drift / driftPerShape) + 0.5;
        double edgeShape = _shapes[across] ??= ShapeAt(other);
        double shape =
            cells < EdgeCells
                ? Math.Clamp(wholeShape, -LargestShapeAtEdge, LargestShapeAtEdge)
                : Math.Clamp(edgeShape, -LargestShape, LargestShape);
        var rest = terms with { Drift = (wholeShape - shape) * driftPerShape };
        var plain = rest.Boosted(arms, mostBoost).Less(terms.Diffusion + shared).RatesOn(arms);

        double lowest = _axis.CoordinateAt(index - arms.Behind.Length) / _axis.Step;
        double up = 2 * PortableMath.Log(1 + (arms.Ahead.Length / cells));
        double down = lowest > 0 ? 2 * PortableMath.Log(lowest / cells) : double.NegativeInfinity;
        var exact = RootEdge.Rates(shape, up, down);
        double unit = 2 * driftPerShape / cells;
        bool isRepelled = lowest <= 0 && edgeShape > RootEdge.LeastRepellingShape && shared == 0;
        return new ArmRates(plain.Ahead + (unit * exact.Up), isRepelled ? 0 : plain.Behind + (unit * exact.Down));
    }

    private double ShapeAt(double other)
    {
        double value = Math.Min(_axis.Scale.ValueOf(ShareOfCell * _axis.Step), RootEdge.Tiny);
        var local = coefficients.At(species, value, other);
        double shape = 2 * local.DriftOf(species) * value / local.VarianceOf(species);
        return double.IsNaN(shape) ? 0 : shape;
    }
}
