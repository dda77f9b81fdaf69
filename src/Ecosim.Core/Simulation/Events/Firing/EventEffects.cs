using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>Carries out one event: makes its draws, and changes the state.</summary>
internal sealed class EventEffects
{
    /// <summary>A negative value within this share of the old one is a zero with rounding.</summary>
    private const double Rounding = 1e-12;

    private readonly Model _model;
    private readonly int _index;
    private readonly Draw[] _draws;
    private readonly int[] _targets;
    private readonly bool[] _isPopulation;
    private readonly BoundKernel[] _argumentKernels;
    private readonly BoundKernel _valueKernel;

    // Room for the work on one event.
    private readonly double[] _arguments = new double[2];
    private readonly double[] _drawn;
    private readonly double[] _values;

    public EventEffects(EventCode code, int index, double[] inputs)
    {
        var effects = code.EffectsOf(index);
        _model = code.Model;
        _index = index;
        _draws = _model.Events[index].Draws;
        _targets = effects.Targets;
        _isPopulation = Array.ConvertAll(_targets, at => at < _model.Species.Count && !_model.Species[at].IsSigned);
        _argumentKernels = Array.ConvertAll(effects.Arguments, kernel => kernel.Bind(inputs));
        _valueKernel = effects.NewValues.Bind(inputs);
        _drawn = new double[_draws.Length];
        _values = new double[_targets.Length];
    }

    /// <returns>Whether the state changed.</returns>
    /// <exception cref="PathFailedException">A draw or a new value is impossible.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Apply(double[] state, ref Xoshiro random)
    {
        for (int d = 0; d < _draws.Length; d++)
            _drawn[d] = MakeDraw(d, state, ref random);

        _valueKernel.Run(state, _drawn, _values);
        for (int k = 0; k < _targets.Length; k++)
            _values[k] = Checked(k, state);

        bool hasChanged = false;
        for (int k = 0; k < _targets.Length; k++)
        {
            hasChanged |= state[_targets[k]] != _values[k];
            state[_targets[k]] = _values[k];
        }

        return hasChanged;
    }

    private double MakeDraw(int d, double[] state, ref Xoshiro random)
    {
        _arguments[1] = 0;
        _argumentKernels[d].Run(state, _drawn, _arguments);
        var law = _draws[d].Law;
        if (Variates.FaultOf(law, _arguments[0], _arguments[1]) is string need)
            throw EventFailures.BadDraw(_model, _index, law, _arguments, need, state);

        return Variates.Draw(law, _arguments[0], _arguments[1], ref random);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Checked(int k, double[] state)
    {
        double value = _values[k];
        bool isBounded = Math.Abs(value) < PathFailedException.Ceiling;
        if (isBounded && (value >= 0 || !_isPopulation[k]))
            return value;

        if (isBounded && -value <= Rounding * state[_targets[k]])
            return 0;

        throw EventFailures.BadValue(_model, _index, _targets[k], value, state);
    }
}
