using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>How a drift is turned into rates of jumping.</summary>
internal enum Differencing
{
    /// <summary>Adds no diffusion of its own, which suits a drift that goes round.</summary>
    Central,

    /// <summary>
    /// Scharfetter and Gummel's (1969): adds just so much diffusion that a drift gives no negative rate. It is exact
    /// for a drift that a steep density balances.
    /// </summary>
    Fitted,
}

/// <summary>
/// Turns a two-species generator into a <see cref="GridChain"/> by finite differences. Each node has an arm to each
/// neighbour. The walls reflect, and an arm that meets the region is cut short there (Shortley and Weller, 1938).
/// </summary>
internal sealed class ChainBuilder
{
    /// <summary>In cells. A node on the region's very edge would otherwise have an infinite rate.</summary>
    private const double ShortestArm = 1e-9;

    /// <summary>A node within this share of a cell below zero is at zero, but for rounding.</summary>
    private const double Rounding = 1e-9;

    /// <summary>A drift below this share of the diffusion needs no fitting.</summary>
    private const double NegligibleDrift = 1e-6;

    /// <summary>The margin of an arm that does not meet the region.</summary>
    private const int Uncut = -1;

    private readonly PlaneCoefficients _coefficients;
    private readonly Box _box;
    private readonly Grid _grid;
    private readonly GridRegion? _region;
    private readonly Differencing _differencing;
    private readonly GridChain _chain;

    /// <summary>The nodes that have been reached, but have no rates yet.</summary>
    private readonly Stack<int> _pending = new();

    public ChainBuilder(PlaneCoefficients coefficients, BoxGrid cover, BoundRegion? region, Differencing differencing)
    {
        _coefficients = coefficients;
        _box = cover.Box;
        _grid = cover.Grid;
        _region = region is null ? null : new GridRegion(region, _grid);
        _differencing = differencing;
        _chain = new GridChain(_grid, cover.Anchor);
    }

    /// <summary>Spreads out from the anchor, over all nodes that can be reached.</summary>
    public GridChain Build()
    {
        Reach(_chain.Anchor);
        while (_pending.TryPop(out int node))
            Connect(node);
        return _chain;
    }

    /// <summary>The diffusion that makes a central difference exact for an exponential: (c/2) coth(c/2d).</summary>
    private static double FittedDiffusion(double diffusion, double drift)
    {
        if (diffusion <= 0)
            return Math.Abs(drift) / 2;
        if (Math.Abs(drift) < NegligibleDrift * diffusion)
            return diffusion;
        return drift / 2 / PortableMath.Tanh(drift / 2 / diffusion);
    }

    /// <summary>The fitted diffusion along a pair of arms, but at most a multiple of the true one.</summary>
    private static double Boosted(LineTerms terms, ArmPair arms, double mostBoost)
    {
        if (mostBoost == 1)
            return terms.Diffusion;
        double downstream = terms.Drift > 0 ? arms.Ahead.Length : arms.Behind.Length;
        double fitted = FittedDiffusion(terms.Diffusion, terms.Drift * downstream);
        return double.MinNumber(fitted, terms.Diffusion * mostBoost);
    }

    /// <summary>Itô's formula takes a species' coefficients to its coordinate, and then to units of a cell.</summary>
    private static LineTerms InCells(GridAxis axis, double perValue, double drift, double variance)
    {
        double diffusion = variance * perValue * perValue / 2;
        double ownDrift = (drift * perValue) - (axis.IsLogarithmic ? diffusion : 0);
        return new LineTerms(ownDrift / axis.Step, diffusion / axis.Step / axis.Step);
    }

    /// <summary>
    /// The factor by which fitting would raise the diffusion across a boundary. A drift along the boundary needs none.
    /// </summary>
    private static double BoostAcross((double X, double Y) normal, NodeTerms terms)
    {
        var (nx, ny) = normal;
        double drift = (terms.X.Drift * nx) + (terms.Y.Drift * ny);
        double diffusion = (terms.X.Diffusion * nx * nx) + (2 * terms.Cross * nx * ny) + (terms.Y.Diffusion * ny * ny);
        double cellWidth = Math.Max(Math.Abs(nx), Math.Abs(ny));
        double boost = FittedDiffusion(diffusion, drift * cellWidth) / diffusion;
        return boost >= 1 ? boost : double.PositiveInfinity;
    }

    private void Reach(int node)
    {
        if (_chain.IsActive[node])
            return;
        _chain.IsActive[node] = true;
        _pending.Push(node);
    }

    private void Connect(int node)
    {
        var terms = TermsAt(node);
        var alongX = ArmsAt(node, Grid.East);
        var alongY = ArmsAt(node, Grid.North);
        var diagonal = DiagonalAt(node, terms.Cross);
        int cuttingMargin = Math.Max(Math.Max(alongX.Margin, alongY.Margin), diagonal.Margin);
        double mostBoost = MostBoost(node, cuttingMargin, terms);

        // Correlated noise is a diffusion along a diagonal, which takes as much from each axis.
        double shared = diagonal.HasBoth ? Math.Abs(terms.Cross) : 0;
        AddJumps(node, alongX, terms.X.Drift, Boosted(terms.X, alongX, mostBoost) - shared);
        AddJumps(node, alongY, terms.Y.Drift, Boosted(terms.Y, alongY, mostBoost) - shared);
        AddJumps(node, diagonal, drift: 0, shared);
    }

