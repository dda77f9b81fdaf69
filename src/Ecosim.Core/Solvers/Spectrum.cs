using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Ecosim.Core.Solvers;

/// <summary>What the eigenvalues of a Jacobian say.</summary>
/// <param name="Radius">The largest modulus.</param>
/// <param name="Growth">The largest real part.</param>
/// <param name="Frequency">The largest imaginary part.</param>
/// <param name="OscillationGrowth">The real part that goes with that.</param>
internal readonly record struct Spectrum(double Radius, double Growth, double Frequency, double OscillationGrowth)
{
    // A native provider, if one were found, would round differently from machine to machine.
    static Spectrum() => Control.UseManaged();

    /// <summary>Null if the matrix, given row by row, is not finite or its eigenvalues cannot be found.</summary>
    public static Spectrum? Of(ReadOnlySpan<double> matrix, int size)
    {
        double[] entries = matrix.ToArray();
        double scale = entries.Max(Math.Abs);
        if (!Array.TrueForAll(entries, double.IsFinite))
            return null;
        if (size == 1 || scale == 0)
            return new(scale, entries[0], 0, entries[0]);
        try
        {
            // Read by columns this is the transpose, which has the same eigenvalues.
            var values = new DenseMatrix(size, size, Array.ConvertAll(entries, entry => entry / scale)).Evd(Symmetricity.Asymmetric).EigenValues.ToArray();
            var fastest = values.MaxBy(value => value.Imaginary);
            double radius = Math.Sqrt(values.Max(value => (value.Real * value.Real) + (value.Imaginary * value.Imaginary)));
            return new(scale * radius, scale * values.Max(value => value.Real), scale * fastest.Imaginary, scale * fastest.Real);
        }
        catch (NonConvergenceException)
        {
            return null;
        }
    }
}
