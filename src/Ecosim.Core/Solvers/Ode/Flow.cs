using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>A solution that cannot be continued. The message says where and why.</summary>
public sealed class FlowException(string message, bool isUnbounded = false) : Exception(message)
{
    public bool IsUnbounded => isUnbounded;
}

/// <summary>
/// One solution, advanced with error control. It turns to an implicit method where the equations are stiff, ends a step
/// at each switch in time, and holds a species at zero from the moment that it gets there until its rate is positive.
/// </summary>
public sealed class Flow
{
    private const int StepsBetweenChecks = 64;
    private const long MostSteps = 50_000_000;

    private readonly FlowField _field;
    private readonly Model _model;
    private readonly CancellationToken _cancellation;
    private readonly (IStepper Explicit, IStepper Implicit) _steppers;
    private readonly double[] _u, _before, _ratesBefore, _rates, _error, _peaks;
    private IStepper _stepper;
    private double _timeBefore;
    private double _h;

    public Flow(FlowEquations equations, double[] inputs, CancellationToken cancellation)
    {
        (_field, _model, _cancellation) = (new(equations, inputs), equations.Model, cancellation);
        _steppers = (_stepper = new DormandPrince(_field), new ImplicitExtrapolation(_field));
        (_u, _before, _ratesBefore, _rates, _error, _peaks, ZeroTimes) = (Vector(), Vector(), Vector(), Vector(), Vector(), Vector(), Vector());

        double[] Vector() => new double[_field.Size];
    }

    /// <summary>The relative error allowed in a step.</summary>
    public double Tolerance { get; set; } = 1e-11;

    public double Time { get; private set; }

    public long Steps { get; private set; }

    /// <summary>When each species was first driven to zero; NaN if it has not been.</summary>
    public double[] ZeroTimes { get; }

    public double[] State => [.. _u.Select((u, i) => _field.Natural(i, u))];

    internal double this[int species] => _field.Natural(species, _u[species]);

    /// <summary>Has the sign of the species' rate.</summary>
    internal double Trend(int species) => _field.IsHeld[species] ? 0 : _rates[species];

    public void Start(double[] state)
    {
        (Time, _field.Moment, _stepper) = (0, 0, _steppers.Explicit);
        for (int i = 0; i < _u.Length; i++)
        {
            _field.IsHeld[i] = state[i] == 0 && !_model.Species[i].IsSigned;
            (_u[i], _peaks[i], ZeroTimes[i]) = (_field.IsLogarithmic(i) && state[i] > 0 ? PortableMath.Log(state[i]) : state[i], 0, double.NaN);
        }
        _field.FreeRates(0, _u, _rates);
        double speed = _rates.Select((rate, i) => Math.Abs(_field.IsLogarithmic(i) ? rate : rate / state[i])).Where(double.IsFinite).DefaultIfEmpty().Max();
        _h = Math.Min(1e-3 / speed, 1e-3);
    }

    public void AdvanceTo(double time)
    {
        while (Time < time)
            Step(time);
    }

    /// <summary>Takes one step, which ends no later than <paramref name="until"/>.</summary>
    /// <exception cref="FlowException">The solution blows up, or its rates are not numbers.</exception>
    public void Step(double until)
    {
        if (++Steps % StepsBetweenChecks == 0)
            ChooseStepper();
        _timeBefore = Time;
        _u.CopyTo(_before, 0);
        for (int attempt = 0; !TryStep(until); attempt++)
        {
            if (attempt > 200 || _timeBefore + _h <= _timeBefore)
                throw Breakdown();
        }

        for (int i = 0; i < _u.Length; i++)
        {
            if (_field.CanReachZero(i) && (_field.IsHeld[i] ? _rates[i] > 0 : _u[i] < 0))
                MeetZero(i);
        }
        for (int i = 0; i < _u.Length; i++)
        {
            _peaks[i] = _field.IsLogarithmic(i) ? 0 : Math.Max(_peaks[i], Math.Abs(_u[i]));
            if (_field.IsLogarithmic(i) ? _u[i] > 230 : _peaks[i] > 1e100)
                throw BlowUp(i);
        }
    }

