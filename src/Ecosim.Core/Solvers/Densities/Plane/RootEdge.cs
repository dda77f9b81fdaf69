using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// A zero at which a species' noise ends like a square root. Beside it the generator is Feller's, d (x f″ + δ f′),
/// where the shape δ is the inflow over d. The density goes as x^(δ − 1) and a passage time as x^(1 − δ), which no
/// polynomial fits. So the jumps are made exact for that power, and for x itself. Zero is reached only if δ is below 1.
/// </summary>
internal static class RootEdge
{
    /// <summary>A shape above this is 1 or more, but for rounding.</summary>
    public const double LeastRepellingShape = 1 - 1e-7;

    /// <summary>A value that is near enough to zero to show the edge, and yet leaves digits in 1 − exp(−x).</summary>
    public const double Tiny = 1e-12;

    /// <summary>The rates are 0/0 at a shape of zero, so this stands in for any that is nearer.</summary>
    private const double LeastShape = 1e-6;

    /// <summary>Below this, (eᶻ − 1)/z would lose digits, and its series is used.</summary>
    private const double SeriesLimit = 0.003;

    /// <summary>The rates of jumping from x up to one value and down to another, in units of d/x.</summary>
    /// <param name="up">The logarithm of the upper value over x.</param>
    /// <param name="down">That of the lower value, which is −∞ for zero.</param>
    public static (double Up, double Down) Rates(double shape, double up, double down)
    {
        if (Math.Abs(shape) < LeastShape)
            shape = LeastShape;
        double scaleUp = Distance(up, 1 - shape);
        double scaleDown = Distance(down, 1 - shape);
        double speed = ((Distance(up, 1) / scaleUp) - (Distance(down, 1) / scaleDown)) / shape;
        return (1 / (speed * scaleUp), 1 / (speed * scaleDown));
    }

    /// <summary>|rᵖ − 1|/|p|, from ln r.</summary>
    private static double Distance(double logarithm, double power)
    {
        if (double.IsNegativeInfinity(logarithm))
            return power > 0 ? 1 / power : double.PositiveInfinity;
        double z = power * logarithm;
        double series = 1 + (z / 2 * (1 + (z / 3 * (1 + (z / 4 * (1 + (z / 5)))))));
        return Math.Abs(logarithm) * (Math.Abs(z) < SeriesLimit ? series : (PortableMath.Exp(z) - 1) / z);
    }
}
