using System.ComponentModel;

namespace Ecosim.Core.Solvers;

/// <summary>
/// Narrows down a maximum by parabolas, or by the golden section where they make no headway, much as Brent (1973) does.
/// The caller evaluates the function at each <see cref="Next"/> and hands the value to <see cref="Add"/>.
/// </summary>
/// <param name="best">The highest of the three points, between the other two.</param>
/// <param name="tolerance">The least distance from the best point that is worth trying.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Peak(
    (double X, double Y) left,
    (double X, double Y) best,
    (double X, double Y) right,
    double tolerance
)
{
    /// <summary>(3 − √5)/2, the smaller part of the golden section.</summary>
    private const double Golden = 0.381966;

    /// <summary>The search ends when both neighbours are within this many tolerances of the best point.</summary>
    private const double NarrowEnough = 1.5;

    /// <summary>Parabolas make no headway if two trials leave more than this share of the bracket.</summary>
    private const double SlowShrinking = 0.6;

    private double _widthOneTrialAgo = double.PositiveInfinity;
    private double _widthTwoTrialsAgo = double.PositiveInfinity;

    public (double X, double Y) Best => best;

    public (double X, double Y) Left => left;

    public (double X, double Y) Right => right;

    /// <summary>Where to evaluate next; null when the bracket is narrow enough.</summary>
    public double? Next()
    {
        double below = best.X - left.X;
        double above = right.X - best.X;
        if (Math.Max(below, above) <= NarrowEnough * tolerance)
            return null;

        double width = below + above;
        bool isSlow = width > SlowShrinking * _widthTwoTrialsAgo;
        _widthTwoTrialsAgo = _widthOneTrialAgo;
        _widthOneTrialAgo = width;

        double shift = ShiftToVertex(below, above);
        bool isInside = shift > -below && shift < above;
        bool isWiderAbove = above > below;
        if (!isInside || isSlow)
            shift = Golden * (isWiderAbove ? above : -below);
        if (Math.Abs(shift) >= tolerance)
            return best.X + shift;
        return isWiderAbove ? best.X + tolerance : best.X - tolerance;
    }

    /// <param name="y">Minus infinity where the function has no value.</param>
    public void Add(double x, double y)
    {
        bool isOnLeft = x < best.X;
        if (y > best.Y)
        {
            if (isOnLeft)
                right = best;
            else
                left = best;
            best = (x, y);
        }
        else if (isOnLeft)
        {
            left = (x, y);
        }
        else
        {
            right = (x, y);
        }
    }

    /// <summary>From the best point to the vertex of the parabola through all three.</summary>
    private double ShiftToVertex(double below, double above)
    {
        double rise = (best.Y - left.Y) * above;
        double fall = (best.Y - right.Y) * below;
        return ((rise * above) - (fall * below)) / (2 * (rise + fall));
    }
}
