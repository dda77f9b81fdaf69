using System.Globalization;

namespace Ecosim.Testing;

/// <summary>Assertions that a number is close to a known one.</summary>
public static class Near
{
    /// <summary>A right answer is further off than this once in 16,000 times.</summary>
    private const double StandardErrors = 4;

    /// <summary>Half a unit of the last digit, and a little more so that a tie may round either way.</summary>
    private const double RoundingInLastDigit = 0.5001;

    /// <summary>Within four standard errors of the difference.</summary>
    /// <param name="expectedError">The standard error of the expected value, if that was sampled too.</param>
    /// <param name="widest">The largest relative error that still makes the comparison worth something.</param>
    public static void Sampled(double expected, Row estimate, double expectedError = 0, double widest = 0.03)
    {
        double error = estimate["std_error"];
        Assert.True(error <= widest * Math.Abs(expected), $"The error is too wide to test {expected}: {estimate}");

        double allowed = StandardErrors * double.Hypot(error, expectedError);
        Assert.True(Math.Abs(estimate.Value - expected) <= allowed, $"Expected {expected}: {estimate}");
    }

    public static void Relative(double expected, double actual, double tolerance)
    {
        bool isNear = Math.Abs(actual - expected) <= tolerance * Math.Abs(expected);
        Assert.True(isNear, $"Expected {expected} to a relative {tolerance}, but got {actual}.");
    }

    /// <summary>Equal once rounded to the digits that are printed.</summary>
    public static void Printed(string expected, double actual)
    {
        double difference = Math.Abs(actual - double.Parse(expected, CultureInfo.InvariantCulture));
        double allowed = RoundingInLastDigit * UnitOfLastDigit(expected);
        Assert.True(difference <= allowed, $"Expected {expected}, but got {actual}.");
    }

    /// <summary>As in 0.01 for "3.14", and 100 for "2.5e3".</summary>
    private static double UnitOfLastDigit(string number)
    {
        string[] parts = number.Split('e');
        string mantissa = parts[0];
        int exponent = parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        int point = mantissa.IndexOf('.', StringComparison.Ordinal);
        int decimals = point < 0 ? 0 : mantissa.Length - point - 1;
        return Math.Pow(10, exponent - decimals);
    }
}
