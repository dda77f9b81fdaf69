using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Ecosim.Core.Solvers;

/// <summary>The eigenvalues of a matrix, by falling real part, and then by falling imaginary part.</summary>
internal readonly record struct Spectrum(Complex[] Values)
{
    private const int MostBalancingPasses = 20;

    // A native provider, if one were found, would round differently from machine to machine.
    static Spectrum() => Control.UseManaged();

    /// <summary>The largest modulus.</summary>
    public double Radius => Values.Max(Modulus);

    /// <summary>The eigenvalue that turns fastest.</summary>
    public Complex Fastest => Values.MaxBy(value => value.Imaginary);

    /// <summary>Stands in for <see cref="Complex.Abs"/>, whose last bit differs between machines.</summary>
    public static double Modulus(Complex value) =>
        Math.Sqrt((value.Real * value.Real) + (value.Imaginary * value.Imaginary));

    /// <summary>Null if the matrix, given row by row, is not finite or its eigenvalues cannot be found.</summary>
    public static Spectrum? Of(ReadOnlySpan<double> matrix, int size)
    {
        double[] entries = matrix[..(size * size)].ToArray();
        if (!Array.TrueForAll(entries, double.IsFinite))
            return null;

        List<int> coupled = [.. Enumerable.Range(0, size)];
        var values = TakeOutIsolated(entries, size, coupled);
        try
        {
            if (coupled.Count > 0)
                values.AddRange(Eigenvalues(Submatrix(entries, size, coupled), coupled.Count));
        }
        catch (NonConvergenceException)
        {
            return null;
        }

        return new([.. values.OrderByDescending(value => value.Real).ThenByDescending(value => value.Imaginary)]);
    }

    /// <summary>
    /// A row or column with only its diagonal entry, as an absent species has, gives that as an exact eigenvalue.
    /// This returns those, and removes their indices from <paramref name="coupled"/>.
    /// </summary>
    private static List<Complex> TakeOutIsolated(double[] matrix, int n, List<int> coupled)
    {
        List<Complex> values = [];
        while (coupled.Exists(IsIsolated))
        {
            int i = coupled.Find(IsIsolated);
            values.Add(matrix[(i * n) + i]);
            coupled.Remove(i);
        }

        return values;

        bool IsIsolated(int i)
        {
            bool hasEmptyRow = coupled.TrueForAll(j => j == i || matrix[(i * n) + j] == 0);
            bool hasEmptyColumn = coupled.TrueForAll(j => j == i || matrix[(j * n) + i] == 0);
            return hasEmptyRow || hasEmptyColumn;
        }
    }

    private static double[] Submatrix(double[] matrix, int n, List<int> kept) =>
        [.. kept.SelectMany(i => kept.Select(j => matrix[(i * n) + j]))];

    private static IEnumerable<Complex> Eigenvalues(double[] matrix, int n)
    {
        Balance(matrix, n);
        double scale = matrix.Max(Math.Abs);

        // The library reads by columns and so sees the transpose, which has the same eigenvalues.
        var scaled = new DenseMatrix(n, n, Array.ConvertAll(matrix, entry => entry / scale));
        var values = scaled.Evd(Symmetricity.Asymmetric).EigenValues;
        return values.Select(value => new Complex(scale * value.Real, scale * value.Imaginary));
    }

    /// <summary>
    /// Evens out each row with its column by a power of two, which is exact and leaves the eigenvalues as they are
    /// (Parlett and Reinsch, 1969). Species' units may differ by many decades.
    /// </summary>
    private static void Balance(double[] matrix, int n)
    {
        for (int pass = 0; pass < MostBalancingPasses; pass++)
        {
            bool hasChanged = false;
            for (int i = 0; i < n; i++)
                hasChanged |= BalanceOne(matrix, n, i);
            if (!hasChanged)
                return;
        }
    }

    /// <returns>Whether row and column i were changed.</returns>
    private static bool BalanceOne(double[] matrix, int n, int i)
    {
        double row = 0;
        double column = 0;
        for (int j = 0; j < n; j++)
        {
            if (j == i)
                continue;
            row += Math.Abs(matrix[(i * n) + j]);
            column += Math.Abs(matrix[(j * n) + i]);
        }

        int shift = row > 0 && column > 0 ? (Math.ILogB(row) - Math.ILogB(column)) / 2 : 0;
        if (shift == 0)
            return false;

        for (int j = 0; j < n; j++)
        {
            if (j == i)
                continue;
            matrix[(i * n) + j] = Math.ScaleB(matrix[(i * n) + j], -shift);
            matrix[(j * n) + i] = Math.ScaleB(matrix[(j * n) + i], shift);
        }

        return true;
    }
}
