using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// One solution, advanced with error control. It turns to an implicit method where the equations are stiff, ends a step
/// at each switch in time, and holds a species at zero from the moment that it gets there until its rate is positive.
/// </summary>
public sealed class Flow
{
    /// <summary>Stiffness is tested only so often, since that needs the Jacobian's eigenvalues.</summary>
    private const int StepsBetweenChecks = 64;

    private const long MostSteps = 50_000_000;
    private const int MostRetriesOfStep = 200;

    /// <summary>In the test for stiffness, the next step counts as at most this multiple of the last.</summary>
    private const double MostStepGrowth = 4;

    // A species has blown up once it, or its logarithm, is beyond these.
    private const double Ceiling = 1e100;
    private const double LogCeiling = 230;

    /// <summary>Where steps fail, a species is blowing up if its per-capita rate × the time is beyond this.</summary>
    private const double ExplosiveGrowth = 1e9;

    // A species is driven to zero if it is still falling at this rate when it is as good as there.
    private const double AlmostZero = 1e-150;
    private const double DrivenRate = -1e-135;

    private readonly Model _model;
    private readonly FlowField _field;
    private readonly StepControl _control;
    private readonly DormandPrince _explicit;
    private readonly ImplicitExtrapolation _implicit;
    private readonly CancellationToken _cancellation;
    private IStepper _stepper;

    // The end of the last step, in the field's coordinates. These are the rates as if no species were held.
    private readonly double[] _u;
    private readonly double[] _rates;
    private readonly double[] _error;

    // Its start, from which it can be taken again at another length.
    private readonly double[] _uBefore;
    private readonly double[] _ratesBefore;
    private double _timeBefore;

    public Flow(FlowEquations equations, double[] inputs, CancellationToken cancellation)
    {
        _model = equations.Model;
        _field = new FlowField(equations, inputs);
        _control = new StepControl(_field);
        _explicit = new DormandPrince(_field);
        _implicit = new ImplicitExtrapolation(_field);
        _cancellation = cancellation;
        _stepper = _explicit;
        _u = new double[_field.Size];
        _rates = new double[_field.Size];
        _error = new double[_field.Size];
        _uBefore = new double[_field.Size];
        _ratesBefore = new double[_field.Size];
        ZeroTimes = new double[_field.Size];
    }

    /// <summary>The relative error allowed in a step.</summary>
    public double Tolerance
    {
        get => _control.Tolerance;
        set => _control.Tolerance = value;
    }

    public double Time { get; private set; }

    /// <summary>The steps taken so far, from all starts together.</summary>
    public long Steps { get; private set; }

    /// <summary>When each species was first driven to zero; NaN if it has not been.</summary>
    public double[] ZeroTimes { get; }

    /// <summary>A copy of the species' values.</summary>
    public double[] State => [.. _u.Select((u, i) => _field.ValueOf(i, u))];

    internal double this[int species] => _field.ValueOf(species, _u[species]);

    /// <summary>A number with the sign of the species' rate.</summary>
    internal double Trend(int species) => _field.IsHeld[species] ? 0 : _rates[species];

    /// <summary>Begins a solution at time zero.</summary>
    public void Start(double[] state)
    {
        Time = 0;
        _field.SwitchTime = 0;
        _stepper = _explicit;
        Array.Fill(ZeroTimes, double.NaN);
        for (int i = 0; i < _u.Length; i++)
        {
            _field.IsHeld[i] = state[i] == 0 && !_model.Species[i].IsSigned;
            _u[i] = _field.CoordinateOf(i, state[i]);
        }

        _field.FreeRates(Time, _u, _rates);
        _control.Start(state, _rates);
    }

    /// <exception cref="FlowException">The solution blows up, or its rates are not numbers.</exception>
    public void AdvanceTo(double time)
    {
        while (Time < time)
            Step(time);
    }

    /// <summary>Takes one step, which ends no later than <paramref name="until"/>.</summary>
    /// <exception cref="FlowException">The solution blows up, or its rates are not numbers.</exception>
    public void Step(double until)
    {
        Steps++;
        if (Steps % StepsBetweenChecks == 0)
        {
            CheckBudget();
            _stepper = IsStiff() ? _implicit : _explicit;
        }

        TakeAccurateStep(until);
        HoldOrReleaseAtZero();
        _control.NotePeaks(_u);
        CheckBounded();
    }

    /// <summary>Shortens the last step to where a function of this flow, which is now positive, first was.</summary>
    internal void Rewind(Func<double> function)
    {
        double length = Time - _timeBefore;
        double atEnd = function();
        SetStepLength(0);
        double atStart = Math.Min(function(), 0);

        var bracket = new RootBracket(length, atStart, atEnd);
        while (bracket.IsOpen)
        {
            double trial = bracket.Next();
            SetStepLength(trial);
            bracket.Add(trial, function());
        }

        SetStepLength(bracket.High);
    }

