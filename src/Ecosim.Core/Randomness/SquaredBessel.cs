namespace Ecosim.Core.Randomness;

/// <summary>
/// One step of dx = a dt + σ √x dW, drawn exactly: x' = c χ²(δ, λ), with δ = 4a/σ², c = σ²h/4 and λ = x/c.
/// Below δ = 2 the path can touch zero within the step (Makarov and Glew, 2010).
/// </summary>
internal static class SquaredBessel
{
    /// <summary>Beyond this, zero is too far off to shape the step, and a greater δ would only loosen its tie to the path's noise.</summary>
    private const double GreatestDimension = 8;

    /// <summary>Takes c and λ from the step's mean c (δ + λ) and variance 2c² (δ + 2λ), so that it keeps those whatever the equation.</summary>
    /// <param name="z">The step's normal, which the result follows as far as it can.</param>
    public static (double Value, bool HasTouched) Step(double mean, double variance, double dimension, double z, ref Xoshiro random)
    {
        double ratio = variance / mean / mean, delta = Math.Min(Math.Min(dimension, GreatestDimension), 2 / ratio);
        double root = Math.Sqrt(Math.Max(1 - (delta * ratio / 2), 0)), scale = variance / mean / (2 * (1 + root)), lambda = mean * root / scale;
        if (delta >= 2)
            return (scale * (Square(z + Math.Sqrt(lambda)) + (2 * random.Gamma((delta - 1) / 2))), false);

        // The path first touches zero after λ/lead steps.
        double lead = 2 * random.Gamma(1 - (delta / 2));
        return lead < lambda ? (scale * (Square(z + Math.Sqrt(lambda - lead)) + Square(random.Normal())), false)
            : (scale * (lambda > 0 ? 1 - (lambda / lead) : 1) * 2 * random.Gamma(delta / 2), dimension < 2);
    }

    private static double Square(double value) => value * value;
}
