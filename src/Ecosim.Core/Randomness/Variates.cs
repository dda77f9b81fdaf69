using Ecosim.Core.Expressions;

namespace Ecosim.Core.Randomness;

/// <summary>Exact draws from the laws that an event can use.</summary>
internal static class Variates
{
    /// <summary>Up to this mean or number of trials, counting one by one is the quickest way.</summary>
    private const double MostCounted = 16;

    /// <summary>The share of a large Poisson mean that one gamma variate accounts for.</summary>
    private const double PoissonStride = 0.875;

    /// <summary>What a law asks of its arguments, if they do not meet it. Otherwise null.</summary>
    public static string? FaultOf(Distribution law, double a, double b)
    {
        if (!double.IsFinite(a) || !double.IsFinite(b))
            return "finite numbers";

        return law switch
        {
            Distribution.Uniform when a > b => "its lower end first",
            Distribution.Normal or Distribution.Lognormal when b < 0 => "an sd that is not negative",
            Distribution.Exponential or Distribution.Poisson when a < 0 => "a mean that is not negative",
            Distribution.Gamma when a < 0 || b < 0 => "a shape and a scale that are not negative",
            Distribution.Beta when a <= 0 || b <= 0 => "two positive numbers",
            Distribution.Binomial when a < 0 || !double.IsInteger(a) => "a whole number of trials, as round( ) gives",
            Distribution.Binomial when b is < 0 or > 1 => "a probability from 0 to 1",
            _ => null,
        };
    }

    /// <param name="b">Ignored by a law with one argument.</param>
    public static double Draw(Distribution law, double a, double b, ref Xoshiro random) =>
        law switch
        {
            Distribution.Uniform => a + ((b - a) * random.Uniform()),
            Distribution.Normal => a + (b * random.QuickNormal()),
            Distribution.Lognormal => PortableMath.Exp(a + (b * random.QuickNormal())),
            Distribution.Exponential => a * random.QuickExponential(),
            Distribution.Gamma => b * random.Gamma(a),
            Distribution.Beta => Beta(a, b, ref random),
            Distribution.Poisson => Poisson(a, ref random),
            Distribution.Binomial => Binomial(a, b, ref random),
            _ => throw new ArgumentOutOfRangeException(nameof(law)),
        };

    /// <summary>
    /// Counts the arrivals of a unit process within the mean. The time of the n-th is a gamma variate, which takes most
    /// of them at once (Ahrens and Dieter, 1974).
    /// </summary>
    public static double Poisson(double mean, ref Xoshiro random)
    {
        double count = 0;
        while (mean > MostCounted)
        {
            double arrivals = Math.Floor(PoissonStride * mean);
            double time = random.Gamma(arrivals);
            if (time >= mean)
                return count + Binomial(arrivals - 1, mean / time, ref random);

            count += arrivals;
            mean -= time;
        }

        double least = PortableMath.Exp(-mean);
        for (double product = random.Uniform(); product > least; product *= random.Uniform())
            count++;
        return count;
    }

    /// <summary>
    /// Counts the uniform numbers below p. The middle one is a beta variate, which settles half of them at once.
    /// </summary>
    private static double Binomial(double trials, double p, ref Xoshiro random)
    {
        double count = 0;
        while (trials > MostCounted)
        {
            double rank = Math.Floor(trials / 2) + 1;
            double middle = Beta(rank, trials + 1 - rank, ref random);
            if (middle >= p)
            {
                trials = rank - 1;
                p /= middle;
            }
            else
            {
                count += rank;
                trials -= rank;
                p = (p - middle) / (1 - middle);
            }
        }

        for (int trial = 0; trial < trials; trial++)
            count += random.Uniform() < p ? 1 : 0;
        return count;
    }

    private static double Beta(double a, double b, ref Xoshiro random)
    {
        double first = random.Gamma(a);
        double total = first + random.Gamma(b);
        if (total > 0)
            return first / total;

        // Both underflow only for tiny shapes, whose law lies at its two ends.
        return random.Uniform() * (a + b) < a ? 1 : 0;
    }
}
