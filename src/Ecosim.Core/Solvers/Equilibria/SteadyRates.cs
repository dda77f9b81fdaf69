using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>The noise-free rates at t = 0 with their Jacobian, compiled once.</summary>
internal sealed class SteadyRates
{
    private readonly Kernel _rates;
    private readonly Kernel _slopeSizes;

    public SteadyRates(Model model)
    {
        Model = model;
        var jacobian = Derivatives.Jacobian(model.SteadyRates, model.SpeciesNames);
        _rates = new(new(model.Parameters, model.SpeciesNames, [.. model.SteadyRates, .. Structure.Magnitudes(model.SteadyRates), .. jacobian]), VectorWidth.Scalar);
        _slopeSizes = new(new(model.Parameters, model.SpeciesNames, Structure.Magnitudes(jacobian)), VectorWidth.Scalar);
    }

    public Model Model { get; }

    public BoundRates At(ReadOnlySpan<double> parameters) => new(_rates.Bind(parameters), _slopeSizes.Bind(parameters), [.. Model.Species.Select(species => species.IsSigned)]);
}

/// <summary>The steady rates at one point. For one thread at a time.</summary>
internal sealed class BoundRates(BoundKernel rates, BoundKernel slopeSizes, bool[] isSigned)
{
    /// <summary>A Jacobian this ill-conditioned is singular as far as can be told: a double root is only found to about its inverse.</summary>
    private const double Singular = 3e6;

    private const double NearZero = 1e-150;

    private readonly double[] _values = new double[isSigned.Length * (isSigned.Length + 2)];

    public int Size => isSigned.Length;

    public ReadOnlySpan<double> Rates => _values.AsSpan(0, Size);

    /// <summary>Row by row.</summary>
    public ReadOnlySpan<double> Jacobian => _values.AsSpan(2 * Size);

    public bool IsSigned(int i) => isSigned[i];

    /// <summary>What a change in a species is measured against.</summary>
    public double Unit(int i, double value) => isSigned[i] ? Math.Abs(value) + 1e-5 : value;

    /// <summary>Whether the last rate of species i was zero but for rounding.</summary>
    public bool Vanishes(int i, double tolerance = 2e-15) => Math.Abs(_values[i]) <= tolerance * _values[Size + i] && double.IsFinite(_values[i]);

    /// <summary>The last rate of species i, relative to what it would be if none of its terms cancelled.</summary>
    public double Residual(int i) => Math.Abs(_values[i]) / _values[Size + i];

    public void Evaluate(ReadOnlySpan<double> state) => WithLimits(rates, state, _values);

    /// <summary>Whether the Jacobian among these species is singular, by a measure that no choice of units changes: Σ |J⁻¹|ⱼᵢ size(Jᵢⱼ).</summary>
    public bool IsSingular(double[] state, int[] species)
    {
        int n = species.Length;
        double[] sizes = new double[Size * Size], matrix = new double[n * n], column = new double[n];
        Evaluate(state);
        WithLimits(slopeSizes, state, sizes);
        double condition = 0;
        for (int i = 0; i < n; i++)
        {
            for (int k = 0; k < n * n; k++)
                (matrix[k], column[k % n]) = (Jacobian[(species[k / n] * Size) + species[k % n]], k % n == i ? 1 : 0);
            if (!LinearSystem.Solve(matrix, column))
                return true;
            for (int j = 0; j < n; j++)
                condition += Math.Abs(column[j]) * sizes[(species[i] * Size) + species[j]];
        }
        return !(condition < Singular);
    }

    /// <summary>Where a value is 0/0 or 0·∞ because a species is absent, takes its limit, if it has the same one from two directions.</summary>
    private static void WithLimits(BoundKernel kernel, ReadOnlySpan<double> state, double[] values)
    {
        kernel.Run(state, [], values);
        if (!state.Contains(0) || !values.AsSpan().Contains(double.NaN))
            return;
        double[] near = new double[values.Length], nearer = new double[values.Length];
        kernel.Run(Array.ConvertAll(state.ToArray(), value => value == 0 ? 1e30 * NearZero : value), [], near);
        kernel.Run([.. state.ToArray().Select((value, i) => value == 0 ? (i + 1) * NearZero : value)], [], nearer);
        for (int k = 0; k < values.Length; k++)
        {
            if (double.IsNaN(values[k]))
                values[k] = Math.Abs(nearer[k]) < Math.Max(1e-3 * Math.Abs(near[k]), 1e-100) ? 0 : Math.Abs(nearer[k] - near[k]) <= 1e-9 * Math.Abs(near[k]) ? nearer[k] : double.NaN;
        }
    }
}
