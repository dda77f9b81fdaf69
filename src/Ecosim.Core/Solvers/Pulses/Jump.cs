using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// What a timed or triggered event does to the state. Its draws are noise, and so are at their means. Compiled once;
/// safe to share between threads.
/// </summary>
internal sealed class Jump
{
    /// <summary>
    /// A population that is negative by less than this share of its terms is zero, but for the solver.
    /// </summary>
    private const double Overshoot = 1e-9;

    /// <summary>A double below this may have lost digits, or all of them.</summary>
    private const double Underflow = 1e-290;

    private readonly Model _model;

    /// <summary>Gives the new values, then their magnitudes, and last whether every draw has a law.</summary>
    private readonly WideFunction _outcome;
    private readonly Evaluator _wideValues;
    private readonly Lazy<WideFunction> _slopes;

    public Jump(Event one, EventEquations equations)
    {
        _model = equations.Widened;
        Name = one.Name;
        Effect[] effects = [.. one.AllEffects.Where(effect => _model.SpeciesNames.Contains(effect.Target))];
        Targets = Array.ConvertAll(effects, effect => _model.Layout.PositionOf(effect.Target));

        Expr[] typed = Array.ConvertAll(effects, effect => NoiseFree(effect.NewValue));
        Expr[] values = Cancellations.Remove(typed, equations.Model.SpeciesNames);
        var hasLaws = NoiseFree(Expr.All(one.Draws.Select(draw => draw.HasLaw)));
        _outcome = equations.Compile([.. values, .. Structure.Magnitudes(values), hasLaws]);
        _wideValues = new Evaluator(_model.Symbols, values);
        _slopes = new(() => equations.Compile(Derivatives.Jacobian(values, _model.SpeciesNames)));

        Expr NoiseFree(Expr function) => EventEquations.Quiet(one.AtMeanDraws(function), equations.Model);
    }

    public string Name { get; }

    /// <summary>The positions of the quantities that it changes.</summary>
    public int[] Targets { get; }

    public Bound Bind(double[] inputs) => new(this, inputs);

    /// <summary>The jump at one point. For one thread at a time.</summary>
    internal sealed class Bound(Jump jump, double[] inputs)
    {
        private readonly WideFunction.Bound _outcome = jump._outcome.Bind(inputs);
        private readonly bool[] _isSigned = [.. jump.Targets.Select(i => jump._model.Species[i].IsSigned)];

        /// <summary>The state before the last jump, and its time.</summary>
        private readonly Wide[] _before = new Wide[jump._model.Layout.Size];
        private readonly Wide[] _values = new Wide[(2 * jump.Targets.Length) + 1];
        private WideFunction.Bound? _slopes;

        public int[] Targets => jump.Targets;

        /// <summary>
        /// Changes a state in place. If that is false, the state is as it was: see <see cref="Fault"/>.
        /// </summary>
        public bool TryApply(Wide[] state, double time)
        {
            state.CopyTo(_before, 0);
            _before[^1] = time;
            _outcome.Evaluate(_before, _values);
            if (_values[^1].IsZero)
                return false;

            RestoreUnderflows();
            for (int k = 0; k < Targets.Length; k++)
            {
                if (!IsAllowed(k))
                    return false;
            }

            for (int k = 0; k < Targets.Length; k++)
                state[Targets[k]] = _values[k].IsNegative && !_isSigned[k] ? 0 : _values[k];
            return true;
        }

        /// <summary>Whether the last jump took the quantity at this position from above zero to zero.</summary>
        public bool HasEmptied(int position, Wide[] state) =>
            state[position].IsZero && _before[position].IsPositive && !jump._model.Species[position].IsSigned;

        /// <summary>The derivatives of the state after the last jump by the state before it, row by row.</summary>
        public Wide[] Jacobian()
        {
            int n = _before.Length - 1;
            var rows = new Wide[Targets.Length * n];
            _slopes ??= jump._slopes.Value.Bind(inputs);
            _slopes.Evaluate(_before, rows);

            var matrix = WideMatrix.Identity(n);
            foreach (var (k, i) in Targets.Index())
                rows.AsSpan(k * n, n).CopyTo(matrix.AsSpan(i * n));
            return matrix;
        }

        /// <summary>Why the last jump could not be made.</summary>
        public FlowException Fault()
        {
            string moment = $"at t = {Numbers.Brief(_before[^1].Value, 6)}";
            if (_values[^1].IsZero)
                return new FlowException($"A draw of the event {jump.Name} has impossible arguments {moment}.");

            int k = Enumerable.Range(0, Targets.Length).First(target => !IsAllowed(target));
            string name = jump._model.SpeciesNames[Targets[k]];
            string from = Numbers.Brief(_before[Targets[k]].Value);
            if (!_values[k].IsFinite)
            {
                return new FlowException(
                    $"What the event {jump.Name} makes of {name} = {from} is not a finite number {moment}. "
                        + _outcome.ExplainUndefined(k, _before)
                );
            }

            if (_values[k].IsNegative && !_isSigned[k])
            {
                return new FlowException(
                    $"The event {jump.Name} takes {name} below zero {moment}, from {from} to "
                        + $"{Numbers.Brief(_values[k].Value)}. Let it take no more than there is, as with min or max."
                );
            }

            return new FlowException(
                $"{name} blew up: the event {jump.Name} took it past 1e100 {moment}. Check that something limits it.",
                isUnbounded: true
            );
        }

        private bool IsAllowed(int k)
        {
            if (!(Math.Abs(_values[k].Value) <= PathFailedException.Ceiling))
                return false;
            return _isSigned[k] || !_values[k].IsNegative || _values[k].Abs < Overshoot * _values[Targets.Length + k];
        }

        /// <summary>In doubles x exp(−800) is zero, and a population that crashes so would never come back.</summary>
        private void RestoreUnderflows()
        {
            for (int k = 0; k < Targets.Length; k++)
            {
                bool hasVanished = Math.Abs(_values[k].Mantissa) < Underflow || _values[k].Exponent < 0;
                if (hasVanished && !_isSigned[k] && !_before[Targets[k]].IsZero)
                    Restore(k);
            }
        }

        private void Restore(int k)
        {
            var wide = new Wide[Targets.Length];
            jump._wideValues.Evaluate([.. inputs.Select(input => (Wide)input), .. _before], wide);
            if (wide[k].IsPositive && wide[k].Value < Underflow)
                _values[k] = wide[k];
        }
    }
}