    /// <summary>Shortens the last step to where <paramref name="gauge"/>, which reads this flow and is now positive, first was.</summary>
    internal void Rewind(Func<double> gauge)
    {
        double low = 0, high = Time - _timeBefore, atHigh = gauge(), whole = high;
        MoveTo(0);
        double atLow = Math.Min(gauge(), 0);
        for (int iteration = 0, side = 0; iteration < 80 && high - low > 1e-13 * whole; iteration++)
        {
            // The Illinois method, with a bisection now and then for a gauge that jumps.
            double h = iteration % 6 == 5 || atLow == 0 ? (low + high) / 2 : Math.Clamp(low + ((high - low) * atLow / (atLow - atHigh)), low + (4e-14 * whole), high - (4e-14 * whole));
            MoveTo(h);
            double value = gauge();
            (low, atLow, high, atHigh, side) = value > 0 ? (low, side > 0 ? atLow / 2 : atLow, h, value, 1) : (h, value, high, side < 0 ? atHigh / 2 : atHigh, -1);
        }
        MoveTo(high);
    }

    private void MeetZero(int i)
    {
        Rewind(() => _field.IsHeld[i] ? _rates[i] : -_u[i]);
        if (!_field.IsHeld[i] && double.IsNaN(ZeroTimes[i]))
        {
            // A species that only decays toward zero can cross it by the solver's error. That is no extinction.
            _u[i] = 1e-150;
            _field.FreeRates(Time, _u, _error);
            ZeroTimes[i] = _error[i] < -1e-135 ? Time : double.NaN;
        }
        (_u[i], _field.IsHeld[i]) = (0, !_field.IsHeld[i]);
    }

    private bool TryStep(double until)
    {
        double end = _field.NextLandmark(_timeBefore, Math.Min(_timeBefore + (1.01 * _h) >= until ? until : _timeBefore + _h, until)), h = end - _timeBefore;
        _field.Moment = _timeBefore + (h / 2);
        _field.FreeRates(_timeBefore, _before, _ratesBefore);
        for (int i = 0; i < _u.Length; i++)
        {
            _field.IsHeld[i] &= !(_ratesBefore[i] > 0 && _field.CanReachZero(i));
            _ratesBefore[i] = _field.IsHeld[i] ? 0 : _ratesBefore[i];
        }
        MoveTo(h);
        Time = end;

        double worst = 0, floor = 1e-20;
        foreach (double peak in _peaks)
            floor = Math.Max(floor, 1e-14 * peak);
        for (int i = 0; i < _u.Length; i++)
        {
            double size = Math.Max(Math.Abs(_u[i]), Math.Abs(_before[i]));
            worst = Math.Max(worst, Math.Abs(_error[i]) / (Tolerance * (_field.IsLogarithmic(i) ? Math.Max(1, size / 30) : size + (1e-6 * _peaks[i]) + floor)));
        }
        double factor = double.IsNaN(worst) ? 0.2 : Math.Clamp(0.85 * PortableMath.Exp(-PortableMath.Log(worst + 1e-30) / _stepper.ErrorOrder), 0.2, 4);
        _h = worst <= 1 && factor >= 1 ? Math.Max(_h, h * factor) : h * factor;
        return worst <= 1;
    }

    private void MoveTo(double h)
    {
        if (h > 0)
            _stepper.Step(_timeBefore, _before, _ratesBefore, h, _u, _error);
        else
            _before.CopyTo(_u, 0);
        Time = _timeBefore + h;
        _field.FreeRates(Time, _u, _rates);
    }

    /// <summary>A step as long as the fastest time scale was not limited by accuracy, so the equations are stiff.</summary>
    private void ChooseStepper()
    {
        _cancellation.ThrowIfCancellationRequested();
        if (Steps > MostSteps)
            throw new FlowException($"The solution needed over {Numbers.Count(MostSteps)} steps by t = {Numbers.Brief(Time)}. Shorten the run.");
        double stiffness = Math.Min(_h, 4 * (Time - _timeBefore)) * (Spectrum.Of(_field.Jacobian(Time, _u), _u.Length)?.Radius ?? 0);
        _stepper = stiffness > 1 ? _steppers.Implicit : _steppers.Explicit;
    }

    private FlowException BlowUp(int i) =>
        new($"{_model.SpeciesNames[i]} blew up at t = {Numbers.Brief(Time, 6)}. Check the signs in its rate and that something limits its growth.", isUnbounded: true);

    private FlowException Breakdown()
    {
        MoveTo(0);
        int fastest = Enumerable.Range(0, _u.Length).MaxBy(i => Math.Abs(this[i]));
        return Array.TrueForAll(_rates, double.IsFinite) && _rates[fastest] * this[fastest] > 0 && Math.Abs(_rates[fastest] / (_field.IsLogarithmic(fastest) ? 1 : _u[fastest])) * Time > 1e9
            ? BlowUp(fastest)
            : new(PathFailedException.Undefined("A rate", [.. _model.SpeciesNames, "t"], [.. State, Time]).Message);
    }
}
