using System.Runtime.InteropServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Stepping;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// For one species: a, Σⱼ bⱼzⱼ for the step's normals z, and √(Σⱼ bⱼ²). The kernel fills them in this order.
/// </summary>
internal readonly record struct Coefficients(double Drift, double Noise, double Sd)
{
    public bool IsFinite => double.IsFinite(Drift + Noise + Sd);

    public double Variance => Sd * Sd;
}

/// <summary>Reads the species' drift and noise at single states.</summary>
internal sealed class CoefficientProbe(StepKernels kernels, double[] inputs)
{
    /// <summary>
    /// How an equation behaves at zero is read here. A term in x is then 1e-150, and one in √x 1e-75.
    /// </summary>
    public const double NearZero = 1e-150;

    /// <summary>At <see cref="NearZero"/>, a term above this vanishes more slowly than x does.</summary>
    public const double AboveProportional = 1e-135;

    /// <summary>At <see cref="NearZero"/>, a term above this is more than a root of x: it does not vanish.</summary>
    public const double AboveRoot = 1e-30;

    private readonly StateLayout _layout = kernels.Model.Layout;
    private readonly BoundKernel _coefficients = kernels.Coefficients.Bind(inputs);
    private readonly double[] _state = new double[kernels.Model.Layout.Size];
    private readonly Coefficients[] _values = new Coefficients[kernels.System.Size];

    /// <summary>The coefficients of species i, were it at another value, and some time later.</summary>
    public Coefficients With(int i, double value, double[] state, double[] draws, double later = 0)
    {
        state.CopyTo(_state, 0);
        _state[i] = value;
        _state[_layout.Time] += later;
        Evaluate(_state, draws, _values);
        return _values[i];
    }

    /// <summary>
    /// Where a rate is 0/0 or 0·∞ because a species is zero, as x ln x is, reads it just beside zero.
    /// </summary>
    public void Evaluate(double[] state, double[] draws, Coefficients[] values)
    {
        Run(state, draws, values);
        if (AreDefined(values) || !state.AsSpan(0, _layout.SpeciesCount).Contains(0))
            return;

        double[] nudged = [.. state];
        nudged.AsSpan(0, _layout.SpeciesCount).Replace(0, NearZero);
        Run(nudged, draws, values);
        for (int i = 0; i < values.Length; i++)
        {
            bool vanishesAtZero = Math.Abs(values[i].Drift) < AboveProportional && values[i].Sd < AboveRoot;
            if (state[i] == 0 && vanishesAtZero)
                values[i] = default;
        }
    }

    private static bool AreDefined(Coefficients[] values)
    {
        foreach (var value in values)
        {
            if (double.IsNaN(value.Drift + value.Sd))
                return false;
        }

        return true;
    }

    private void Run(double[] state, double[] draws, Coefficients[] values) =>
        _coefficients.Run(state, draws, MemoryMarshal.Cast<Coefficients, double>(values.AsSpan()));
}