    private NodeTerms TermsAt(int node)
    {
        var (x, y) = _grid.StateAt(node);
        var local = _coefficients.At(_box.X.IsSigned ? x : Math.Max(x, 0), _box.Y.IsSigned ? y : Math.Max(y, 0));
        double perX = 1 / _grid.X.ValuePerCoordinate(x);
        double perY = 1 / _grid.Y.ValuePerCoordinate(y);
        return new NodeTerms(
            InCells(_grid.X, perX, local.DriftX, local.VarianceX),
            InCells(_grid.Y, perY, local.DriftY, local.VarianceY),
            Cross: local.Covariance * perX * perY / (2 * _grid.X.Step * _grid.Y.Step)
        );
    }

    /// <summary>
    /// The most by which fitting may multiply the diffusion. Central differences need some too at a boundary that the
    /// drift crosses, since the answer changes there within a layer that may be thinner than a cell.
    /// </summary>
    private double MostBoost(int node, int cuttingMargin, NodeTerms terms)
    {
        if (_differencing == Differencing.Fitted)
            return double.PositiveInfinity;
        if (_region is null || cuttingMargin == Uncut)
            return 1;
        return BoostAcross(_region.Normal(node, cuttingMargin), terms);
    }

    /// <summary>The diagonal along which the two noises move together; no arms if they are independent.</summary>
    private ArmPair DiagonalAt(int node, double cross)
    {
        if (cross == 0)
            return new ArmPair(Arm.Missing(Grid.NorthEast), Arm.Missing(Grid.Opposite(Grid.NorthEast)));
        return ArmsAt(node, cross > 0 ? Grid.NorthEast : Grid.SouthEast);
    }

    private ArmPair ArmsAt(int node, int ahead) => new(ArmAt(node, ahead), ArmAt(node, Grid.Opposite(ahead)));

    private Arm ArmAt(int node, int direction)
    {
        if (!_grid.HasNeighbour(node, direction))
            return Arm.Missing(direction);
        if (_region?.Entry(node, direction) is { } entry)
            return new Arm(direction, Math.Max(entry.Fraction, ShortestArm), entry.Margin);

        var (x, y) = _grid.StateAt(_grid.Neighbour(node, direction));
        bool isXNegative = !_box.X.IsSigned && x < -Rounding * _grid.X.Step;
        bool isYNegative = !_box.Y.IsSigned && y < -Rounding * _grid.Y.Step;
        return isXNegative || isYNegative ? Arm.Missing(direction) : new Arm(direction, Length: 1, Uncut);
    }

    private void AddJumps(int node, ArmPair arms, double drift, double diffusion)
    {
        AddJump(node, arms.Ahead, arms.Behind.Length, drift, diffusion);
        AddJump(node, arms.Behind, arms.Ahead.Length, -drift, diffusion);
    }

    /// <summary>
    /// The weight of one arm in the three-point difference for d u″ + c u′. At a wall, which leaves no arm behind, the
    /// node is mirrored instead, and the rate is at least what the drift alone would give.
    /// </summary>
    private void AddJump(int node, Arm arm, double behind, double drift, double diffusion)
    {
        double ahead = arm.Length;
        if (ahead == 0)
            return;

        double rate =
            behind > 0
                ? ((2 * diffusion) + (drift * behind)) / (ahead * (ahead + behind))
                : Math.Max(2 * diffusion / ahead, drift) / ahead;
        if (arm.Margin == Uncut)
        {
            _chain.Rate(node, arm.Direction) = rate;
            Reach(_grid.Neighbour(node, arm.Direction));
        }
        else
        {
            _chain.Exits[node] += rate;
            _chain.MeetsRegion = true;
        }
    }

    /// <summary>The generator's terms d u″ + c u′ along one line through a node, in units of a cell.</summary>
    private readonly record struct LineTerms(double Drift, double Diffusion);

    /// <param name="Cross">Half the coefficient of the mixed derivative.</param>
    private readonly record struct NodeTerms(LineTerms X, LineTerms Y, double Cross);

    /// <param name="Length">In cells: 1 to a neighbour, less to the region, and 0 at a wall.</param>
    /// <param name="Margin">The region's margin that cuts it, if any.</param>
    private readonly record struct Arm(int Direction, double Length, int Margin)
    {
        public static Arm Missing(int direction) => new(direction, Length: 0, Uncut);
    }

    private readonly record struct ArmPair(Arm Ahead, Arm Behind)
    {
        public bool HasBoth => Ahead.Length > 0 && Behind.Length > 0;

        /// <summary>A margin that cuts one of the two, if any does.</summary>
        public int Margin => Math.Max(Ahead.Margin, Behind.Margin);
    }
}
