using System.Collections.Concurrent;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Finds the equilibria at which just the given species are present: Newton's method from starts spread over 14 decades,
/// then from starts around each one found, or else around the nearest miss. A lone species' rate is scanned instead.
/// </summary>
internal sealed class FaceSearch(BoundRates rates, int[] present, params IEnumerable<double[]> hints)
{
    private const int MostEquilibria = 200;

    private static readonly ConcurrentDictionary<int, Starts> StartsBySize = new();
    private static readonly double[] Scan = [.. Enumerable.Range(-180, 481).Select(k => PortableMath.Pow(10, k / 20.0))];

    private readonly EquilibriumNewton _newton = new(rates, present);
    private readonly List<double[]> _found = [];
    private readonly List<double[]> _singular = [];

    /// <summary>Whether the equilibria form a line or a surface. One of its points then stands for it.</summary>
    public bool IsContinuum => _singular.Count > 3;

    public bool IsCut => _found.Count >= MostEquilibria;

    public List<double[]> Find()
    {
        var starts = StartsBySize.GetOrAdd(present.Length, size => new(size));
        if (present.Length == 0)
            Try([], Approach.Plain);
        else if (present.Length == 1)
            ScanAxis();
        foreach (var (k, start) in present.Length > 1 ? starts.Wide.Index() : [])
        {
            Try([.. start.Select((value, i) => rates.IsSigned(present[i]) && (k >> (i % 4) & 1) == 1 ? -value : value)], Approach.Plain);
            if (k < Starts.OnDiagonal)
                Try(start, Approach.Relaxed);
        }
        foreach (double[] hint in hints.Where(hint => hint.Index().All(value => value.Item == 0 != present.Contains(value.Index) || rates.IsSigned(value.Index))))
            Try(Array.ConvertAll(present, i => hint[i]), Approach.Plain);
        double[] miss = [.. _newton.NearestMiss];
        foreach (double[] factors in _found.Count == 0 && present.Length > 1 ? starts.Nearby.Take(12) : [])
            Try(Around(miss, factors), Approach.Plain);
        for (int k = 0; k < _found.Count && present.Length > 0; k++)
        {
            foreach (var (j, factors) in starts.Nearby.Take(present.Length > 1 ? int.MaxValue : 8).Index())
                Try(Around(_found[k], factors), j % 3 == 0 ? Approach.Plain : Approach.Deflated);
        }
        return [.. _found.Except(IsContinuum ? _singular.Skip(1) : []).Where(KeepsOthersAbsent)];
    }

    private double[] Around(double[] state, double[] factors) => [.. present.Zip(factors, (i, factor) => state[i] + ((factor - 1) * rates.Unit(i, state[i])))];

    private bool KeepsOthersAbsent(double[] state)
    {
        rates.Evaluate(state);
        return Enumerable.Range(0, rates.Size).Except(present).All(i => rates.Vanishes(i, 1e-12));
    }

    /// <summary>Starts at each change of sign in the per-capita rate, and on both sides of each dip toward zero.</summary>
    private void ScanAxis()
    {
        int i = present[0];
        double[] grid = rates.IsSigned(i) ? [.. Scan.Reverse().Select(value => -value), 0, .. Scan] : Scan, state = new double[rates.Size];
        double[] values = Array.ConvertAll(grid, value =>
        {
            state[i] = value;
            rates.Evaluate(state);
            return rates.Vanishes(i) ? 0 : rates.Rates[i] / (rates.IsSigned(i) ? 1 : value);
        });
        for (int k = 1; k < grid.Length - 1; k++)
        {
            bool dips = Math.Abs(values[k]) < Math.Min(Math.Abs(values[k - 1]), Math.Abs(values[k + 1])) * (1 - 1e-6);
            foreach (double start in dips ? [grid[k - 1], grid[k], grid[k + 1]] : values[k] * values[k + 1] < 0 ? [grid[k], grid[k + 1]] : values[k] == 0 ? [grid[k]] : Array.Empty<double>())
                Try([start], Approach.Plain);
        }
    }

    private void Try(double[] start, Approach approach)
    {
        var state = new double[rates.Size];
        for (int k = 0; k < present.Length; k++)
            state[present[k]] = start[k];
        if (IsCut || IsContinuum || !_newton.Converge(state, approach, _found) || _found.Exists(known => _newton.AreSame(known, state)))
            return;
        state = Array.ConvertAll(state, value => Math.Abs(value) < 1e-25 ? 0 : value);
        if (rates.IsSingular(state, present))
        {
            if (_singular.Exists(known => _newton.AreSame(known, state, 1e-3)) || IsRoundingArtefact(state))
                return;
            _singular.Add(state);
        }
        _found.Add(state);
    }

    /// <summary>Toward zero or infinity a rate may vanish in rounding over a range of values. A true line of equilibria holds at every scale.</summary>
    private bool IsRoundingArtefact(double[] state)
    {
        int[] populations = Array.FindAll(present, i => !rates.IsSigned(i));
        return populations.Select(i => new[] { i }).Append(populations).Where(group => group.Length > 0).Any(group =>
            (Holds(group, 1e-3) || Holds(group, 1e3)) && !Array.TrueForAll([1e-3, 1, 1e3, 1e6, 1e9], size => Holds(group, size / group.Max(i => state[i]))));

        bool Holds(int[] group, double factor) => _newton.IsRoot([.. state.Select((value, i) => group.Contains(i) ? factor * value : value)]);
    }

    private sealed class Starts
    {
        public const int OnDiagonal = 15;

        public Starts(int size)
        {
            // Multiples of square roots of primes, modulo 1, fill a cube evenly in any dimension.
            double[] strides = [.. Enumerable.Range(2, int.MaxValue - 2).Where(p => Enumerable.Range(2, p - 2).All(d => p % d != 0)).Take(size).Select(p => Math.Sqrt(p))];
            var diagonal = Enumerable.Range(-4, OnDiagonal).Select(decade => Enumerable.Repeat(PortableMath.Pow(10, decade), size).ToArray());
            Wide = [.. diagonal, .. Spread(size > 2 ? 64 : 32, 7).Select(start => Array.ConvertAll(start, value => 1e3 * value))];
            Nearby = [.. Spread(8, 0.15), .. Spread(size > 2 ? 32 : 16, 1.5)];

            IEnumerable<double[]> Spread(int count, double decades) => Enumerable.Range(1, count)
                .Select(k => Array.ConvertAll(strides, stride => PortableMath.Pow(10, decades * ((2 * (k * stride % 1)) - 1))));
        }

        public double[][] Wide { get; }

        /// <summary>Factors on an equilibrium.</summary>
        public double[][] Nearby { get; }
    }
}
