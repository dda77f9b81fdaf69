using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// One solution, advanced with error control. It turns to an implicit method where the equations are stiff, ends a step
/// at each switch, and holds a species at zero from the moment that it gets there until its rate is positive.
/// A population keeps its relative accuracy however low it goes.
/// </summary>
public sealed class Flow : ISolution
{
    /// <summary>Stiffness is tested only so often, since that needs the Jacobian's eigenvalues.</summary>
    private const int StepsBetweenChecks = 64;

    private const int MostRetriesOfStep = 200;

    /// <summary>From this retry on, a step that passes a switch is at least halved, since secants may creep.</summary>
    private const int RetriesBeforeHalving = 4;

    /// <summary>In the test for stiffness, the next step counts as at most this multiple of the last.</summary>
    private const double MostStepGrowth = 4;

    /// <summary>Where steps fail, a species is blowing up if its per-capita rate × the time is beyond this.</summary>
    private const double ExplosiveGrowth = 1e9;

    /// <summary>A population is blurred once the rounding of its rate moves it by this share in a step.</summary>
    private const double BlurredShare = 1e-4;

    private readonly FlowEquations _equations;
    private readonly double[] _inputs;
    private readonly FlowField _field;
    private readonly FlowStep _step;
    private readonly StepControl _control;
    private readonly SwitchWatch? _watch;
    private readonly DormandPrince _explicit;
    private readonly ImplicitExtrapolation _implicit;
    private readonly CancellationToken _cancellation;
    private IStepper _stepper;

    public Flow(FlowEquations equations, double[] inputs, CancellationToken cancellation)
    {
        _equations = equations;
        _inputs = inputs;
        _field = new FlowField(equations, inputs);
        _step = new FlowStep(equations, _field);
        _control = new StepControl(_field);
        _watch = equations.Margins is null ? null : new SwitchWatch(equations.Margins, _field, inputs);
        _explicit = new DormandPrince(_field);
        _implicit = new ImplicitExtrapolation(_field);
        _cancellation = cancellation;
        _stepper = _explicit;
        ZeroTimes = new double[_field.Size];
        WasHeld = new bool[_field.Size];
    }

    /// <summary>The relative error allowed in a step.</summary>
    public double Tolerance
    {
        get => _control.Tolerance;
        set => _control.Tolerance = value;
    }

    public double Time => Now.Time;

    /// <summary>The steps taken so far, from all starts together.</summary>
    public long Steps { get; private set; }

    /// <summary>When each species was first driven to zero; NaN if it has not been.</summary>
    public double[] ZeroTimes { get; }

    /// <summary>A copy of the species' values. One that is too small for a double is zero here.</summary>
    public double[] State => Array.ConvertAll(Now.State, value => value.Value);

    /// <summary>The end of the last step.</summary>
    internal FlowPoint Now => _step.To;

    /// <summary>Whether each species has been held at zero against a negative rate.</summary>
    internal bool[] WasHeld { get; }

    internal FlowBudget Budget { get; init; } = new();

    /// <summary>Each step moves each species by up to this share at random, to show what rounding could do.</summary>
    internal double Jitter { get; init; }

    private Model Model => _equations.Model;

    private bool[] IsHeld => _field.Equations.IsHeld;

    internal double this[int species] => Now.State[species].Value;

