using System.Globalization;

namespace Ecosim.Testing;

public static class Near
{
    /// <summary>Within four standard errors of the difference, which a right answer misses once in 16,000 times.</summary>
    /// <param name="widest">The largest relative error that still makes the comparison worth something.</param>
    public static void Sampled(double expected, Row estimate, double expectedError = 0, double widest = 0.03)
    {
        Assert.True(estimate["std_error"] <= widest * Math.Abs(expected), $"The error is too wide to test {expected}: {estimate}");
        Assert.True(Math.Abs(estimate.Value - expected) <= 4 * double.Hypot(estimate["std_error"], expectedError), $"Expected {expected}: {estimate}");
    }

    public static void Relative(double expected, double actual, double tolerance) =>
        Assert.True(Math.Abs(actual - expected) <= tolerance * Math.Abs(expected), $"Expected {expected} to a relative {tolerance}, but got {actual}.");

    /// <summary>Equal once rounded to the digits that are printed.</summary>
    public static void Printed(string expected, double actual)
    {
        string[] parts = expected.Split('e');
        int decimals = parts[0].Split('.') is [_, var fraction] ? fraction.Length : 0, exponent = parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        Assert.True(
            Math.Abs(actual - double.Parse(expected, CultureInfo.InvariantCulture)) <= 0.5001 * Math.Pow(10, exponent - decimals), $"Expected {expected}, but got {actual}.");
    }
}
