using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// Follows a solution from mark to mark until it repeats. A mark is the end of a period or, with no periodic event, a
/// moment at which a trigger fires. The state is compared with one that is kept, and renewed at doubling intervals,
/// which finds a lap of any length (Brent, 1980).
/// </summary>
internal sealed class OrbitSearch
{
    /// <summary>
    /// The solver's tolerance until the solution has nearly settled, which takes a quarter of the steps.
    /// </summary>
    public const double LooseTolerance = 1e-9;

    /// <summary>
    /// It has nearly settled if a state comes back to this share. Its allowance then grows by a factor.
    /// </summary>
    private const double NearlySame = 1e-6;
    private const int AllowanceForFinish = 2;

    /// <summary>Beyond this many for a single mark, the events come too fast to be followed.</summary>
    private const int MostWorkForMark = 500_000;

    /// <summary>Triggers are taken to be over if none fires in so many steps.</summary>
    private const int SilentSteps = 30_000;

    /// <summary>Or if the species stand still for so many, which is far more than a crossing takes.</summary>
    private const int StillSteps = 400;

    /// <summary>A look for a known fixed point costs more than an iteration of a map.</summary>
    private const int MarksBetweenLooks = 8;

    /// <summary>A state has come back if it agrees to this share, which is well above the solver's error.</summary>
    private const double SameState = 1e-10;

    /// <summary>It must still agree to this after the trial, and the shortest lap need do no better.</summary>
    private const double StillSame = 1e-8;

    // A state that has come back is pushed by this share, and followed for at least this much more work. That throws
    // it off an unstable orbit, and takes it the rest of the way onto a stable one.
    private const double Push = 1e-12;
    private const int LeastTrial = 3000;

    /// <summary>A population below this share of its highest value no longer affects anything.</summary>
    private const double NegligibleShare = 1e-13;

    /// <summary>
    /// A signed species passes through zero, so this share of its highest value is added to its size.
    /// </summary>
    private const double ShareOfHighest = 1e-3;

    private readonly EventEquations _equations;
    private readonly Period? _period;
    private readonly double[] _highest;

    // The state that is kept, and the largest that each species has been at a mark since.
    private readonly Wide[] _kept;
    private readonly double[] _highestSince;

    /// <param name="flow">
    /// One with the <see cref="LooseTolerance"/> that has begun, no later than the start of the period.
    /// </param>
    /// <param name="period">Null if the model has no periodic event.</param>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public OrbitSearch(EventEquations equations, EventFlow flow, Period? period)
    {
        _equations = equations;
        _period = period;
        Flow = flow;
        _highest = Array.ConvertAll(flow.Species, Math.Abs);
        _kept = new Wide[_highest.Length];
        _highestSince = new double[_highest.Length];
        Reach(period?.Start ?? flow.Timetable.LastIrregular, afterStep: null);
    }

    public EventFlow Flow { get; }

    /// <summary>
    /// Tells whether a state at a mark is so near a stable fixed point that it need be followed no further.
    /// </summary>
    public Func<double[], bool>? IsAtRest { get; set; }

    /// <summary>Those passed so far.</summary>
    public long Marks { get; private set; }

    /// <summary>The largest size that each species has had at a mark.</summary>
    public IReadOnlyList<double> Highest => _highest;

    /// <summary>Whether no trigger fires any more.</summary>
    public bool IsSilent { get; private set; }

    /// <summary>The marks in the shortest lap that repeats. Null if none was found within the allowance.</summary>
    /// <param name="allowance">Of <see cref="EventFlow.Work"/>.</param>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public int? Settle(int allowance)
    {
        bool isLoose = !_equations.IsMap;
        for (int interval = 1; Flow.Work < allowance && !IsSilent; interval *= 2)
        {
            Keep();
            for (int marks = 1; marks <= interval && Flow.Work < allowance; marks++)
            {
                if (!NextMark())
                    return null;
                if (marks % MarksBetweenLooks == 0 && IsAtRest?.Invoke(Flow.Species) == true)
                    return 1;
                if (isLoose && HasComeBack(NearlySame))
                {
                    isLoose = false;
                    Flow.Flow.Tolerance = Precision.Fine.Tolerance;
                    allowance *= AllowanceForFinish;
                    interval = 1;
                    break;
                }

                if (!HasComeBack(SameState))
                    continue;
                if (Holds(marks))
                    return ShortestLap(marks);
                break;
            }
        }

        return null;
    }

