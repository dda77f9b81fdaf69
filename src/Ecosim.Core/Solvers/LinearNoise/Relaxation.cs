using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// The moments at which a stable linear system δ′ = A δ balances a steady source. For the mean that is A μ + s = 0, and
/// for the covariance Lyapunov's equation A C + C Aᵀ + S = 0. A moment of any order has A acting on each of its
/// indices. In Schur's basis each is solved by back-substitution (Bartels and Stewart, 1972), in n^(order + 1)
/// operations.
/// </summary>
internal sealed class Relaxation(ComplexSchur schur)
{
    /// <summary>A rate of return below this share of the fastest rate is rounding.</summary>
    private const double LeastShare = 1e-12;

    private readonly int _size = schur.Size;

    /// <summary>Null unless every small deviation dies away.</summary>
    /// <param name="matrix">A, row by row.</param>
    public static Relaxation? Of(double[] matrix, int size)
    {
        if (ComplexSchur.Of(matrix, size) is not { } schur)
            return null;
        double fastest = schur.Eigenvalues.Select(Spectrum.Modulus).DefaultIfEmpty().Max();
        return schur.Eigenvalues.All(value => value.Real < -LeastShare * fastest) ? new Relaxation(schur) : null;
    }

    /// <param name="source">With its last index varying fastest.</param>
    /// <param name="order">The number of its indices.</param>
    public double[] Balance(double[] source, int order)
    {
        var adjoint = new Complex[schur.Q.Length];
        for (int k = 0; k < adjoint.Length; k++)
            adjoint[k] = Complex.Conjugate(schur.Q[(k % _size * _size) + (k / _size)]);

        var moment = Array.ConvertAll(source, entry => new Complex(-entry, 0));
        for (int index = 0; index < order; index++)
            moment = TransformLastIndex(moment, adjoint);
        SubstituteBack(moment, order);
        for (int index = 0; index < order; index++)
            moment = TransformLastIndex(moment, schur.Q);
        return Array.ConvertAll(moment, entry => entry.Real);
    }

    /// <summary>Multiplies the last index by a matrix, and makes it the first. So each index has its turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Complex[] TransformLastIndex(Complex[] tensor, Complex[] matrix)
    {
        var result = new Complex[tensor.Length];
        int others = tensor.Length / Math.Max(_size, 1);
        for (int other = 0; other < others; other++)
        {
            for (int i = 0; i < _size; i++)
            {
                var sum = Complex.Zero;
                for (int k = 0; k < _size; k++)
                    sum += matrix[(i * _size) + k] * tensor[(other * _size) + k];
                result[(i * others) + other] = sum;
            }
        }

        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubstituteBack(Complex[] tensor, int order)
    {
        var triangle = schur.T;
        for (int place = tensor.Length - 1; place >= 0; place--)
        {
            var rest = tensor[place];
            var diagonal = Complex.Zero;
            for (int index = 0, stride = 1; index < order; index++, stride *= _size)
            {
                int i = place / stride % _size;
                diagonal += triangle[(i * _size) + i];
                for (int k = i + 1; k < _size; k++)
                    rest -= triangle[(i * _size) + k] * tensor[place + ((k - i) * stride)];
            }

            tensor[place] = rest / diagonal;
        }
    }
}
