using Ecosim.Core.Expressions;

namespace Ecosim.Core.Statistics;

/// <summary>The standard normal law, with the same bits on every machine.</summary>
internal static class Gaussian
{
    /// <summary>Its 95% quantile.</summary>
    public const double Score95 = 1.6448536269514722;

    /// <summary>The share beyond this is too small for a double.</summary>
    private const double Farthest = 39;

    /// <summary>The series is used within this, and the continued fraction beyond.</summary>
    private const double Bulk = 3;

    /// <summary>Enough for all digits in either.</summary>
    private const int Terms = 50;

    private const int Halvings = 60;

    /// <summary>The share below a value (Abramowitz and Stegun, 26.2.11 and 26.2.14).</summary>
    public static double Below(double z)
    {
        if (z > Bulk)
            return 1 - Below(-z);
        if (z < -Farthest)
            return 0;

        double density = PortableMath.Exp(-z * z / 2) / Math.Sqrt(Math.Tau);
        double nested = z < -Bulk ? -z : 1;
        for (int k = Terms; k >= 1; k--)
            nested = z < -Bulk ? -z + (k / nested) : 1 + (nested * z * z / ((2 * k) + 1));
        return z < -Bulk ? density / nested : 0.5 + (density * z * nested);
    }

    /// <summary>The share between two values. It keeps its digits far out on either side.</summary>
    public static double Between(double low, double high) =>
        low > 0 ? Below(-low) - Below(-high) : Below(high) - Below(low);

    public static double Quantile(double share) =>
        Bisection.Narrow(-Farthest, Farthest, Halvings, z => Below(z) < share).Outside;
}
