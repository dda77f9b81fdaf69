namespace Ecosim.Core.Solvers.Densities;

/// <summary>One variable's distribution as many small masses, each spread evenly from a low value to a high one.</summary>
/// <param name="Masses">They add up to 1, and are shared by the variables of one law.</param>
public sealed record Marginal(double Mean, double Sd, double[] Masses, double[] Lows, double[] Highs)
{
    public double[] Summary() => [Mean, Sd, Quantile(0.05), Quantile(0.5), Quantile(0.95)];

    /// <summary>Bisects on the bits of the value, setting aside the masses that fall outside the bracket.</summary>
    public double Quantile(double share)
    {
        int[] open = [.. Enumerable.Range(0, Masses.Length).Where(k => Masses[k] > 0 && Lows[k] <= Highs[k])];
        if (open.Length == 0)
            return double.NaN;
        double low = open.Min(k => Lows[k]), high = open.Max(k => Highs[k]), settled = 0;
        for (int count = open.Length, iteration = 0; iteration < 200 && high - low > 1e-12 * Math.Abs(high); iteration++)
        {
            double middle = low < 0 && high > 0 ? 0 : BitConverter.Int64BitsToDouble((BitConverter.DoubleToInt64Bits(Math.Abs(low)) / 2) + (BitConverter.DoubleToInt64Bits(Math.Abs(high)) / 2));
            middle = low < 0 ? -middle : middle;
            double below = settled;
            foreach (int k in open.AsSpan(0, count))
                below += Masses[k] * ShareBelow(k, middle);
            (low, high) = below < share ? (middle, high) : (low, middle);

            int kept = 0;
            foreach (int k in open.AsSpan(0, count))
            {
                if (Highs[k] <= low)
                    settled += Masses[k];
                else if (Lows[k] <= high)
                    open[kept++] = k;
            }
            count = kept;
        }
        return high < 1e-300 && high > -1e-300 ? 0 : high;
    }

    /// <summary>The mass below the even bins, in each, and above them.</summary>
    public double[] Bin(double[] edges)
    {
        var bins = new double[edges.Length + 1];
        for (int k = 0; k < Masses.Length; k++)
        {
            for (int slot = Slot(edges, Lows[k]); Masses[k] > 0 && slot <= Slot(edges, Highs[k]); slot++)
                bins[slot] += Masses[k] * ShareIn(k, edges, slot);
        }
        return bins;
    }

    /// <summary>Like <see cref="Bin"/> in two dimensions, the other variable's slot varying fastest.</summary>
    public double[] BinWith(double[] edges, Marginal other, double[] otherEdges)
    {
        var bins = new double[(edges.Length + 1) * (otherEdges.Length + 1)];
        for (int k = 0; k < Masses.Length; k++)
        {
            for (int i = Slot(edges, Lows[k]); Masses[k] > 0 && i <= Slot(edges, Highs[k]); i++)
            {
                for (int j = Slot(otherEdges, other.Lows[k]); j <= Slot(otherEdges, other.Highs[k]); j++)
                    bins[(i * (otherEdges.Length + 1)) + j] += Masses[k] * ShareIn(k, edges, i) * other.ShareIn(k, otherEdges, j);
            }
        }
        return bins;
    }

    private static int Slot(double[] edges, double value) =>
        value >= edges[0] ? (value > edges[^1] ? edges.Length : Math.Min(1 + (int)((value - edges[0]) / (edges[^1] - edges[0]) * (edges.Length - 1)), edges.Length - 1)) : 0;

    private double ShareBelow(int k, double value) => value >= Highs[k] ? 1 : value > Lows[k] ? (value - Lows[k]) / (Highs[k] - Lows[k]) : 0;

    private double ShareIn(int k, double[] edges, int slot) =>
        (slot == Slot(edges, Highs[k]) ? 1 : ShareBelow(k, edges[slot])) - (slot == Slot(edges, Lows[k]) ? 0 : ShareBelow(k, edges[slot - 1]));
}
