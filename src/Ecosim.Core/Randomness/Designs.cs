using System.ComponentModel;
using System.Numerics;

namespace Ecosim.Core.Randomness;

/// <summary>Points that fill the unit cube evenly, one coordinate at a time.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Designs
{
    public const int MostSobolDimensions = 21;

    /// <summary>The binary digits in a coordinate of a Sobol point.</summary>
    private const int Digits = 32;

    /// <summary>Joe and Kuo's (2008) polynomials and first direction numbers, from the second dimension on.</summary>
    private static readonly Recurrence[] Recurrences =
    [
        new(0, [1]),
        new(1, [1, 3]),
        new(1, [1, 3, 1]),
        new(2, [1, 1, 1]),
        new(1, [1, 1, 3, 3]),
        new(4, [1, 3, 5, 13]),
        new(2, [1, 1, 5, 5, 17]),
        new(4, [1, 1, 5, 5, 5]),
        new(7, [1, 1, 7, 11, 19]),
        new(11, [1, 1, 5, 1, 1]),
        new(13, [1, 1, 1, 3, 11]),
        new(14, [1, 3, 5, 5, 31]),
        new(1, [1, 3, 3, 9, 7, 49]),
        new(13, [1, 1, 1, 15, 21, 21]),
        new(16, [1, 3, 1, 13, 27, 49]),
        new(19, [1, 1, 1, 15, 7, 5]),
        new(22, [1, 3, 1, 15, 13, 25]),
        new(25, [1, 1, 5, 5, 19, 61]),
        new(1, [1, 3, 7, 11, 23, 15, 103]),
        new(4, [1, 3, 7, 13, 13, 15, 69]),
    ];

    /// <summary>In the first dimension, every direction number is one.</summary>
    private static readonly Recurrence FirstDimension = new(0, [.. Enumerable.Repeat(1u, Digits)]);

    /// <summary>Sobol's sequence with a random digital shift. A longer one starts with the same points.</summary>
    public static double[] Sobol(int dimension, int count, long seed)
    {
        uint[] directions = (dimension == 0 ? FirstDimension : Recurrences[dimension - 1]).Directions();
        uint digits = (uint)Stream(dimension, seed).Next();
        var values = new double[count];
        for (int n = 0; n < count; n++)
        {
            // In the order of the Gray code, each point differs from the last by one direction number.
            if (n > 0)
                digits ^= directions[BitOperations.TrailingZeroCount(n)];
            values[n] = (digits + 0.5) / (1L << Digits);
        }

        return values;
    }

    /// <summary>One value in each of <paramref name="count"/> equal strata, in a random order.</summary>
    public static double[] LatinHypercube(int dimension, int count, long seed)
    {
        var random = Stream(dimension, seed);
        var values = new double[count];
        for (int stratum = 0; stratum < count; stratum++)
        {
            // Fisher and Yates's shuffle, as the array is filled: the new value takes a random place.
            int place = (int)(random.Uniform() * (stratum + 1));
            values[stratum] = values[place];
            values[place] = (stratum + random.Uniform()) / count;
        }

        return values;
    }

    private static Xoshiro Stream(int dimension, long seed) =>
        new PathIdentity(seed, PathFamily.Designs, dimension).Start;

    /// <summary>What generates one dimension's direction numbers.</summary>
    /// <param name="Polynomial">
    /// The inner coefficients a₁ … aₛ₋₁ of a primitive polynomial of degree s, as bits.
    /// </param>
    /// <param name="First">The first s direction numbers, as odd integers.</param>
    private sealed record Recurrence(int Polynomial, uint[] First)
    {
        /// <summary>vₖ = a₁ vₖ₋₁ ⊕ … ⊕ aₛ₋₁ vₖ₋ₛ₊₁ ⊕ vₖ₋ₛ ⊕ vₖ₋ₛ/2ˢ, as binary fractions.</summary>
        public uint[] Directions()
        {
            int s = First.Length;
            var v = new uint[Digits];
            for (int k = 0; k < s; k++)
                v[k] = First[k] << (Digits - 1 - k);
            for (int k = s; k < Digits; k++)
            {
                v[k] = v[k - s] ^ (v[k - s] >> s);
                for (int j = 1; j < s; j++)
                {
                    int a = (Polynomial >> (s - 1 - j)) & 1;
                    if (a == 1)
                        v[k] ^= v[k - j];
                }
            }

            return v;
        }
    }
}
