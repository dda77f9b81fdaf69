using Ecosim.Core.Randomness;

namespace Ecosim.Core.Tests.Randomness;

public class SquaredBesselTests
{
    private const int Draws = 200_000;

    /// <summary>
    /// χ²(δ, λ) has E exp(−u X) = (1 + 2u)^(−δ/2) exp(−λu/(1 + 2u)). A touch has the chance that a Gamma(1 − δ/2)
    /// exceeds λ/2.
    /// </summary>
    [Theory]
    [InlineData(0, 2, 0.3678794)]
    [InlineData(1, 2, 0.1572992)]
    [InlineData(0.3, 1e-9, 1)]
    [InlineData(2, 0.5, 0)]
    [InlineData(5, 3, 0)]
    public void Has_the_law_of_a_noncentral_chi_squared_and_touches_zero_as_often_as_its_path(
        double delta,
        double lambda,
        double touches
    )
    {
        var random = new PathIdentity(Seed: 1, PathFamily.Stationary, Index: 0).Steps;
        double mean = delta + lambda;
        double variance = 2 * (delta + (2 * lambda));
        var steps = new (double Value, bool HasTouched)[Draws];
        for (int k = 0; k < Draws; k++)
            steps[k] = SquaredBessel.Step(mean, variance, delta, random.Normal(), ref random);

        foreach (double u in new[] { 0.1, 1, 30 })
        {
            double expected = Transform(u);
            double sampled = steps.Average(step => Math.Exp(-u * step.Value));
            Assert.Equal(expected, sampled, FourErrors(variance: Transform(2 * u) - (expected * expected)));
        }

        double touched = steps.Average(step => step.HasTouched ? 1 : 0);
        Assert.Equal(touches, touched, FourErrors(variance: touches * (1 - touches)));

        double Transform(double u) => Math.Pow(1 + (2 * u), -delta / 2) * Math.Exp(-lambda * u / (1 + (2 * u)));
    }

    private static double FourErrors(double variance) => 4 * Math.Sqrt(variance / Draws);
}
