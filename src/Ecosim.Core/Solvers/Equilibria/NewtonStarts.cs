using System.Collections.Concurrent;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>Where Newton's method starts, for a given number of species. The starts are the same every time.</summary>
internal sealed class NewtonStarts
{
    /// <summary>The first so many of the <see cref="Wide"/> starts have all species equal, a decade apart.</summary>
    public const int DiagonalCount = 15;

    /// <summary>The first so many of the <see cref="NearbyFactors"/> are close to 1.</summary>
    public const int CloseCount = 8;

    // The diagonal runs from 1e-4 to 1e10. The other wide starts cover the same range.
    private const int LowestDecade = -4;
    private const double WideCentre = 1e3;

    // How many decades each kind of start reaches to either side.
    private const double WideDecades = 7;
    private const double NearbyDecades = 1.5;
    private const double CloseDecades = 0.15;

    // For up to two species. More species get twice as many.
    private const int WideCount = 32;
    private const int NearbyCount = 16;

    private static readonly ConcurrentDictionary<int, NewtonStarts> BySize = new();

    private readonly double[] _strides;

    private NewtonStarts(int size)
    {
        _strides = [.. Primes().Take(size).Select(prime => Math.Sqrt(prime))];
        int multiple = size > 2 ? 2 : 1;

        var diagonal = Enumerable.Range(LowestDecade, DiagonalCount).Select(OnDiagonal);
        var scattered = Factors(multiple * WideCount, WideDecades).Select(AboutCentre);
        Wide = [.. diagonal, .. scattered];
        NearbyFactors = [.. Factors(CloseCount, CloseDecades), .. Factors(multiple * NearbyCount, NearbyDecades)];

        double[] OnDiagonal(int decade) => [.. Enumerable.Repeat(PortableMath.Pow(10, decade), size)];

        static double[] AboutCentre(double[] factors) => Array.ConvertAll(factors, factor => WideCentre * factor);
    }

    /// <summary>States spread over all plausible sizes.</summary>
    public double[][] Wide { get; }

    /// <summary>Factors on a state, which give starts around it.</summary>
    public double[][] NearbyFactors { get; }

    public static NewtonStarts For(int size) => BySize.GetOrAdd(size, key => new NewtonStarts(key));

    private static IEnumerable<int> Primes()
    {
        List<int> primes = [];
        for (int candidate = 2; ; candidate++)
        {
            if (primes.Exists(prime => candidate % prime == 0))
                continue;
            primes.Add(candidate);
            yield return candidate;
        }
    }

    /// <summary>Multiples of square roots of primes, modulo 1, fill a cube evenly in any dimension.</summary>
    private IEnumerable<double[]> Factors(int count, double decades)
    {
        for (int k = 1; k <= count; k++)
        {
            var factors = new double[_strides.Length];
            for (int i = 0; i < factors.Length; i++)
            {
                double fraction = k * _strides[i] % 1;
                factors[i] = PortableMath.Pow(10, decades * ((2 * fraction) - 1));
            }

            yield return factors;
        }
    }
}
