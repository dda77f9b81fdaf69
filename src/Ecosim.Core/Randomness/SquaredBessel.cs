namespace Ecosim.Core.Randomness;

/// <summary>
/// One step of dx = a dt + σ √x dW, drawn exactly: x′ = c χ²(δ, λ), a noncentral chi-squared with the dimension
/// δ = 4a/σ², the scale c = σ²h/4 and λ = x/c. Below δ = 2 the path can touch zero within the step (Makarov and
/// Glew, 2010).
/// </summary>
internal static class SquaredBessel
{
    /// <summary>
    /// Beyond this, zero is too far off to shape the step, and a greater δ would only loosen its tie to the path's
    /// noise.
    /// </summary>
    private const double GreatestDimension = 8;

    /// <summary>
    /// Takes c and λ from the step's mean c (δ + λ) and variance 2c² (δ + 2λ), so that it keeps those whatever the
    /// equation.
    /// </summary>
    /// <param name="z">The step's normal, which the result follows as far as it can.</param>
    public static (double Value, bool HasTouched) Step(
        double mean,
        double variance,
        double dimension,
        double z,
        ref Xoshiro random
    )
    {
        // No law with δ above 2 mean²/variance has these moments.
        double relativeVariance = variance / mean / mean;
        double delta = Math.Min(Math.Min(dimension, GreatestDimension), 2 / relativeVariance);

        // This is λ/(δ + λ), the share of the mean that the start accounts for.
        double startShare = Math.Sqrt(Math.Max(1 - (delta * relativeVariance / 2), 0));
        double scale = variance / mean / (2 * (1 + startShare));
        double lambda = mean * startShare / scale;

        // χ²(δ, λ) = (z + √λ)² + χ²(δ − 1), and χ²(ν) is twice a Gamma(ν/2).
        if (delta >= 2)
        {
            double chiSquared = Square(z + Math.Sqrt(lambda)) + (2 * random.Gamma((delta - 1) / 2));
            return (scale * chiSquared, HasTouched: false);
        }

        // The path first touches zero after λ/lead steps. If that is more than one, it ends at c χ²(2, λ − lead).
        double lead = 2 * random.Gamma(1 - (delta / 2));
        if (lead < lambda)
        {
            double chiSquared = Square(z + Math.Sqrt(lambda - lead)) + Square(random.Normal());
            return (scale * chiSquared, HasTouched: false);
        }

        // It starts afresh from zero for the rest of the step. That is no touch if δ was lowered to fit the moments.
        double restOfStep = lambda > 0 ? 1 - (lambda / lead) : 1;
        return (scale * restOfStep * 2 * random.Gamma(delta / 2), HasTouched: dimension < 2);
    }

    private static double Square(double value) => value * value;
}
