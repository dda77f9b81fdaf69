using System.Numerics;

namespace Ecosim.Core.Randomness;

/// <summary>Points that fill the unit cube evenly, one coordinate at a time.</summary>
public static class Designs
{
    public const int MostSobolDimensions = 21;

    /// <summary>Joe and Kuo's (2008) polynomials and first direction numbers, from the second dimension on.</summary>
    private static readonly (int Polynomial, uint[] First)[] Directions =
    [
        (0, [1]), (1, [1, 3]), (1, [1, 3, 1]), (2, [1, 1, 1]), (1, [1, 1, 3, 3]), (4, [1, 3, 5, 13]), (2, [1, 1, 5, 5, 17]), (4, [1, 1, 5, 5, 5]),
        (7, [1, 1, 7, 11, 19]), (11, [1, 1, 5, 1, 1]), (13, [1, 1, 1, 3, 11]), (14, [1, 3, 5, 5, 31]), (1, [1, 3, 3, 9, 7, 49]), (13, [1, 1, 1, 15, 21, 21]),
        (16, [1, 3, 1, 13, 27, 49]), (19, [1, 1, 1, 15, 7, 5]), (22, [1, 3, 1, 15, 13, 25]), (25, [1, 1, 5, 5, 19, 61]), (1, [1, 3, 7, 11, 23, 15, 103]), (4, [1, 3, 7, 13, 13, 15, 69]),
    ];

    /// <summary>Sobol's sequence with a random digital shift. A longer one starts with the same points.</summary>
    public static double[] Sobol(int dimension, int count, long seed)
    {
        var (polynomial, first) = dimension == 0 ? (0, [.. Enumerable.Repeat(1u, 32)]) : Directions[dimension - 1];
        var v = new uint[32];
        for (int k = 0, s = first.Length; k < v.Length; k++)
        {
            v[k] = k < s ? first[k] << (31 - k) : v[k - s] ^ (v[k - s] >> s);
            for (int j = 1; j < s && k >= s; j++)
                v[k] ^= (polynomial >> (s - 1 - j) & 1) == 1 ? v[k - j] : 0;
        }
        uint bits = (uint)Stream(dimension, seed).Next();
        return [.. Enumerable.Range(0, count).Select(n => ((bits ^= n == 0 ? 0 : v[BitOperations.TrailingZeroCount(n)]) + 0.5) / (1L << 32))];
    }

    /// <summary>One value in each of <paramref name="count"/> equal strata, in a random order.</summary>
    public static double[] LatinHypercube(int dimension, int count, long seed)
    {
        var (random, values) = (Stream(dimension, seed), new double[count]);
        for (int k = 0; k < count; k++)
        {
            int other = (int)(random.Uniform() * (k + 1));
            values[k] = values[other];
            values[other] = (k + random.Uniform()) / count;
        }
        return values;
    }

    private static Xoshiro Stream(int dimension, long seed) => new PathIdentity(seed, PathFamily.Designs, dimension).Start;
}