    /// <summary>Begins a solution at time zero.</summary>
    public void Start(double[] state) => Start(Array.ConvertAll(state, value => (Wide)value));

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
            _cancellation.ThrowIfCancellationRequested();
            Budget.Check(Time);
            _stepper = IsStiff() ? _implicit : _explicit;
        }

        _step.MoveOn();
        if (Jitter > 0)
            Shake();
        TakeAccurateStep(until);
        HoldOrReleaseAtZero();
        _control.NotePeaks(Now.State);
        CheckBounded();
    }

    /// <summary>
    /// Whether a population's rate was, in the last step, a difference of terms too large for its digits.
    /// </summary>
    internal bool IsBlurred(int species) =>
        !_field.IsSigned(species) && _step.From.State[species].IsPositive && _step.Rounding[species] > BlurredShare;

    internal void Start(Wide[] state, double time = 0)
    {
        _stepper = _explicit;
        Array.Fill(ZeroTimes, double.NaN);
        Array.Clear(WasHeld);
        _step.Reset();
        Place(state, time);
        _control.Start(Now);
    }

    /// <summary>Goes on from another state, with what the steps so far have shown about the equations.</summary>
    internal void JumpTo(Wide[] state, double time)
    {
        _step.MoveOn();
        Place(state, time);
        _control.NotePeaks(Now.State);
    }

    /// <summary>The largest size that a species has had at the end of a step.</summary>
    internal double PeakOf(int species) => _control.PeakOf(species);

    /// <summary>A number with the sign of the species' rate, which changes smoothly within a step.</summary>
    internal double Trend(int species) => _field.RateOfCoordinate(species, Now.State[species], Now.Rates[species]);

    /// <summary>Functions from <see cref="FlowEquations.CompileObserved"/>, at the present state.</summary>
    internal Wide[] Observe(WideFunction.Bound functions)
    {
        _field.Equations.Evaluate(Time, Now.State, new Wide[_field.Size]);
        return _field.Equations.Observe(functions);
    }

    /// <summary>Shortens the last step to where a function of this flow, which is now positive, first was.</summary>
    internal void Rewind(Func<double> function)
    {
        double length = _step.Length;
        double atEnd = function();
        Take(0);
        double atStart = Math.Min(function(), 0);

        var bracket = new RootBracket(length, atStart, atEnd);
        while (bracket.IsOpen)
        {
            double trial = bracket.Next();
            Take(trial);
            bracket.Add(trial, function());
        }

        Take(bracket.High);
    }

    /// <summary>As <see cref="Rewind"/>, for a step that is over, and so has stopped its populations at zero.</summary>
    internal void CutStep(Func<double> function)
    {
        double end = Time;
        Rewind(function);
        Now.Time = Math.Min(Time, end);
        for (int i = 0; i < _field.Size; i++)
        {
            if (!_field.IsSigned(i) && Now.State[i].IsNegative)
                Now.State[i] = 0;
            if (ZeroTimes[i] > Time && Now.State[i].IsPositive)
                ZeroTimes[i] = double.NaN;
        }
    }

    private void Place(Wide[] state, double time)
    {
        _step.From.Time = time;
        state.CopyTo(_step.From.State, 0);
        _step.Prepare(h: 0, isInstant: false);
        _step.Take(_stepper, h: 0);
        Now.CopyFrom(_step.From);
    }

    private void Take(double h)
    {
        Budget.Spend(_stepper.Evaluations);
        _step.Take(_stepper, h);
    }

    private void Shake()
    {
        var state = _step.From.State;
        for (int i = 0; i < state.Length; i++)
        {
            if (_equations.IsShaken[i])
                state[i] *= 1 + (Jitter * ((2 * Arbitrary.Share((int)Steps, i)) - 1));
        }
    }

    private void TakeAccurateStep(double until)
    {
        double from = _step.From.Time;

        for (int retries = 0; retries <= MostRetriesOfStep; retries++)
        {
            if (!TryStep(from, until))
            {
                bool isLostInRounding = from + _control.Length <= from;
                if (isLostInRounding)
                    break;

                continue;
            }

            double share = ShareBeforeSwitch();
            if (share == 1)
                return;

            if (retries >= RetriesBeforeHalving)
                share = Math.Min(share, 0.5);

            _control.Shorten(Math.Max(share * _step.Length, _control.Instant(from) / 2));
            until = from + _control.Length;
        }

        throw Breakdown();
    }

    /// <summary>A margin with a pole changes sign without being met, so an instant may cross any switch.</summary>
    private double ShareBeforeSwitch()
    {
        if (_watch is null || _control.IsInstant(_step.From.Time, _step.Length))
            return 1;

        return _watch.AllowedShare(_step);
    }

    private bool TryStep(double from, double until)
    {
        double end = _field.NextLandmark(from, _control.EndOfStep(from, until));
        double h = end - from;
        _step.Prepare(h, _control.IsInstant(from, h));
        Take(h);

        // The start plus h may miss the end by a rounding.
        Now.Time = end;
        return _control.Judge(_step, h, _stepper.ErrorOrder);
    }

    /// <summary>Ends the step early if within it a population reached zero, or one at zero began to grow.</summary>
    private void HoldOrReleaseAtZero()
    {
        for (int i = 0; i < _field.Size; i++)
        {
            if (IsHeld[i] && Now.Rates[i].IsPositive)
                RewindToRelease(i);
            else if (!_field.IsSigned(i) && Now.State[i].IsNegative && _step.From.State[i].IsPositive)
                Rewind(() => -_step.After[i]);
        }

        for (int i = 0; i < _field.Size; i++)
        {
            if (_field.IsSigned(i) || Now.State[i].IsPositive)
                continue;
            Now.State[i] = 0;
            WasHeld[i] |= IsHeld[i] && Now.Rates[i].IsNegative;
            if (_step.From.State[i].IsPositive && double.IsNaN(ZeroTimes[i]) && IsDrivenToZero(i))
                ZeroTimes[i] = Time;
        }
    }

    private void RewindToRelease(int species)
    {
        var unit = Now.Rates[species];
        Rewind(() => (Now.Rates[species] / unit).Value);
    }

    /// <summary>A population that only decays cannot get to zero but by rounding. That is no extinction.</summary>
    private bool IsDrivenToZero(int species)
    {
        var probe = new FlowPoint(_field.Size);
        probe.CopyFrom(Now);
        probe.State[species] = ZeroLimit.Infinitesimal(Now.State);
        _field.Equations.Evaluate(Time, probe.State, probe.Rates);
        return double.IsNegativeInfinity(probe.PerCapita(species));
    }

    /// <summary>The equations are stiff if accuracy allows a step longer than their fastest time scale.</summary>
    private bool IsStiff()
    {
        double step = Math.Min(_control.Length, MostStepGrowth * _step.Length);
        double fastestRate = Spectrum.Of(_field.Jacobian(Time, _step.After), _field.Size)?.Radius ?? 0;
        return step * fastestRate > 1;
    }

    private void CheckBounded()
    {
        for (int i = 0; i < _field.Size; i++)
        {
            if (Math.Abs(this[i]) > PathFailedException.Ceiling)
                throw BlowUp(i);
        }
    }

    /// <summary>Why no step is short enough: the largest species blows up just ahead, or a rate has no value.</summary>
    private FlowException Breakdown()
    {
        // The shortest step tried went just past where the rates have a value, if that is the trouble.
        var ahead = new FlowPoint(_field.Size);
        ahead.CopyFrom(_step.From);
        for (int i = 0; i < _field.Size; i++)
        {
            if (ahead.Rates[i].IsFinite && !IsHeld[i])
                ahead.State[i] += _step.Length * ahead.Rates[i];
        }

        Wide[] arguments = [.. ahead.State, Time, Time];

        Now.CopyFrom(_step.From);
        int largest = Enumerable.Range(0, _field.Size).MaxBy(i => Math.Abs(this[i]));
        if (Array.TrueForAll(Now.Rates, rate => rate.IsFinite) && Now.PerCapita(largest) * Time > ExplosiveGrowth)
            return BlowUp(largest);

        var typed = _equations.TypedRates.Bind(_inputs);
        typed.Evaluate(arguments, ahead.Rates);
        int undefined = Array.FindIndex(ahead.Rates, rate => !rate.IsFinite);
        string what = undefined < 0 ? "A rate" : $"The rate of {Model.SpeciesNames[undefined]}";
        string cause = typed.ExplainUndefined(Math.Max(undefined, 0), arguments);
        string[] names = [.. Model.SpeciesNames, Expr.Time.Name];
        return new FlowException(PathFailedException.Undefined(what, names, [.. State, Time], cause).Message);
    }

    private FlowException BlowUp(int species)
    {
        string message =
            $"{Model.SpeciesNames[species]} blew up at t = {Numbers.Brief(Time, 6)}. "
            + "Check the signs in its rate and that something limits its growth.";
        return new FlowException(message, isUnbounded: true);
    }
}