    /// <summary>False if the triggers have fallen silent.</summary>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public bool NextMark(Action? afterStep = null)
    {
        Marks++;
        if (_period is not null)
            Reach(_period.Start + (Marks * _period.Length), afterStep);
        else
            AwaitTrigger(afterStep);

        for (int i = 0; i < _highest.Length; i++)
        {
            double size = Math.Abs(Flow.Flow[i]);
            _highest[i] = Math.Max(_highest[i], size);
            _highestSince[i] = Math.Max(_highestSince[i], size);
        }

        return !IsSilent;
    }

    /// <summary>The present state, with each species that is dying out at zero.</summary>
    public double[] Survivors() => [.. Flow.Species.Select((value, i) => IsDyingOut(i) ? 0 : value)];

    private void Reach(double time, Action? afterStep)
    {
        long limit = Flow.Work + MostWorkForMark;
        while (Flow.Time < time)
        {
            Flow.Advance(time);
            afterStep?.Invoke();
            if (Flow.Work <= limit)
                continue;

            throw new FlowException(
                $"The solution was stopped at t = {Numbers.Brief(Flow.Time)}, since it would take too many steps to "
                    + $"settle. The event that came most often is {Flow.Busiest}."
            )
            {
                IsEndless = true,
            };
        }
    }

    private void AwaitTrigger(Action? afterStep)
    {
        long events = Flow.Events;
        Wide[] earlier = [.. Flow.Flow.Now.State];
        for (int steps = 1; Flow.Events == events && !IsSilent; steps++)
        {
            Flow.Advance(PoincareSection.EndOfTime);
            afterStep?.Invoke();
            IsSilent = steps >= SilentSteps || Flow.Time >= PoincareSection.EndOfTime;
            if (steps % StillSteps != 0)
                continue;

            IsSilent |= Enumerable.Range(0, _kept.Length).All(i => Agrees(i, earlier[i], StillSame));
            earlier = [.. Flow.Flow.Now.State];
        }
    }

    private void Keep()
    {
        for (int i = 0; i < _kept.Length; i++)
        {
            _kept[i] = Flow.Flow.Now.State[i];
            _highestSince[i] = Math.Abs(Flow.Flow[i]);
        }
    }

    private bool HasComeBack(double tolerance)
    {
        for (int i = 0; i < _kept.Length; i++)
        {
            if (!Agrees(i, _kept[i], tolerance) && !IsDyingOut(i))
                return false;
        }

        return true;
    }

    private bool Agrees(int i, Wide earlier, double tolerance)
    {
        var size = earlier.Abs + (_equations.Model.Species[i].IsSigned ? ShareOfHighest * _highest[i] : 0);
        return !((Flow.Flow.Now.State[i] - earlier).Abs > tolerance * size);
    }

    private bool IsDyingOut(int i) =>
        _highestSince[i] < NegligibleShare * _highest[i] && Flow.Flow.Now.State[i].Abs < _kept[i].Abs;

    /// <summary>Whether a lap of so many marks still repeats after a push, and as much work again.</summary>
    private bool Holds(int marks)
    {
        Keep();
        for (int i = 0; i < _kept.Length; i++)
        {
            if (!IsCounter(i))
                Flow.Set(i, _kept[i] * (1 - (Push / (i + 1))));
        }

        long end = Flow.Work + Math.Max(Flow.Work / 2, LeastTrial);
        while (Flow.Work < end)
        {
            for (int mark = 0; mark < marks; mark++)
            {
                if (!NextMark())
                    return false;
            }
        }

        return HasComeBack(StillSame);
    }

    /// <summary>A whole number that only events change, and that some switch reads, must stay whole.</summary>
    private bool IsCounter(int i)
    {
        var model = _equations.Model;
        if (!model.NoiseFreeRates[i].IsZero || !double.IsInteger(Flow.Flow[i]))
            return false;

        var switches = Graph
            .Nodes(model.Dynamics)
            .Where(node => node.IsJump() || node.Op is Op.Equal or Op.Not or Op.If);
        return switches.Any(node => (node.Op == Op.If ? node[0] : node).Mentions([model.SpeciesNames[i]]));
    }

    /// <summary>An orbit that is approached from alternate sides first repeats after two laps.</summary>
    private int? ShortestLap(int marks)
    {
        Keep();
        for (int lap = 1; lap <= marks && NextMark(); lap++)
        {
            if (HasComeBack(StillSame))
                return lap;
        }

        return IsSilent ? null : marks;
    }
}
