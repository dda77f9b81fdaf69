using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// Finds the moments at which triggers turn true along one solution. A condition can change only where one of its
/// comparisons does, so each step is ended at the first of those. For one thread at a time.
/// </summary>
internal sealed class TriggerWatch
{
    /// <summary>A crossing that is within this share of the time ahead is now, but for the solver's error.</summary>
    private const double LookAhead = 1e-10;

    /// <summary>Stands for a margin of zero on the far side of a crossing.</summary>
    private const double JustPast = 1e-300;

    private readonly EventEquations _equations;
    private readonly Triggers _triggers;
    private readonly Flow _flow;
    private readonly WideFunction.Bound _function;
    private readonly Wide[] _arguments;
    private readonly Wide[] _readings;

    // What each condition and each comparison was when last noted.
    private readonly bool[] _held;
    private readonly bool[] _sides;

    public TriggerWatch(EventEquations equations, double[] inputs, Flow flow)
    {
        _equations = equations;
        _triggers = equations.Triggers;
        _flow = flow;
        _function = _triggers.Readings!.Bind(inputs);
        _arguments = new Wide[equations.Widened.Layout.Size];
        _readings = new Wide[_function.Outputs];
        _held = new bool[_triggers.Events.Length];
        _sides = new bool[_triggers.Comparisons];
    }

    /// <summary>The positions among the model's events of those whose conditions hold now.</summary>
    public IEnumerable<int> Holding => _triggers.Events.Where((_, k) => _held[k]);

    /// <summary>Reads the conditions now, and adds the events of those that have turned true.</summary>
    /// <exception cref="FlowException">A condition has no value.</exception>
    public void Note(List<int> due)
    {
        Read(_flow.Now.State);
        for (int k = 0; k < _sides.Length; k++)
        {
            if (double.IsNaN(MarginOf(k)) && Undefined() is { } failure)
                throw failure;
            _sides[k] = SideOf(k);
        }

        for (int k = 0; k < _held.Length; k++)
        {
            bool holds = !_readings[k].IsZero;
            if (holds && !_held[k])
                due.Add(_triggers.Events[k]);
            _held[k] = holds;
        }
    }

    /// <summary>Ends the flow's last step just past the first change of a comparison within it.</summary>
    /// <param name="goal">
    /// Where the step was to end. A change that is there but for the solver's error is put there.
    /// </param>
    public void EndAtFirstChange(double goal)
    {
        Read(_flow.Now.State);
        List<int> placed = [];
        while (FirstChange(placed) is int comparison)
        {
            placed.Add(comparison);
            _flow.CutStep(() => Excess(comparison));
            Read(_flow.Now.State);
        }

        if (placed.Count > 0 && goal - _flow.Time <= LookAhead * _flow.Time)
            _flow.Now.Time = goal;
        if (_flow.Time == goal)
            CrossIfDue();
    }

    /// <summary>
    /// Moves the state over a crossing that it is on but for the solver's error. What is reported at a moment is then
    /// the state after a trigger that belongs to that moment.
    /// </summary>
    private void CrossIfDue()
    {
        var now = _flow.Now;
        Wide[] ahead = [.. now.State];
        foreach (var (i, species) in _equations.Model.Species.Index())
        {
            ahead[i] += LookAhead * now.Time * now.Rates[i];
            if (ahead[i].IsNegative && !species.IsSigned)
                ahead[i] = 0;
        }

        Read(ahead);
        if (Enumerable.Range(0, _held.Length).Any(k => !_held[k] && !_readings[k].IsZero))
            _flow.JumpTo(ahead, now.Time);
    }

    private int? FirstChange(List<int> placed)
    {
        for (int k = 0; k < _sides.Length; k++)
        {
            if (SideOf(k) != _sides[k] && !placed.Contains(k))
                return k;
        }

        return null;
    }

    /// <summary>Positive just where a comparison has changed.</summary>
    private double Excess(int comparison)
    {
        Read(_flow.Now.State);
        double distance = Math.Abs(MarginOf(comparison));
        if (!double.IsFinite(distance))
            distance = 1;
        return SideOf(comparison) != _sides[comparison] ? Math.Max(distance, JustPast) : -distance;
    }

    private bool SideOf(int comparison) => !_readings[_held.Length + comparison].IsZero;

    private double MarginOf(int comparison) => _readings[_held.Length + _sides.Length + comparison].Value;

    private void Read(Wide[] state)
    {
        // Within a step a population may have overshot zero, where it is about to be stopped.
        for (int i = 0; i < state.Length; i++)
            _arguments[i] = state[i].IsNegative && !_equations.Widened.Species[i].IsSigned ? 0 : state[i];
        _arguments[^1] = _flow.Time;
        _function.Evaluate(_arguments, _readings);
    }

    /// <summary>The failure if a whole condition has no value. One of its parts may be guarded by another.</summary>
    private FlowException? Undefined()
    {
        var comparisons = Graph.Nodes(_triggers.Conditions).Where(node => node.IsInequality());
        var undefined = comparisons.Where((_, k) => double.IsNaN(MarginOf(k))).ToList();
        int trigger = Array.FindIndex(_triggers.Conditions, undefined.Contains);
        if (trigger < 0)
            return null;

        string name = _equations.Model.Events[_triggers.Events[trigger]].Name;
        return new FlowException(
            $"The condition of the event {name} has no value at t = {Numbers.Brief(_flow.Time, 6)}. "
                + UndefinedPart.General
        );
    }
}
