using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// The map from the state just after a periodic event to the state one period later, at one point. For one thread at a
/// time.
/// </summary>
internal sealed class PeriodMap
{
    private readonly EventEquations _equations;
    private readonly Jump.Bound?[] _jumps;
    private readonly Stretches _stretches;

    /// <summary>The events of one period, in order.</summary>
    private readonly List<Pulse> _pulses = [];

    public PeriodMap(
        EventEquations equations,
        double[] inputs,
        Timetable timetable,
        Period period,
        CancellationToken cancellation
    )
    {
        _equations = equations;
        _jumps = Array.ConvertAll(equations.Jumps, jump => jump?.Bind(inputs));
        _stretches = new Stretches(equations, inputs, cancellation);
        Period = period;

        double moment = timetable.NextAfter(period.Start);
        while (Timetable.HasCome(moment, period.End * (1 + Timetable.SameMoment)))
        {
            List<int> due = [];
            timetable.AddDue(moment, due);
            _pulses.AddRange(due.Select(position => new Pulse(moment, position)));
            moment = timetable.NextAfter(moment);
        }
    }

    public Period Period { get; }

    /// <summary>Whether it is a formula, with no equation to solve.</summary>
    public bool IsExact => _equations.IsMap;

    /// <summary>The state one period later. Null if an event or the equations give none.</summary>
    public Wide[]? Apply(ReadOnlySpan<double> start, Precision precision)
    {
        var state = new Wide[start.Length];
        for (int i = 0; i < state.Length; i++)
            state[i] = start[i];

        double time = Period.Start;
        foreach (var (moment, position) in _pulses)
        {
            if (!IsExact && moment > time && !_stretches.TryCarry(state, time, moment, precision))
                return null;
            if (!_jumps[position]!.TryApply(state, moment))
                return null;
            time = moment;
        }

        return state;
    }

    /// <summary>
    /// The derivatives of the map: the product of those of its events and of the stretches between them.
    /// </summary>
    /// <param name="keepsSmall">Whether multipliers far below 1 are wanted accurately too.</param>
    public Linearisation? Linearise(ReadOnlySpan<double> start, bool keepsSmall)
    {
        Wide[] state = Array.ConvertAll(start.ToArray(), value => (Wide)value);
        var whole = Linearisation.Identity(state.Length);
        double time = Period.Start;
        foreach (var (moment, position) in _pulses)
        {
            if (!IsExact && moment > time)
            {
                if (_stretches.Linearise(state, time, moment, keepsSmall) is not { } stretch)
                    return null;
                whole = whole.Then(stretch);
            }

            var jump = _jumps[position]!;
            if (!jump.TryApply(state, moment))
                return null;
            whole = whole.Then(new Linearisation(jump.Jacobian(), state.Length));
            time = moment;
        }

        return whole;
    }

    /// <param name="Event">Its position among the model's events.</param>
    private readonly record struct Pulse(double Moment, int Event);
}

/// <summary>The Jacobian of a map, row by row.</summary>
/// <param name="IsBlurred">Whether it has eigenvalues that are too small for the differences that gave it.</param>
internal sealed record Linearisation(Wide[] Matrix, int Size, bool IsBlurred = false)
{
    /// <summary>The least share of the largest eigenvalue at which another still has about three digits.</summary>
    public double Resolution => IsBlurred ? 1e-6 : 1e-13;

    public static Linearisation Identity(int size) => new(WideMatrix.Identity(size), size);

    public Linearisation Then(Linearisation next) =>
        new(WideMatrix.Product(next.Matrix, Matrix, Size), Size, IsBlurred || next.IsBlurred);
}
