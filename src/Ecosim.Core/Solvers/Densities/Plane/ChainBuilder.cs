using Ecosim.Core.Solvers.Densities.Regions;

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

    private readonly PlaneCoefficients _coefficients;
    private readonly Box _box;
    private readonly Grid _grid;
    private readonly GridRegion? _region;
    private readonly Differencing _differencing;
    private readonly GridChain _chain;

    /// <summary>For each species whose axis is of square roots.</summary>
    private readonly RootStencil?[] _roots;

    /// <summary>The nodes that have been reached, but have no rates yet.</summary>
    private readonly Stack<int> _pending = new();

    public ChainBuilder(PlaneCoefficients coefficients, BoxGrid cover, BoundRegion? region, Differencing differencing)
    {
        _coefficients = coefficients;
        _box = cover.Box;
        _grid = cover.Grid;
        _region = region is null ? null : new GridRegion(region, _grid);
        _differencing = differencing;
        _chain = new GridChain(_grid, cover.Anchor) { Region = _region };
        _roots = [RootsOf(0), RootsOf(1)];

        RootStencil? RootsOf(int species) =>
            _box.AxisOf(species).Scale == AxisScale.Root ? new RootStencil(species, _grid, coefficients) : null;
    }

    /// <summary>Spreads out from the anchor, over all nodes that can be reached.</summary>
    public GridChain Build()
    {
        Reach(_chain.Anchor);
        while (_pending.TryPop(out int node))
            Connect(node);
        return _chain;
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
        double boost = new LineTerms(drift * cellWidth, diffusion).FittedDiffusion / diffusion;
        return boost >= 1 ? boost : double.PositiveInfinity;
    }

    /// <summary>The last node that is not above a floor stands for it, and those before do not count.</summary>
    private static bool IsBelowZero(BoxAxis range, GridAxis axis, int index) =>
        range.HasFloor && axis.CoordinateAt(index + 1) <= 0;

    /// <summary>The cells between neighbours, which are fewer than one if a node has been moved up to zero.</summary>
    private static double Distance(GridAxis axis, int from, int to)
    {
        if (axis.Scale != AxisScale.Floored || axis.CoordinateAt(Math.Min(from, to)) >= 0)
            return 1;
        return Math.Max(axis.CoordinateAt(Math.Max(from, to)) / axis.Step, ShortestArm);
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
        var local = CoefficientsAt(node);
        var terms = TermsAt(node, local);
        var alongX = ArmsAt(node, Grid.East);
        var alongY = ArmsAt(node, Grid.North);
        var diagonal = DiagonalAt(node, terms.Cross);
        int cuttingMargin = Math.Max(Math.Max(alongX.Margin, alongY.Margin), diagonal.Margin);
        double mostBoost = MostBoost(node, cuttingMargin, terms);

        // Correlated noise is a diffusion along a diagonal, which takes as much from each axis.
        double shared = diagonal.HasBoth ? Math.Abs(terms.Cross) : 0;
        AddJumps(node, alongX, RatesAlong(species: 0, alongX, terms.X));
        AddJumps(node, alongY, RatesAlong(species: 1, alongY, terms.Y));
        AddJumps(node, diagonal, new LineTerms(Drift: 0, shared).RatesOn(diagonal));

        ArmRates RatesAlong(int species, ArmPair arms, LineTerms own) =>
            _roots[species]?.RatesAt(node, arms, own, local.DriftOf(species), mostBoost, shared)
            ?? own.Boosted(arms, mostBoost).Less(shared).RatesOn(arms);
    }

    private LocalCoefficients CoefficientsAt(int node)
    {
        var (x, y) = _grid.StateAt(node);
        var local = _coefficients.At(x, y);
        if (local.AreNumbers)
            return local;
        if (_coefficients.LimitAt(_grid, node) is { } limit)
            return limit;
        _chain.UndefinedNode = node;
        return local;
    }

    private NodeTerms TermsAt(int node, LocalCoefficients local)
    {
        var (x, y) = _grid.StateAt(node);
        double perX = 1 / _grid.X.ValuePerCoordinate(x);
        double perY = 1 / _grid.Y.ValuePerCoordinate(y);
        double cross = local.Covariance * perX * perY / (2 * _grid.X.Step * _grid.Y.Step);
        return new NodeTerms(
            LineTerms.InCells(_grid.X, x, local.DriftX, local.VarianceX),
            LineTerms.InCells(_grid.Y, y, local.DriftY, local.VarianceY),
            Cross: double.IsInfinity(perX + perY) ? 0 : cross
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
        if (_region is null || cuttingMargin == Arm.Uncut)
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

        var (i, j) = _grid.IndicesOf(_grid.Neighbour(node, direction));
        if (IsBelowZero(_box.X, _grid.X, i) || IsBelowZero(_box.Y, _grid.Y, j))
            return Arm.Missing(direction);

        var from = _grid.IndicesOf(node);
        double length = (i == from.I, j == from.J) switch
        {
            (false, true) => Distance(_grid.X, from.I, i),
            (true, false) => Distance(_grid.Y, from.J, j),
            _ => 1,
        };
        return new Arm(direction, length, Arm.Uncut);
    }

    private void AddJumps(int node, ArmPair arms, ArmRates rates)
    {
        AddJump(node, arms.Ahead, rates.Ahead);
        AddJump(node, arms.Behind, rates.Behind);
    }

    private void AddJump(int node, Arm arm, double rate)
    {
        if (arm.Length == 0)
            return;

        if (arm.Margin == Arm.Uncut)
        {
            _chain.Rate(node, arm.Direction) = rate;
            Reach(_grid.Neighbour(node, arm.Direction));
        }
        else if (rate != 0)
        {
            _chain.Exits[node] += rate;
            _chain.MeetsRegion = true;
        }
    }

    /// <param name="Cross">Half the coefficient of the mixed derivative.</param>
    private readonly record struct NodeTerms(LineTerms X, LineTerms Y, double Cross);
}
