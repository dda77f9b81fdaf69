namespace Ecosim.Core.Solvers;

/// <summary>Narrows down a maximum by parabolas, or by the golden section where they make no headway. The caller evaluates the function.</summary>
public sealed class Peak((double X, double Y) left, (double X, double Y) best, (double X, double Y) right, double tolerance)
{
    private const double Golden = 0.381966;

    private double _widthBefore = double.PositiveInfinity;
    private double _widthEarlier = double.PositiveInfinity;

    public (double X, double Y) Best => best;

    public (double X, double Y) Left => left;

    public (double X, double Y) Right => right;

    /// <summary>Where to evaluate next; null when the bracket is narrow enough.</summary>
    public double? Next()
    {
        double below = best.X - left.X, above = right.X - best.X, width = below + above;
        if (Math.Max(below, above) <= 1.5 * tolerance)
            return null;
        double rise = (best.Y - left.Y) * above, fall = (best.Y - right.Y) * below, shift = ((rise * above) - (fall * below)) / (2 * (rise + fall));
        if (!(shift > -below && shift < above) || width > 0.6 * _widthEarlier)
            shift = Golden * (above > below ? above : -below);
        (_widthEarlier, _widthBefore) = (_widthBefore, width);
        return best.X + (Math.Abs(shift) >= tolerance ? shift : above > below ? tolerance : -tolerance);
    }

    /// <param name="y">Minus infinity where the function has no value.</param>
    public void Add(double x, double y) =>
        (left, best, right) = y > best.Y ? (x < best.X ? (left, (x, y), best) : (best, (x, y), right)) : x < best.X ? ((x, y), best, right) : (left, best, (x, y));
}
