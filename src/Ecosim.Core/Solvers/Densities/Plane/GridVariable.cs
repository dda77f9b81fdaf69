namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>A variable's value at each node of a grid. Masses at those nodes give it a distribution.</summary>
/// <param name="presence">The share of the mass in which the rarer species is above zero.</param>
internal sealed class GridVariable(Grid grid, double[] values, double presence)
{
    /// <summary>A mass below this share of that is rounding, and its node's value may not even be a number.</summary>
    private const double NegligibleShare = 1e-14;

    /// <summary>A tail is judged from the two outermost strips, each one part in this of the grid.</summary>
    private const int Strips = 10;

    /// <summary>A tail is taken to fall by at least this factor a strip, so that its sum is finite.</summary>
    private const double SlowestFall = 0.95;

    private double NegligibleMass => NegligibleShare * presence;

    /// <param name="masses">They add up to 1. A few may be slightly negative, and count in the moments alone.</param>
    public static Marginal[] Marginals(GridVariable[] variables, double[] masses)
    {
        int[] nodes = [.. Enumerable.Range(0, masses.Length).Where(node => masses[node] > NegligibleShare)];
        double total = nodes.Sum(node => masses[node]);
        double[] shares = Array.ConvertAll(nodes, node => masses[node] / total);
        return Array.ConvertAll(variables, variable => variable.MarginalOn(nodes, shares, masses));
    }

    /// <summary>The share of the variance that lies beyond a wall, if it goes on falling geometrically.</summary>
    public double VarianceBeyond(Wall wall, double[] masses, Marginal marginal)
    {
        int depth = grid.StripDepth(wall, Strips);
        double outermost = 0;
        double nextIn = 0;
        for (int node = 0; node < masses.Length; node++)
        {
            int strip = grid.Depth(node, wall) / depth;
            if (strip > 1 || !(Math.Abs(masses[node]) > NegligibleMass))
                continue;
            double deviation = (values[node] - marginal.Mean) / marginal.Sd;
            double share = masses[node] * deviation * deviation;
            if (strip == 0)
                outermost += share;
            else
                nextIn += share;
        }

        double ratio = Math.Abs(outermost / nextIn);
        double fall = ratio < SlowestFall ? ratio : SlowestFall;
        return Math.Abs(outermost) * fall / (1 - fall);
    }

    private Marginal MarginalOn(int[] nodes, double[] shares, double[] masses)
    {
        double mean = Expectation(masses, value => value);
        double variance = Expectation(masses, value => (value - mean) * (value - mean));
        var lows = new double[nodes.Length];
        var highs = new double[nodes.Length];
        for (int k = 0; k < nodes.Length; k++)
            (lows[k], highs[k]) = RangeInCell(nodes[k]);
        return new Marginal(mean, Math.Sqrt(Math.Max(variance, 0)), shares, lows, highs);
    }

    private double Expectation(double[] masses, Func<double, double> function)
    {
        double sum = 0;
        for (int node = 0; node < masses.Length; node++)
        {
            if (Math.Abs(masses[node]) > NegligibleMass)
                sum += masses[node] * function(values[node]);
        }

        return sum;
    }

    /// <summary>
    /// Across a node's cell the variable is nearly linear. This is the even spread with the same variance, shifted for
    /// the variable's curvature and kept within the values of the node and its neighbours.
    /// </summary>
    private (double Low, double High) RangeInCell(int node)
    {
        var (i, j) = grid.IndicesOf(node);
        double here = values[node];
        double west = ValueAt(i - 1, j);
        double east = ValueAt(i + 1, j);
        double south = ValueAt(i, j - 1);
        double north = ValueAt(i, j + 1);

        double alongX = east - west;
        double alongY = north - south;
        double halfWidth = Math.Sqrt((alongX * alongX) + (alongY * alongY)) / 4;
        if (!double.IsFinite(halfWidth))
            return (here, here);

        double centre = here + ((west + east + south + north - (4 * here)) / 4);
        double least = Math.Min(Math.Min(Math.Min(west, east), Math.Min(south, north)), here);
        double most = Math.Max(Math.Max(Math.Max(west, east), Math.Max(south, north)), here);
        return (Math.Max(centre - halfWidth, least), Math.Min(centre + halfWidth, most));
    }

    /// <summary>Beyond a wall, the value is that at the wall.</summary>
    private double ValueAt(int i, int j) =>
        values[grid.NodeAt(Math.Clamp(i, 0, grid.X.Count - 1), Math.Clamp(j, 0, grid.Y.Count - 1))];
}
