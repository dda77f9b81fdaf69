using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Events.Leaping;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Scales;

namespace Ecosim.Core.Simulation.Events;

/// <summary>
/// The time scales of a model of events alone. A leap must resolve them. An exact path needs no step, and they only say
/// how often it is worth looking at.
/// </summary>
internal sealed class EventScales : ITimeScaleSource
{
    private const double EventsPerFallbackStep = 10;

    private readonly EventPace _pace;
    private readonly Forcing? _forcing;
    private readonly Model _model;

    /// <param name="watched">What is observed along the paths, since that may depend on time too.</param>
    public EventScales(Model model, IReadOnlyList<Expr> watched)
    {
        _model = model;
        _pace = new EventPace(model);
        var nodes = Graph.Nodes([.. _pace.Dynamics, .. watched]);
        Expr[] hazards = model.IsLeaping ? _pace.EventRates : [];
        if (nodes.Contains(Expr.Time))
            _forcing = new Forcing(model, drift: _pace.Flows, noise: [], hazards, nodes);
    }

    public bool IsAutonomous => _forcing is null && !_model.HasTimedEvents;

    public StepLimits Limits(double[] inputs, IReadOnlyList<double[]> states, double[]? initial, double slack)
    {
        double[][] points = [.. states.Append(initial).OfType<double[]>().Select(state => Rates.Point(inputs, state))];
        double forced = _forcing?.Rate(inputs, points, SizesAmong(points)) ?? 0;

        // Events that only add to tallies move nothing, and a step that grew without limit would hold ever more.
        bool onlyCounts = Array.TrueForAll(_pace.Flows, flow => flow.IsZero);
        double counted = onlyCounts ? Rates.LargestFinite(points.Select(_pace.TotalRate)) : 0;
        double step = Rates.StepFor(Math.Max(Math.Max(_pace.Among(points), forced), counted));
        double needed = _model.IsLeaping
            ? Rates.StepFor(Math.Max(_pace.OfMeanField(points), forced))
            : double.PositiveInfinity;
        return new StepLimits(needed, step);
    }

    /// <summary>A leap shortens itself as it needs. An exact path is looked at every few events.</summary>
    public double FallbackStep(double[] inputs, double[] state)
    {
        double step = EventsPerFallbackStep / _pace.TotalRate(Rates.Point(inputs, state));
        return _model.IsExact && double.IsFinite(step) && step > 0 ? step : Rates.Resolution;
    }

    public double ForcingTime(double[] inputs, double[] state)
    {
        double[] point = Rates.Point(inputs, state);
        return Math.Max(_forcing?.Time(point) ?? 0, _pace.TimeToSeeAll(point));
    }

    public double Period(double[] inputs, double[] state) =>
        _pace.PeriodWith(_forcing?.Period(Rates.Point(inputs, state)) ?? 0, inputs);

    /// <summary>
    /// The sizes against which a change in the rates counts. It matters only to leaps, which small populations do not
    /// take, and one state is no measure of a size.
    /// </summary>
    private double[] SizesAmong(double[][] points)
    {
        double least = _model.IsLeaping && points.Length > 1 ? LeapLimit.FewestChanges : double.PositiveInfinity;
        return Array.ConvertAll(Rates.TypicalSizes(_model, points), size => Math.Max(size, least));
    }
}
