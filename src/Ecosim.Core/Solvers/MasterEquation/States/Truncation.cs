using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>
/// The box to which a chain is cut down. Each axis has a lower and an upper side, numbered 2 × axis and one more. The
/// cut through the tails of the draws is a last side, since paths are lost there too, and it recedes like the others.
/// </summary>
/// <param name="Limits">For each side of an axis, the last value inside.</param>
/// <param name="LeastChance">Values of a draw that are less likely than this are left out.</param>
internal sealed record Truncation(double[] Limits, double LeastChance)
{
    public const int Inside = -1;

    /// <summary>Doubles count exactly to 9e15.</summary>
    public const double Farthest = 1e15;

    /// <summary>Near the least that a double can hold.</summary>
    public const double FinestChance = 1e-300;

    /// <summary>Far below the solver's tolerance, so only a rare passage needs the cut to recede.</summary>
    private const double FirstChance = 1e-24;

    /// <summary>The first box has about so many states, which take no time.</summary>
    private const double FirstStates = 4096;

    private const double MostFirstReach = 32;

    public int TailSide => Limits.Length;

    public int Sides => Limits.Length + 1;

    public static int AxisOf(int side) => side / 2;

    /// <summary>The direction that leads out through a side.</summary>
    public static int SignOf(int side) => side % 2 == 0 ? -1 : 1;

    /// <summary>The box that cuts off as little as can be.</summary>
    public static Truncation Widest(int axes) =>
        new([.. Enumerable.Range(0, 2 * axes).Select(side => SignOf(side) * Farthest)], FinestChance);

    /// <summary>A small box round the states in which paths start.</summary>
    public static Truncation Around(IReadOnlyList<double[]> starts, bool[] mayBeNegative)
    {
        int axes = mayBeNegative.Length;
        double evenReach = Math.Floor(PortableMath.Pow(FirstStates, 1.0 / axes) / 2);
        double reach = Math.Clamp(evenReach, 1, MostFirstReach);
        var limits = new double[2 * axes];
        for (int axis = 0; axis < axes; axis++)
        {
            double low = starts.Min(start => start[axis]) - reach;
            limits[2 * axis] = mayBeNegative[axis] ? low : Math.Max(low, 0);
            limits[(2 * axis) + 1] = starts.Max(start => start[axis]) + reach;
        }

        return new Truncation(limits, FirstChance);
    }

    /// <summary>The number of values on a side's axis. The tails count as one.</summary>
    public double WidthAt(int side)
    {
        int axis = AxisOf(side);
        return side == TailSide ? 1 : Limits[(2 * axis) + 1] - Limits[2 * axis] + 1;
    }

    /// <summary>Whether a value on a side's axis lies beyond that side.</summary>
    public bool IsBeyond(int side, double value) => SignOf(side) * (value - Limits[side]) > 0;

    /// <returns>The first side beyond which the state lies, or <see cref="Inside"/>.</returns>
    public int SideCrossedBy(ReadOnlySpan<double> state)
    {
        for (int side = 0; side < Limits.Length; side++)
        {
            if (IsBeyond(side, state[AxisOf(side)]))
                return side;
        }

        return Inside;
    }

    /// <summary>The box with some sides moved out, so that its volume grows by about a factor.</summary>
    public Truncation Grown(IReadOnlyList<int> sides, double factor, bool[] mayBeNegative)
    {
        var byAxis = sides.Where(side => side != TailSide).GroupBy(AxisOf).ToArray();
        double[] limits = [.. Limits];
        foreach (var ofAxis in byAxis)
        {
            double share = (PortableMath.Pow(factor, 1.0 / byAxis.Length) - 1) / ofAxis.Count();
            foreach (int side in ofAxis)
            {
                double moved = Limits[side] + (SignOf(side) * Math.Ceiling(share * WidthAt(side)));
                limits[side] = Math.Clamp(moved, mayBeNegative[ofAxis.Key] ? -Farthest : 0, Farthest);
            }
        }

        double finer = Math.Max(LeastChance * LeastChance, FinestChance);
        return new Truncation(limits, sides.Contains(TailSide) ? finer : LeastChance);
    }

    public bool IsSameAs(Truncation other) => LeastChance == other.LeastChance && Limits.SequenceEqual(other.Limits);
}