    private void TakeAccurateStep(double until)
    {
        _timeBefore = Time;
        _u.CopyTo(_uBefore, 0);
        for (int retries = 0; !TryStep(until); retries++)
        {
            bool isLostInRounding = _timeBefore + _control.Length <= _timeBefore;
            if (retries > MostRetriesOfStep || isLostInRounding)
                throw Breakdown();
        }
    }

    private bool TryStep(double until)
    {
        double end = _field.NextLandmark(_timeBefore, _control.EndOfStep(_timeBefore, until));
        double h = end - _timeBefore;
        _field.SwitchTime = _timeBefore + (h / 2);
        ReadRatesBefore();
        SetStepLength(h);

        // The start plus h may miss the end by a rounding.
        Time = end;
        return _control.Judge(h, _stepper.ErrorOrder, _uBefore, _u, _error);
    }

    /// <summary>A switch at the step's start may have changed the rates, and may thereby release a species.</summary>
    private void ReadRatesBefore()
    {
        _field.FreeRates(_timeBefore, _uBefore, _ratesBefore);
        for (int i = 0; i < _u.Length; i++)
        {
            if (!_field.IsHeld[i])
                continue;
            if (_ratesBefore[i] > 0 && _field.CanReachZero(i))
                _field.IsHeld[i] = false;
            else
                _ratesBefore[i] = 0;
        }
    }

    /// <summary>Takes the present step from its start, with length h.</summary>
    private void SetStepLength(double h)
    {
        if (h > 0)
            _stepper.Step(_timeBefore, _uBefore, _ratesBefore, h, _u, _error);
        else
            _uBefore.CopyTo(_u, 0);
        Time = _timeBefore + h;
        _field.FreeRates(Time, _u, _rates);
    }

    /// <summary>Ends the step early if within it a species reached zero, or one at zero began to grow.</summary>
    private void HoldOrReleaseAtZero()
    {
        for (int i = 0; i < _u.Length; i++)
        {
            if (!_field.CanReachZero(i))
                continue;
            if (_field.IsHeld[i] && _rates[i] > 0)
                Release(i);
            else if (!_field.IsHeld[i] && _u[i] < 0)
                Hold(i);
        }
    }

    private void Release(int species)
    {
        Rewind(() => _rates[species]);
        _u[species] = 0;
        _field.IsHeld[species] = false;
    }

    private void Hold(int species)
    {
        Rewind(() => -_u[species]);
        if (double.IsNaN(ZeroTimes[species]) && IsDrivenToZero(species))
            ZeroTimes[species] = Time;
        _u[species] = 0;
        _field.IsHeld[species] = true;
    }

    /// <summary>A species that only decays can cross zero by the solver's error. That is no extinction.</summary>
    private bool IsDrivenToZero(int species)
    {
        double[] u = [.. _u];
        u[species] = AlmostZero;
        var rates = new double[u.Length];
        _field.FreeRates(Time, u, rates);
        return rates[species] < DrivenRate;
    }

    /// <summary>The equations are stiff if accuracy allows a step longer than their fastest time scale.</summary>
    private bool IsStiff()
    {
        double step = Math.Min(_control.Length, MostStepGrowth * (Time - _timeBefore));
        double fastestRate = Spectrum.Of(_field.Jacobian(Time, _u), _u.Length)?.Radius ?? 0;
        return step * fastestRate > 1;
    }

    private void CheckBudget()
    {
        _cancellation.ThrowIfCancellationRequested();
        if (Steps <= MostSteps)
            return;
        string cause = $"The solution needed over {Numbers.Count(MostSteps)} steps by t = {Numbers.Brief(Time)}.";
        throw new FlowException(cause) { Remedy = Remedy.ShortenRun };
    }

    private void CheckBounded()
    {
        for (int i = 0; i < _u.Length; i++)
        {
            bool isUnbounded = _field.IsLogarithmic(i) ? _u[i] > LogCeiling : _control.PeakOf(i) > Ceiling;
            if (isUnbounded)
                throw BlowUp(i);
        }
    }

    /// <summary>Why no step is short enough: the largest species blows up just ahead, or a rate has no value.</summary>
    private FlowException Breakdown()
    {
        SetStepLength(0);
        int largest = Enumerable.Range(0, _u.Length).MaxBy(i => Math.Abs(this[i]));
        if (Array.TrueForAll(_rates, double.IsFinite) && IsExploding(largest))
            return BlowUp(largest);

        var undefined = PathFailedException.Undefined("A rate", [.. _model.SpeciesNames, "t"], [.. State, Time]);
        return new FlowException(undefined.Message);
    }

    private bool IsExploding(int species)
    {
        bool isGrowing = _rates[species] * this[species] > 0;
        double perCapita = _field.IsLogarithmic(species) ? _rates[species] : _rates[species] / _u[species];
        return isGrowing && Math.Abs(perCapita) * Time > ExplosiveGrowth;
    }

    private FlowException BlowUp(int species)
    {
        string message =
            $"{_model.SpeciesNames[species]} blew up at t = {Numbers.Brief(Time, 6)}. "
            + "Check the signs in its rate and that something limits its growth.";
        return new FlowException(message, isUnbounded: true);
    }
}
