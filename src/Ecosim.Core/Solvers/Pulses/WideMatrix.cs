using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>Square matrices, row by row, whose entries may be far beyond the range of a double.</summary>
internal static class WideMatrix
{
    public static Wide[] Identity(int n)
    {
        var matrix = new Wide[n * n];
        for (int i = 0; i < n; i++)
            matrix[(i * n) + i] = 1;
        return matrix;
    }

    /// <summary>A zero takes away even a term that is not finite, since it stands for no effect at all.</summary>
    public static Wide[] Product(Wide[] left, Wide[] right, int n)
    {
        var product = new Wide[n * n];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                for (int k = 0; k < n; k++)
                {
                    if (!left[(i * n) + k].IsZero && !right[(k * n) + j].IsZero)
                        product[(i * n) + j] += left[(i * n) + k] * right[(k * n) + j];
                }
            }
        }

        return product;
    }

    /// <summary>The entries in some rows and the same columns.</summary>
    public static T[] Block<T>(T[] matrix, int n, int[] kept) =>
        [.. kept.SelectMany(i => kept.Select(j => matrix[(i * n) + j]))];
}
