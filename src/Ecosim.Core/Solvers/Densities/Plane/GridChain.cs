using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Solvers.Densities.Plane;

internal enum Differencing
{
    /// <summary>Adds no diffusion of its own, which suits a drift that goes round.</summary>
    Central,

    /// <summary>Scharfetter and Gummel's: every rate is positive, and it is exact for a drift that a steep density balances.</summary>
    Fitted,
}

/// <summary>
/// A two-species generator as rates of jumping between the nodes of a grid. The grid's edges reflect. An arm that meets
/// the region is cut short there (Shortley and Weller), and only nodes that can be reached from the anchor take part.
/// </summary>
internal sealed class GridChain
{
    public const int Directions = 8;

    /// <summary>In opposite pairs: along x, along y, and the two diagonals.</summary>
    private static readonly (int I, int J)[] Arms = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)];

    private readonly BoundRegion? _region;
    private readonly double[] _margins = [];
    private readonly (double[] X, double[] Y) _values;
    private readonly bool[] _isSigned;

    /// <param name="coefficients">Gives the two drifts, then the variance rates xx, xy and yy.</param>
    public GridChain(BoundKernel coefficients, bool[] isSigned, GridAxis x, GridAxis y, int anchor, BoundRegion? region, Differencing differencing)
    {
        (X, Y, Anchor, _region, _isSigned, _values) = (x, y, anchor, region, isSigned, (x.Values(), y.Values()));
        (IsActive, Exits, Rates) = (new bool[x.Count * y.Count], new double[x.Count * y.Count], new double[x.Count * y.Count * Directions]);
        if (region is not null)
        {
            _margins = new double[Exits.Length * region.Count];
            for (int node = 0; node < Exits.Length; node++)
                region.Measure([_values.X[node / y.Count], _values.Y[node % y.Count]], _margins.AsSpan(node * region.Count, region.Count));
        }

        var (pending, local) = (new Stack<int>([anchor]), new double[5]);
        for (IsActive[anchor] = true; pending.TryPop(out int node);)
        {
            coefficients.Run([Math.Max(_values.X[node / y.Count], isSigned[0] ? double.MinValue : 0), Math.Max(_values.Y[node % y.Count], isSigned[1] ? double.MinValue : 0)], [], local);
            Connect(node, local, differencing, pending);
        }
    }

    public GridAxis X { get; }

    public GridAxis Y { get; }

    public int Anchor { get; }

    public bool[] IsActive { get; }

    public double[] Rates { get; }

    /// <summary>Each node's rate of jumping into the region.</summary>
    public double[] Exits { get; }

    public bool MeetsRegion { get; private set; }

    public int Neighbour(int node, int direction) => node + (Arms[direction].I * Y.Count) + Arms[direction].J;

    /// <summary>The nodes from one side of the box to the opposite one.</summary>
    public int Across(int side) => side < 2 ? X.Count : Y.Count;

    /// <summary>How many cells a node lies in from one side of the box.</summary>
    public int Depth(int node, int side)
    {
        int index = side < 2 ? node / Y.Count : node % Y.Count;
        return side % 2 == 0 ? index : Across(side) - 1 - index;
    }

    /// <summary>The diffusion d that makes a central difference exact for an exponential: (c/2) coth(c/2d).</summary>
    private static double Fit(double d, double c) => d <= 0 ? Math.Abs(c) / 2 : Math.Abs(c) < 1e-6 * d ? d : c / 2 / PortableMath.Tanh(c / 2 / d);

    private void Connect(int node, double[] local, Differencing differencing, Stack<int> pending)
    {
        // Itô's formula takes the coefficients to the grid's own units.
        double perX = 1 / (X.IsLogarithmic ? _values.X[node / Y.Count] : 1), perY = 1 / (Y.IsLogarithmic ? _values.Y[node % Y.Count] : 1);
        double xx = local[2] * perX * perX / 2, yy = local[4] * perY * perY / 2, cross = local[3] * perX * perY / (2 * X.Step * Y.Step);
        Span<double> drift = [((local[0] * perX) - (X.IsLogarithmic ? xx : 0)) / X.Step, ((local[1] * perY) - (Y.IsLogarithmic ? yy : 0)) / Y.Step, 0, 0];
        Span<double> spread = [xx / X.Step / X.Step, yy / Y.Step / Y.Step, 0, 0], lengths = stackalloc double[Directions];
        Span<int> margins = stackalloc int[Directions];
        int diagonal = cross > 0 ? 2 : 3, cut = -1;
        lengths.Clear();
        for (int direction = 0; direction < Directions; direction++)
        {
            if (direction >= 4 && (cross == 0 || direction / 2 != diagonal))
                continue;
            (lengths[direction], margins[direction]) = Arm(node, direction);
            cut = Math.Max(cut, margins[direction]);
        }

        // At a boundary that the drift crosses, the answer changes within a layer that may be thinner than a cell.
        double boost = differencing == Differencing.Fitted ? double.PositiveInfinity : cut >= 0 ? LayerBoost(node, cut, drift, spread, cross) : 1;
        bool isCorrelated = lengths[2 * diagonal] > 0 && lengths[(2 * diagonal) + 1] > 0;
        for (int pair = 0; pair < 4; pair++)
        {
            double ahead = lengths[2 * pair], behind = lengths[(2 * pair) + 1], c = drift[pair], d = spread[pair];
            d = boost == 1 || pair >= 2 ? d : double.MinNumber(Fit(d, c * (c > 0 ? ahead : behind)), d * boost);
            d += !isCorrelated ? 0 : pair < 2 ? -Math.Abs(cross) : pair == diagonal ? Math.Abs(cross) : 0;
            for (int side = 0; side < 2; side++, (ahead, behind, c) = (behind, ahead, -c))
            {
                int direction = (2 * pair) + side;
                if (ahead == 0)
                    continue;
                double rate = behind > 0 ? ((2 * d) + (c * behind)) / (ahead * (ahead + behind)) : Math.Max(2 * d / ahead, c) / ahead;
                if (margins[direction] >= 0)
                {
                    (Exits[node], MeetsRegion) = (Exits[node] + rate, true);
                    continue;
                }
                Rates[(node * Directions) + direction] = rate;
                if (!IsActive[Neighbour(node, direction)])
                    pending.Push(Neighbour(node, direction));
                IsActive[Neighbour(node, direction)] = true;
            }
        }
    }

    /// <summary>An arm's length in cells, 0 at a wall; and the margin that cuts it, or −1.</summary>
    private (double Length, int Margin) Arm(int node, int direction)
    {
        var ((di, dj), (i, j)) = (Arms[direction], Math.DivRem(node, Y.Count));
        if (i + di < 0 || i + di >= X.Count || j + dj < 0 || j + dj >= Y.Count)
            return (0, -1);
        for (int k = 0; _region is not null && k < _region.Count; k++)
        {
            if (_margins[(node * _region.Count) + k] <= 0 != _margins[(Neighbour(node, direction) * _region.Count) + k] <= 0 && Entry(_region, node, direction) is var (fraction, margin))
                return (Math.Max(fraction, 1e-9), margin);
        }
        return (_values.X[i + di] < -1e-9 * X.Step && !_isSigned[0]) || (_values.Y[j + dj] < -1e-9 * Y.Step && !_isSigned[1]) ? (0, -1) : (1, -1);
    }

    private (double, int)? Entry(BoundRegion region, int node, int direction) => region.Entry(
        _margins.AsSpan(node * region.Count, region.Count),
        _margins.AsSpan(Neighbour(node, direction) * region.Count, region.Count),
        part => region.Measure(X.ValueAt((node / Y.Count) + (part * Arms[direction].I)), Y.ValueAt((node % Y.Count) + (part * Arms[direction].J))));

    /// <summary>The factor by which fitting would raise the diffusion across the boundary. A drift along the boundary needs none.</summary>
    private double LayerBoost(int node, int margin, ReadOnlySpan<double> drift, ReadOnlySpan<double> spread, double cross)
    {
        var (i, j) = Math.DivRem(node, Y.Count);
        double gx = Margin(i + 0.01, j) - Margin(i - 0.01, j), gy = Margin(i, j + 0.01) - Margin(i, j - 0.01);
        double across = (spread[0] * gx * gx) + (2 * cross * gx * gy) + (spread[1] * gy * gy);
        double boost = Fit(across, ((drift[0] * gx) + (drift[1] * gy)) * Math.Max(Math.Abs(gx), Math.Abs(gy))) / across;
        return boost >= 1 ? boost : double.PositiveInfinity;

        double Margin(double x, double y) => _region?.Measure(X.ValueAt(x), Y.ValueAt(y))[margin] ?? 0;
    }
}
