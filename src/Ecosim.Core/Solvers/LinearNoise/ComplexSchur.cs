using System.Numerics;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// A = Q T Qᴴ with Q unitary and T upper triangular, by the shifted QR algorithm (Golub and Van Loan, chapter 7).
/// Unlike a basis of eigenvectors it always exists, also for a chain of stages with equal rates.
/// </summary>
internal sealed class ComplexSchur
{
    /// <summary>An entry below this share of its neighbours on the diagonal is rounding.</summary>
    private const double Negligible = 2e-16;

    /// <summary>An eigenvalue usually takes two or three sweeps.</summary>
    private const int MostSweeps = 100;

    /// <summary>One sweep in so many has an arbitrary shift, which breaks any cycle of the usual ones.</summary>
    private const int SweepsPerOddShift = 10;

    private ComplexSchur(double[] matrix, int size)
    {
        Size = size;
        T = Array.ConvertAll(matrix, entry => new Complex(entry, 0));
        Q = new Complex[size * size];
        for (int i = 0; i < size; i++)
            Q[(i * size) + i] = 1;
    }

    public int Size { get; }

    /// <summary>Row by row.</summary>
    public Complex[] T { get; }

    /// <summary>Row by row.</summary>
    public Complex[] Q { get; }

    public IEnumerable<Complex> Eigenvalues => Enumerable.Range(0, Size).Select(i => At(i, i));

    /// <summary>Null if the matrix, given row by row, is not finite or the sweeps do not converge.</summary>
    public static ComplexSchur? Of(double[] matrix, int size)
    {
        if (!Array.TrueForAll(matrix, double.IsFinite))
            return null;
        var schur = new ComplexSchur(matrix, size);
        schur.ReduceToHessenberg();
        return schur.TryTriangulate() ? schur : null;
    }

    /// <summary>Stands in for <see cref="Complex.Sqrt"/>, whose last bit may differ between machines.</summary>
    private static Complex Root(Complex value)
    {
        double modulus = Spectrum.Modulus(value);
        double real = Math.Sqrt(Math.Max(modulus + value.Real, 0) / 2);
        double imaginary = Math.Sqrt(Math.Max(modulus - value.Real, 0) / 2);
        return new Complex(real, value.Imaginary < 0 ? -imaginary : imaginary);
    }

    private ref Complex At(int row, int column) => ref T[(row * Size) + column];

    private void ReduceToHessenberg()
    {
        for (int column = 0; column < Size - 2; column++)
        {
            for (int row = Size - 1; row > column + 1; row--)
                Eliminate(row, column);
        }
    }

    private bool TryTriangulate()
    {
        for (int last = Size - 1; last > 0; last--)
        {
            for (int sweeps = 1; !SplitsAbove(last); sweeps++)
            {
                if (sweeps > MostSweeps)
                    return false;
                Sweep(last, isShiftOdd: sweeps % SweepsPerOddShift == 0);
            }
        }

        return true;
    }

    /// <summary>Whether the entry to the left of a row's diagonal is negligible. If so, it is made zero.</summary>
    private bool SplitsAbove(int row)
    {
        double beside = Spectrum.Modulus(At(row, row)) + Spectrum.Modulus(At(row - 1, row - 1));
        if (Spectrum.Modulus(At(row, row - 1)) > Negligible * beside)
            return false;
        At(row, row - 1) = 0;
        return true;
    }

    /// <summary>One QR step on the block that ends at a row, which chases a bulge down the diagonal.</summary>
    private void Sweep(int last, bool isShiftOdd)
    {
        int first = last - 1;
        while (first > 0 && !SplitsAbove(first))
            first--;

        var shift = isShiftOdd ? At(last, last) + (new Complex(1, 1) * At(last, last - 1)) : WilkinsonShift(last);
        Rotate(first, At(first, first) - shift, At(first + 1, first));
        for (int row = first + 2; row <= last; row++)
            Eliminate(row, row - 2);
    }

    /// <summary>The eigenvalue of the last two rows and columns that is nearer to the last entry.</summary>
    private Complex WilkinsonShift(int last)
    {
        var half = (At(last - 1, last - 1) - At(last, last)) * 0.5;
        var root = Root((half * half) + (At(last - 1, last) * At(last, last - 1)));
        bool isSumNearer = Spectrum.Modulus(half + root) < Spectrum.Modulus(half - root);
        return At(last, last) + (isSumNearer ? half + root : half - root);
    }

    /// <summary>Makes an entry zero, by means of the one above it.</summary>
    private void Eliminate(int row, int column)
    {
        Rotate(row - 1, At(row - 1, column), At(row, column));
        At(row, column) = 0;
    }

    /// <summary>Turns coordinates p and p + 1 by the Givens rotation that takes (a, b) to (r, 0).</summary>
    private void Rotate(int p, Complex a, Complex b)
    {
        double length = Spectrum.Modulus(new Complex(Spectrum.Modulus(a), Spectrum.Modulus(b)));
        if (b == Complex.Zero || length == 0)
            return;

        a *= 1 / length;
        b *= 1 / length;
        for (int k = 0; k < Size; k++)
            Turn(ref At(p, k), ref At(p + 1, k), Complex.Conjugate(a), Complex.Conjugate(b));
        for (int k = 0; k < Size; k++)
        {
            Turn(ref At(k, p), ref At(k, p + 1), a, b);
            Turn(ref Q[(k * Size) + p], ref Q[(k * Size) + p + 1], a, b);
        }

        static void Turn(ref Complex x, ref Complex y, Complex c, Complex s) =>
            (x, y) = ((c * x) + (s * y), (Complex.Conjugate(c) * y) - (Complex.Conjugate(s) * x));
    }
}
