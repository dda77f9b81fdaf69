using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>The long-run mean and variance over time of a function of a solution.</summary>
/// <param name="Mean">NaN if there is none.</param>
/// <param name="Highest">The largest that each species is in the long run.</param>
/// <param name="Doubt">Why it has no mean, or what is doubtful about it.</param>
internal sealed record TimeAverage(double Mean, double Variance, double Error, double[] Highest, string? Doubt = null)
{
    public static TimeAverage None(string reason) => new(double.NaN, double.NaN, double.NaN, Highest: [], reason);
}

/// <summary>
/// Averages a function g over the attractor of a model with events, without its noise. A tally in g stands for its
/// long-run amount per unit time. Compiled once; safe to share between threads.
/// </summary>
internal sealed class EventLongRun
{
    /// <summary>The steps and events that a solution may take to settle: a few tenths of a second.</summary>
    private const int Allowance = 100_000;

    private const string Unsettled = "The solution settles on neither an equilibrium nor a cycle.";

    /// <summary>
    /// Without a common period every trial takes its whole allowance, and twice as much for its mean.
    /// </summary>
    private const int AllowanceWithoutPeriod = 30_000;

    private readonly Model _model;
    private readonly Expr _observed;
    private readonly RandomEventCheck _random;
    private readonly Lazy<MeanFieldLongRun> _meanField;
    private readonly PeriodFinder _periods;

    /// <summary>Null if all events are random.</summary>
    private readonly OrbitAverage? _average;

    public EventLongRun(Model model, Expr observed)
    {
        _model = Unrounded.Of(model);
        _observed = observed;
        _random = new RandomEventCheck(model);
        _meanField = new(() => new MeanFieldLongRun(_model, observed));
        _periods = new PeriodFinder(_model, observed);
        if (model.Events.Any(one => one.Occasion != Occasion.Random))
            _average = new OrbitAverage(_model, observed);
    }

    /// <exception cref="FlowException">An event, or the solution, breaks down.</exception>
    /// <exception cref="NotApplicableException">The equations depend on time, and do not repeat.</exception>
    public TimeAverage Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var timetable = new Timetable(_model, inputs);
        var period = _periods.At(timetable, inputs);
        if (period is null && _periods.IsForced)
        {
            throw timetable.Periods.Length > 0
                ? _periods.Refusal(timetable)
                : new NotApplicableException(
                    "The equations depend on time, and no event is periodic.",
                    Remedy.Simulate
                );
        }

        if (_average is null)
            return InMeanField(inputs, start, lastFlow: null, cancellation);

        // Without a common period no state comes back, but the mean over a long time still settles.
        bool canRepeat = period is not null || timetable.Periods.Length == 0;
        if (!canRepeat)
            period = new Period(timetable.LastIrregular, timetable.Periods.Max());

        var flow = EventFlow.Of(_average.Equations, inputs, OrbitSearch.LooseTolerance, cancellation);
        flow.Start(_average.Equations.WidenState(start));
        var orbit = new OrbitSearch(_average.Equations, flow, period);
        int? lap = orbit.Settle(canRepeat ? Allowance : AllowanceWithoutPeriod);
        if (orbit.IsSilent)
            return InMeanField(inputs, flow.Species, flow, cancellation);

        var average =
            canRepeat && lap is int marks
                ? _average.OverLap(orbit, inputs, marks)
                : _average.OverLongRun(orbit, inputs);
        return average with
        {
            Doubt = average.Doubt ?? _random.DoubtAt(inputs, [(flow.Species, flow.Time)], _observed),
        };
    }

    /// <param name="lastFlow">The solution whose triggers have fallen silent, if there is one.</param>
    private TimeAverage InMeanField(
        double[] inputs,
        double[] start,
        EventFlow? lastFlow,
        CancellationToken cancellation
    )
    {
        RequireSound(start);
        var (mean, variance, end) = _meanField.Value.Solve(inputs, start, cancellation);
        if (end.Ending == Ending.Unbounded)
        {
            string blame = _random.BlameForBlowUp(inputs, end.State, time: 0);
            throw new FlowException($"The solution blows up.{blame}", isUnbounded: true);
        }

        if (end.Ending == Ending.Unsettled)
            return TimeAverage.None(Unsettled);

        RequireSound(end.State);
        if (lastFlow is not null && !SilentEnd.IsLasting(_average!.Equations, inputs, lastFlow, end, cancellation))
            return TimeAverage.None("The solution settles too slowly to tell whether its triggers are over.");
        if (!double.IsFinite(mean))
            return TimeAverage.None("Its long-run mean is not finite.");

        double error = _meanField.Value.Roughness * Math.Abs(mean);
        return new TimeAverage(
            mean,
            variance,
            error,
            end.Cycle?.Max ?? end.State,
            _random.DoubtAt(inputs, [(end.State, 0)], _observed)
        );

        void RequireSound(double[] state)
        {
            if (_random.FaultAt(inputs, state, time: 0) is string fault)
                throw new FlowException(fault);
        }
    }
}
