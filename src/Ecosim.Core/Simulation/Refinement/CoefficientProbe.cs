using System.Runtime.InteropServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Refinement;

/// <summary>Reads the species' drift and noise at single states.</summary>
internal sealed class CoefficientProbe(StepKernels kernels, double[] inputs)
{
    /// <summary>How an equation behaves at zero is read here: a term in x is then about 1e-150, and one in √x about 1e-75.</summary>
    public const double NearZero = 1e-150;
    public const double AboveProportional = 1e-135;
    public const double AboveRoot = 1e-30;

    private readonly BoundKernel _coefficients = kernels.CoefficientsAt.Bind(inputs);
    private readonly double[] _state = new double[kernels.Model.StateNames.Count];
    private readonly Coefficients[] _values = new Coefficients[kernels.System.Size];

    /// <summary>The coefficients of species i, were it at another value, and some time later.</summary>
    public Coefficients With(int i, double value, double[] state, double[] draws, double later = 0)
    {
        state.CopyTo(_state, 0);
        (_state[i], _state[^1]) = (value, state[^1] + later);
        Evaluate(_state, draws, _values);
        return _values[i];
    }

    /// <summary>Where a rate is 0/0 or 0·∞ because a species is zero, as x ln x is, takes its limit.</summary>
    public void Evaluate(double[] state, double[] draws, Coefficients[] values)
    {
        _coefficients.Run(state, draws, MemoryMarshal.Cast<Coefficients, double>(values.AsSpan()));
        bool isDefined = true;
        foreach (var value in values)
            isDefined &= !double.IsNaN(value.Drift + value.Sd);
        if (isDefined || !state.AsSpan(0, values.Length).Contains(0))
            return;
        double[] nudged = [.. state];
        nudged.AsSpan(0, values.Length).Replace(0, NearZero);
        _coefficients.Run(nudged, draws, MemoryMarshal.Cast<Coefficients, double>(values.AsSpan()));
        for (int i = 0; i < values.Length; i++)
        {
            if (state[i] == 0 && Math.Abs(values[i].Drift) < AboveProportional && values[i].Sd < AboveRoot)
                values[i] = default;
        }
    }
}
