using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// One noise-free solution of a model with events. Its steps end at each timed event and at each turn of a trigger, and
/// it goes on from the state after the events of that moment. For one thread at a time.
/// </summary>
internal sealed class EventFlow : ISolution
{
    /// <summary>A map takes no steps, so it looks for a cancellation itself, once in so many moments.</summary>
    private const int MomentsBetweenChecks = 4096;

    private readonly EventEquations _equations;
    private readonly double[] _inputs;
    private readonly Jump.Bound?[] _jumps;
    private readonly TriggerWatch? _watch;
    private readonly WideFunction.Bound? _randomReadings;
    private readonly WideFunction.Bound? _steadyGains;
    private readonly EventBudget _budget;
    private readonly CancellationToken _cancellation;

    /// <summary>The positions of the events that are still to happen at this moment.</summary>
    private readonly List<int> _due = [];
    private readonly Wide[] _state;

    /// <summary>How often each event has happened.</summary>
    private readonly long[] _counts;

    // For each species, whether its time of extinction is that of an event, and whether it has come back from one.
    private readonly bool[] _isEmptied;
    private readonly bool[] _hasRecovered;
    private double _nextMoment;

    /// <param name="inputs">Those of the model itself.</param>
    /// <param name="flow">One of <see cref="EventEquations.Flow"/>, which holds the state.</param>
    /// <param name="horizon">The last time that will be asked for, or 0 if that is not known.</param>
    public EventFlow(
        EventEquations equations,
        double[] inputs,
        Flow flow,
        double horizon,
        CancellationToken cancellation
    )
    {
        _equations = equations;
        _inputs = inputs;
        _cancellation = cancellation;
        Flow = flow;
        Timetable = new Timetable(equations.Model, inputs);

        double[] widened = equations.WidenInputs(inputs);
        _jumps = Array.ConvertAll(equations.Jumps, jump => jump?.Bind(widened));
        _watch = equations.Triggers.Readings is null ? null : new TriggerWatch(equations, widened, flow);
        _randomReadings = equations.Random.Any ? equations.Random.Bind(inputs) : null;
        _steadyGains = equations.SteadyGains?.Bind(widened);
        _budget = new EventBudget(equations.Model, horizon);
        _isEmptied = new bool[SpeciesCount];
        _hasRecovered = new bool[SpeciesCount];
        _counts = new long[_jumps.Length];
        _state = new Wide[flow.Now.State.Length];
    }

    public Flow Flow { get; }

    public Timetable Timetable { get; }

    public double Time => Flow.Time;

    /// <summary>The values of the model's own species.</summary>
    public double[] Species => Flow.State[..SpeciesCount];

    /// <summary>The steps and the events so far: a measure of the work.</summary>
    public long Work => Flow.Steps + Events;

    /// <summary>The timed and triggered events so far.</summary>
    public long Events { get; private set; }

    /// <summary>The name of the event that has happened most often.</summary>
    public string Busiest => _equations.Model.Events[Array.IndexOf(_counts, _counts.Max())].Name;

    /// <summary>The positions among the model's events of the triggers whose conditions hold.</summary>
    public int[] Holding => [.. _watch?.Holding ?? []];

    /// <summary>If set, it is called at each turn of a species, and before and after each moment's events.</summary>
    public Action? AtExtremes { get; set; }

    /// <summary>If set, it is called after each step of the equations, which it may cut short.</summary>
    public Action? AfterStep { get; set; }

    /// <summary>If set, it is called before each moment's events, before a trigger acts, and after them all.</summary>
    public Action? AtEachState { get; set; }

    private int SpeciesCount => _equations.Model.Species.Count;

    /// <summary>A solution that need not reach any given time.</summary>
    public static EventFlow Of(
        EventEquations equations,
        double[] inputs,
        double tolerance,
        CancellationToken cancellation
    )
    {
        var flow = new Flow(equations.Flow, equations.WidenInputs(inputs), cancellation) { Tolerance = tolerance };
        return new EventFlow(equations, inputs, flow, horizon: 0, cancellation);
    }

    /// <summary>Begins at time zero, with the events of that moment.</summary>
    /// <param name="state">The species, and then any added quantities.</param>
    public void Start(double[] state)
    {
        Flow.Start(state);
        _budget.CheckPeriods(Timetable, _equations.IsMap);
        if (_equations.Random.FaultAt(_inputs, Species, time: 0) is string fault)
            throw new FlowException(fault);

        _nextMoment = Timetable.First;
        MeetEvents();
    }

    /// <summary>Begins at a time whose events are over. A trigger whose condition holds has already fired.</summary>
    public void Resume(double[] state, double time)
    {
        Flow.Start(Array.ConvertAll(state, value => (Wide)value), time);
        _nextMoment = Timetable.NextAfter(time);
        _watch?.Note(due: []);
    }

    public void AdvanceTo(double time)
    {
        while (Time < time)
            Advance(time);
    }

    /// <summary>Takes one step, to no later than a time, and then the events at its end.</summary>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public void Advance(double until)
    {
        // A moment that is the goal but for rounding is taken at the goal.
        double end = Timetable.HasCome(until, _nextMoment) ? until : _nextMoment;
        if (_equations.IsMap)
            Wait(end);
        else
            Step(end);

        CheckRandomEvents();
        MeetEvents();
    }

    /// <summary>Sets one quantity, as no event does.</summary>
    public void Set(int position, Wide value)
    {
        Flow.Now.State.CopyTo(_state, 0);
        _state[position] = value;
        GoOnFrom(_state);
    }

