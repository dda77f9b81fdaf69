using System.Numerics;
using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Randomness;

/// <summary>
/// xoshiro256++ (Blackman and Vigna, 2021), one number at a time. Drawing changes it, so it is passed by reference.
/// </summary>
internal record struct Xoshiro(ulong S0, ulong S1, ulong S2, ulong S3)
{
    /// <summary>Marsaglia and Tsang accept a gamma without a logarithm if u &lt; 1 − Squeeze z⁴.</summary>
    private const double Squeeze = 0.0331;

    /// <summary>Maps 64 random bits into the open interval (0, 1).</summary>
    public static double ToUniform(ulong bits) => ((bits >> 12) + 0.5) / (1UL << 52);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Next()
    {
        ulong result = BitOperations.RotateLeft(S0 + S3, 23) + S0;
        ulong shifted = S1 << 17;
        S2 ^= S0;
        S3 ^= S1;
        S1 ^= S2;
        S0 ^= S3;
        S2 ^= shifted;
        S3 = BitOperations.RotateLeft(S3, 45);
        return result;
    }

    public double Uniform() => ToUniform(Next());

    public double Exponential() => -PortableMath.Log(Uniform());

    /// <summary>Marsaglia's polar method, from a random point of the unit disc.</summary>
    public double Normal()
    {
        while (true)
        {
            double u = (2 * Uniform()) - 1;
            double v = (2 * Uniform()) - 1;
            double square = (u * u) + (v * v);
            if (square < 1)
                return u * Math.Sqrt(-2 * PortableMath.Log(square) / square);
        }
    }

    /// <summary>A gamma variate with unit scale. A shape of zero gives zero.</summary>
    public double Gamma(double shape)
    {
        if (shape > 1)
            return GammaAboveOne(shape);
        if (shape <= 0)
            return 0;

        // Gamma(a) is Gamma(a + 1) times a uniform to the power 1/a.
        if (shape < 1)
            return Gamma(shape + 1) * PortableMath.Exp(-Exponential() / shape);
        return Exponential();
    }

    /// <summary>Marsaglia and Tsang's method (2000): d (1 + c z)³ for a normal z, with a few rejected.</summary>
    private double GammaAboveOne(double shape)
    {
        double d = shape - (1.0 / 3);
        double c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double z = Normal();
            double u = Uniform();
            double root = 1 + (c * z);
            if (root <= 0)
                continue;

            double v = root * root * root;
            if (u < 1 - (Squeeze * z * z * z * z))
                return d * v;
            if (PortableMath.Log(u) < (z * z / 2) + (d * (1 - v + PortableMath.Log(v))))
                return d * v;
        }
    }
}
