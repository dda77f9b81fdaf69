using System.Numerics;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Randomness;

/// <summary>xoshiro256++ (Blackman and Vigna, 2021), one number at a time.</summary>
internal record struct Xoshiro(ulong S0, ulong S1, ulong S2, ulong S3)
{
    /// <summary>Maps 64 random bits into the open interval (0, 1).</summary>
    public static double ToUniform(ulong bits) => ((bits >> 12) + 0.5) / (1UL << 52);

    public ulong Next()
    {
        ulong result = BitOperations.RotateLeft(S0 + S3, 23) + S0, shifted = S1 << 17;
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

    /// <summary>Marsaglia's polar method.</summary>
    public double Normal()
    {
        while (true)
        {
            double u = (2 * Uniform()) - 1, v = (2 * Uniform()) - 1, square = (u * u) + (v * v);
            if (square < 1)
                return u * Math.Sqrt(-2 * PortableMath.Log(square) / square);
        }
    }

    /// <summary>Marsaglia and Tsang's method (2000), with unit scale. A shape of zero gives zero.</summary>
    public double Gamma(double shape)
    {
        if (shape < 1)
            return shape > 0 ? Gamma(shape + 1) * PortableMath.Exp(-Exponential() / shape) : 0;
        double mode = shape - (1.0 / 3), width = 1 / Math.Sqrt(9 * mode);
        while (shape > 1)
        {
            double z = Normal(), root = 1 + (width * z), cube = root * root * root, u = Uniform();
            if (root > 0 && (u < 1 - (0.0331 * z * z * z * z) || PortableMath.Log(u) < (z * z / 2) + (mode * (1 - cube + PortableMath.Log(cube)))))
                return mode * cube;
        }

        return Exponential();
    }
}
