using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Ecosim.Core.Solvers;

/// <summary>The eigenvalues of a matrix, by falling real part, and then by falling imaginary part.</summary>
internal readonly record struct Spectrum(Complex[] Values)
{
    // A native provider, if one were found, would round differently from machine to machine.
    static Spectrum() => Control.UseManaged();

    public double Radius => Values.Max(Modulus);

    /// <summary>The eigenvalue that turns fastest.</summary>
    public Complex Fastest => Values.MaxBy(value => value.Imaginary);

    /// <summary>The system's own differs in its last bit between machines.</summary>
    public static double Modulus(Complex value) => Math.Sqrt((value.Real * value.Real) + (value.Imaginary * value.Imaginary));

    /// <summary>Null if the matrix, given row by row, is not finite or its eigenvalues cannot be found.</summary>
    public static Spectrum? Of(ReadOnlySpan<double> matrix, int size)
    {
        double[] entries = matrix[..(size * size)].ToArray();
        if (!Array.TrueForAll(entries, double.IsFinite))
            return null;
        var values = new List<Complex>();
        var coupled = Isolate(entries, size, values);
        double[] rest = [.. coupled.SelectMany(i => coupled.Select(j => entries[(i * size) + j]))];
        try
        {
            if (coupled.Count > 0)
            {
                double scale = Balance(rest, coupled.Count);

                // Read by columns this is the transpose, which has the same eigenvalues.
                var solved = new DenseMatrix(coupled.Count, coupled.Count, Array.ConvertAll(rest, entry => entry / scale)).Evd(Symmetricity.Asymmetric);
                values.AddRange(solved.EigenValues.Select(value => new Complex(scale * value.Real, scale * value.Imaginary)));
            }
            return new([.. values.OrderByDescending(value => value.Real).ThenByDescending(value => value.Imaginary)]);
        }
        catch (NonConvergenceException)
        {
            return null;
        }
    }

    /// <summary>A row or column with only its diagonal entry gives that as an exact eigenvalue, as an absent species does.</summary>
    private static List<int> Isolate(double[] a, int n, List<Complex> values)
    {
        List<int> coupled = [.. Enumerable.Range(0, n)];
        while (coupled.FindIndex(i => coupled.TrueForAll(j => j == i || a[(i * n) + j] == 0) || coupled.TrueForAll(j => j == i || a[(j * n) + i] == 0)) is int alone and >= 0)
        {
            values.Add(a[coupled[alone] * (n + 1)]);
            coupled.RemoveAt(alone);
        }
        return coupled;
    }

    /// <summary>Evens out rows and columns by powers of two, since species' units may differ by many decades. Returns the largest entry.</summary>
    private static double Balance(double[] a, int n)
    {
        for (int pass = 0, changes = 1; pass < 20 && changes > 0; pass++)
        {
            changes = 0;
            for (int i = 0; i < n; i++)
            {
                double row = 0, column = 0;
                for (int j = 0; j < n; j++)
                    (row, column) = j == i ? (row, column) : (row + Math.Abs(a[(i * n) + j]), column + Math.Abs(a[(j * n) + i]));
                int shift = row > 0 && column > 0 ? (Math.ILogB(row) - Math.ILogB(column)) / 2 : 0;
                for (int j = 0; j < n && shift != 0; j++, changes++)
                    (a[(i * n) + j], a[(j * n) + i]) = j == i ? (a[(i * n) + j], a[(j * n) + i]) : (Math.ScaleB(a[(i * n) + j], -shift), Math.ScaleB(a[(j * n) + i], shift));
            }
        }
        return a.Max(Math.Abs);
    }
}
