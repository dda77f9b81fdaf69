using System.Runtime.InteropServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// For one species: a, Σⱼ bⱼzⱼ for the step's normals z, and √(Σⱼ bⱼ²). The kernel fills them in this order.
/// </summary>
internal readonly record struct Coefficients(double Drift, double Noise, double Sd)
{
    public const int Count = 3;

    /// <summary>The drift may bring zero or an edge within reach from this many steps' travel away.</summary>
    private const double DriftReach = 3;

    public bool IsFinite => double.IsFinite(Drift + Noise + Sd);

    public double Variance => Sd * Sd;

    /// <summary>How far the noise may carry the species in a step.</summary>
    public double Reach(double h) => Scheme.Clearance * Math.Sqrt(h) * Sd;

    /// <summary>How far the noise and the drift together may carry it.</summary>
    public double Range(double h) => Reach(h) + (DriftReach * h * Math.Abs(Drift));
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
    private readonly WideFunction.Bound _coefficients = kernels.Coefficients.Bind(inputs);
    private readonly double[] _arguments = new double[kernels.Model.Layout.Size + kernels.DrawsPerStep];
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
    /// Where a rate is 0/0 or 0·∞ because a species is zero, as x ln x is, takes its limit if it has one.
    /// </summary>
    private void Evaluate(double[] state, double[] draws, Coefficients[] values)
    {
        state.CopyTo(_arguments, 0);
        draws.CopyTo(_arguments, state.Length);
        _coefficients.Evaluate(_arguments, MemoryMarshal.Cast<Coefficients, double>(values.AsSpan()));
    }

    /// <summary>
    /// The coefficients for a substep, at its starting state and its middle time. So a switch in time that is at either
    /// end falls on its proper side.
    /// </summary>
    public void Evaluate(Substep step, Coefficients[] values)
    {
        step.From.CopyTo(_state, 0);
        _state[_layout.Time] += step.H / 2;
        Evaluate(_state, step.Draws, values);
    }

    /// <summary>The failure of a path at whose state a coefficient of species i is not finite.</summary>
    public PathFailedException Undefined(int i, Substep step)
    {
        var values = new Coefficients[_values.Length];
        Evaluate(step, values);
        int output = (i * Coefficients.Count) + (double.IsFinite(values[i].Drift) ? 1 : 0);
        string explanation = _coefficients.ExplainUndefined(output, _arguments);
        return PathFailedException.Undefined($"The rate of {_layout.Names[i]}", _layout.Names, step.From, explanation);
    }
}