    private void Wait(double end)
    {
        var now = Flow.Now;
        if (_steadyGains is not null)
        {
            _steadyGains.Evaluate([.. now.State, now.Time], _state);
            for (int i = SpeciesCount; i < _state.Length; i++)
                now.State[i] += (end - now.Time) * _state[i];
        }

        now.Time = end;
    }

    private void Step(double end)
    {
        double[] trends = AtExtremes is null ? [] : [.. Enumerable.Range(0, SpeciesCount).Select(Flow.Trend)];
        try
        {
            Flow.Step(end);
        }
        catch (FlowException failure) when (_equations.Random.Any && !failure.IsOverBudget)
        {
            throw Blamed(failure);
        }

        for (int i = 0; i < trends.Length; i++)
        {
            int species = i;
            if (trends[species] * Flow.Trend(species) < 0)
                Flow.CutStep(() => -Math.Sign(trends[species]) * Flow.Trend(species));
        }

        AfterStep?.Invoke();
        _watch?.EndAtFirstChange(goal: end);
    }

    /// <summary>
    /// Of the events that are due, the first in the model's order goes next. Each may set off triggers.
    /// </summary>
    private void MeetEvents()
    {
        ForgetRecoveries();
        AtExtremes?.Invoke();
        AtEachState?.Invoke();
        double moment = Time;
        if (Timetable.HasCome(_nextMoment, Time))
        {
            moment = _nextMoment;
            Timetable.AddDue(moment, _due);
            _nextMoment = Timetable.NextAfter(moment);
        }

        _watch?.Note(_due);
        if (_due.Count == 0)
            return;

        while (_due.Count > 0)
        {
            int next = _due.Min();
            _due.Remove(next);
            Happen(next, moment);
            _watch?.Note(_due);
        }

        ForgetRecoveries();
        CheckRandomEvents();
        AtExtremes?.Invoke();
        AtEachState?.Invoke();
    }

    /// <summary>A stage or a flag that events empty, and that fills again, does not go extinct by that.</summary>
    private void ForgetRecoveries()
    {
        for (int i = 0; i < _isEmptied.Length; i++)
        {
            if (!_isEmptied[i] || Flow.Now.State[i].IsZero)
                continue;
            _isEmptied[i] = false;
            _hasRecovered[i] = true;
            Flow.ZeroTimes[i] = double.NaN;
        }
    }

    private void Happen(int position, double moment)
    {
        Events++;
        _counts[position]++;
        if (Events % MomentsBetweenChecks == 0)
            _cancellation.ThrowIfCancellationRequested();
        if (_watch is not null && _equations.Model.Events[position].Occasion == Occasion.Triggered)
        {
            _budget.NoteFiring(position, Time);
            AtEachState?.Invoke();
        }

        var jump = _jumps[position]!;
        Flow.Now.State.CopyTo(_state, 0);
        if (!jump.TryApply(_state, moment))
            throw jump.Fault();

        foreach (int i in jump.Targets)
        {
            if (jump.HasEmptied(i, _state) && double.IsNaN(Flow.ZeroTimes[i]) && !_hasRecovered[i])
            {
                Flow.ZeroTimes[i] = Time;
                _isEmptied[i] = true;
            }

            if (Flow.Jitter > 0 && !_equations.Flow.IsShaken[i])
                Shake(i);
        }

        GoOnFrom(_state);
    }

    /// <summary>A map has no rates to read again.</summary>
    private void GoOnFrom(Wide[] state)
    {
        if (_equations.IsMap)
            state.CopyTo(Flow.Now.State, 0);
        else
            Flow.JumpTo(state, Time);
    }

    /// <summary>Does what the steps do to a quantity with a rate. A whole number was not rounded.</summary>
    private void Shake(int position)
    {
        if (position >= SpeciesCount || double.IsInteger(_state[position].Value))
            return;
        _state[position] *= 1 + (Flow.Jitter * ((2 * Arbitrary.Share((int)Events, position)) - 1));
    }

    private void CheckRandomEvents()
    {
        if (_randomReadings is null)
            return;

        var species = Flow.Now.State.AsSpan(0, SpeciesCount);
        if (_equations.Random.FaultAt(_randomReadings, species, Time) is string fault)
            throw new FlowException(fault);

        for (int i = 0; i < species.Length; i++)
        {
            bool isHeld = Flow.WasHeld[i] && species[i].IsZero && Flow.Now.Rates[i].IsNegative;
            if (!isHeld || _equations.Random.Driver(i, sign: -1, _inputs, Species, Time) is not string driver)
                continue;

            string name = _equations.Model.SpeciesNames[i];
            throw new FlowException(
                $"The event {driver} takes {name} below zero at t = {Numbers.Brief(Time)}. "
                    + $"Make its rate vanish when {name} is zero."
            );
        }
    }

    /// <summary>
    /// The flow knows only the sum of the rates, so this adds the random event that is behind a failure.
    /// </summary>
    private FlowException Blamed(FlowException failure)
    {
        var random = _equations.Model.Events.Where(one => one.Occasion == Occasion.Random).Select(one => one.Name);
        if (!failure.IsUnbounded)
            return new FlowException($"{failure.Message} The rates include the events {string.Join(", ", random)}.");

        string blame = _equations.Random.BlameForBlowUp(_inputs, Species, Time);
        return new FlowException(failure.Message + blame, isUnbounded: true);
    }
}
