using System.Runtime.CompilerServices;

namespace Ecosim.Core.Solvers;

/// <summary>
/// Arithmetic on vectors, and on matrices that are given row by row. Its sums have one order on every machine.
/// </summary>
internal static class Dense
{
    /// <summary>What is left of a variance is rounding if it is below this share of it.</summary>
    private const double Exhausted = 1e-10;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    public static double[] Scaled(this double[] values, double factor) => Array.ConvertAll(values, one => factor * one);

    /// <summary>Adds a multiple of some values to a sum, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(this Span<double> sum, double factor, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < sum.Length; i++)
            sum[i] += factor * values[i];
    }

    public static Span<double> Row(this double[] matrix, int row, int columns) => matrix.AsSpan(row * columns, columns);

    /// <summary>The dot product of each row with each row of another: A Bᵀ, or A b for a single row b.</summary>
    public static double[] Times(this double[] matrix, double[] other, int columns)
    {
        if (columns == 0)
            return [];

        int others = other.Length / columns;
        var product = new double[matrix.Length / columns * others];
        for (int k = 0; k < product.Length; k++)
            product[k] = Dot(matrix.Row(k / others, columns), other.Row(k % others, columns));
        return product;
    }

    /// <summary>aᵀ M b.</summary>
    public static double Between(this double[] matrix, double[] a, double[] b) => Dot(a, matrix.Times(b, b.Length));

    /// <summary>
    /// Vectors l with Σ l lᵀ equal to a covariance: Cholesky's, with the greatest variance taken first.
    /// </summary>
    public static List<double[]> Axes(double[] covariance, int size)
    {
        double[] rest = [.. covariance];
        List<double[]> axes = [];
        while (axes.Count < size)
        {
            var open = Enumerable
                .Range(0, size)
                .Where(i => rest[Diagonal(i)] > Exhausted * Math.Abs(covariance[Diagonal(i)]));
            int pivot = open.OrderByDescending(i => rest[Diagonal(i)]).FirstOrDefault(-1);
            if (pivot < 0)
                break;

            double[] axis = rest.Row(pivot, size).ToArray().Scaled(1 / Math.Sqrt(rest[Diagonal(pivot)]));
            for (int i = 0; i < size; i++)
                rest.Row(i, size).Add(-axis[i], axis);
            axes.Add(axis);
        }

        return axes;

        int Diagonal(int i) => (i * size) + i;
    }
}
