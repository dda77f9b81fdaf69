namespace Ecosim.Core.Solvers.Densities;

/// <summary>One variable's distribution as many small masses, each spread evenly between two values.</summary>
/// <param name="Masses">They add up to 1, and are shared by the variables of one law.</param>
public sealed record Marginal(double Mean, double Sd, double[] Masses, double[] Lows, double[] Highs)
{
    private const int MostHalvings = 200;

    /// <summary>The relative width to which a quantile is bracketed.</summary>
    private const double Resolution = 1e-12;

    /// <summary>A bracket that closes on zero may end a little beside it.</summary>
    private const double AlmostZero = 1e-300;

    /// <summary>The mean, the sd, and the 5%, 50% and 95% quantiles.</summary>
    public double[] Summary() => [Mean, Sd, Quantile(0.05), Quantile(0.5), Quantile(0.95)];

    /// <summary>Bisects on the value, and sets aside the masses that fall outside the bracket as it narrows.</summary>
    public double Quantile(double share)
    {
        List<int> open = [.. Enumerable.Range(0, Masses.Length).Where(k => Masses[k] > 0 && Lows[k] <= Highs[k])];
        if (open.Count == 0)
            return double.NaN;

        double low = open.Min(k => Lows[k]);
        double high = open.Max(k => Highs[k]);
        double massBelowBracket = 0;
        for (int halvings = 0; halvings < MostHalvings && high - low > Resolution * Math.Abs(high); halvings++)
        {
            double middle = MiddleByBits(low, high);
            double massBelow = massBelowBracket;
            foreach (int k in open)
                massBelow += Masses[k] * ShareBelow(k, middle);
            if (massBelow < share)
                low = middle;
            else
                high = middle;
            SetAsideOutside(open, low, high, ref massBelowBracket);
        }

        return Math.Abs(high) < AlmostZero ? 0 : high;
    }

    /// <summary>The mass in each slot: below the evenly spaced edges, in each bin, and above them.</summary>
    public double[] Bin(double[] edges)
    {
        var slots = new double[edges.Length + 1];
        for (int k = 0; k < Masses.Length; k++)
        {
            if (!(Masses[k] > 0))
                continue;
            for (int slot = SlotOf(edges, Lows[k]); slot <= SlotOf(edges, Highs[k]); slot++)
                slots[slot] += Masses[k] * ShareIn(k, edges, slot);
        }

        return slots;
    }

    /// <summary>Like <see cref="Bin"/> in two dimensions, the other variable's slot varying fastest.</summary>
    public double[] BinWith(double[] edges, Marginal other, double[] otherEdges)
    {
        int otherSlots = otherEdges.Length + 1;
        var slots = new double[(edges.Length + 1) * otherSlots];
        for (int k = 0; k < Masses.Length; k++)
        {
            if (!(Masses[k] > 0))
                continue;
            for (int i = SlotOf(edges, Lows[k]); i <= SlotOf(edges, Highs[k]); i++)
            {
                double mass = Masses[k] * ShareIn(k, edges, i);
                for (int j = SlotOf(otherEdges, other.Lows[k]); j <= SlotOf(otherEdges, other.Highs[k]); j++)
                    slots[(i * otherSlots) + j] += mass * other.ShareIn(k, otherEdges, j);
            }
        }

        return slots;
    }

    /// <summary>Halves the doubles between two values, so that a bracket of many decades closes quickly.</summary>
    private static double MiddleByBits(double low, double high)
    {
        if (low < 0 && high > 0)
            return double.NegativeZero;
        long lowBits = BitConverter.DoubleToInt64Bits(Math.Abs(low));
        long highBits = BitConverter.DoubleToInt64Bits(Math.Abs(high));
        double size = BitConverter.Int64BitsToDouble((lowBits / 2) + (highBits / 2));
        return low < 0 ? -size : size;
    }

    private static int SlotOf(double[] edges, double value)
    {
        if (!(value >= edges[0]))
            return 0;
        if (value > edges[^1])
            return edges.Length;
        int bins = edges.Length - 1;
        double fraction = (value - edges[0]) / (edges[^1] - edges[0]);
        return Math.Min(1 + (int)(fraction * bins), bins);
    }

    private void SetAsideOutside(List<int> open, double low, double high, ref double massBelowBracket)
    {
        int kept = 0;
        for (int position = 0; position < open.Count; position++)
        {
            int k = open[position];
            if (Highs[k] <= low)
            {
                massBelowBracket += Masses[k];
            }
            else if (Lows[k] <= high)
            {
                open[kept] = k;
                kept++;
            }
        }

        open.RemoveRange(kept, open.Count - kept);
    }

    /// <summary>The share of mass k that lies below a value.</summary>
    private double ShareBelow(int k, double value)
    {
        if (value >= Highs[k])
            return 1;
        return value > Lows[k] ? (value - Lows[k]) / (Highs[k] - Lows[k]) : 0;
    }

    private double ShareIn(int k, double[] edges, int slot)
    {
        double belowTop = slot == SlotOf(edges, Highs[k]) ? 1 : ShareBelow(k, edges[slot]);
        double belowBottom = slot == SlotOf(edges, Lows[k]) ? 0 : ShareBelow(k, edges[slot - 1]);
        return belowTop - belowBottom;
    }
}
