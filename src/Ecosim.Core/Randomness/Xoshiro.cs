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

    public double Normal() => Math.Sqrt(2 * Exponential()) * PortableMath.Cos(2 * Math.PI * Uniform());
}
