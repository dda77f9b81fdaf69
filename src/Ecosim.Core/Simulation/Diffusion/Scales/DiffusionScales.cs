using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Simulation.Scales;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>
/// Finds the longest step for a diffusion from the fastest of its rates: those of the drift, the white noise, the
/// coloured noise and the forcing. Switches on the state limit it further. A "point" here is the inputs and a state.
/// </summary>
internal sealed class DiffusionScales : ITimeScaleSource
{
    /// <summary>The white noise's own rate is resolved this many times as finely as the drift's.</summary>
    private const double NoiseWeight = 4;

    /// <summary>A coloured noise is updated exactly, so its rate 1/τ is resolved only this finely.</summary>
    private const double ColourWeight = 0.5;

    /// <summary>
    /// The layer round a switch may shorten the step by at most this factor beyond what its jump needs.
    /// </summary>
    private const double MostShorteningForLayer = 25;

    /// <summary>
    /// A function of it that is not linear changes faster, and gets no correction of the trapezium rule.
    /// </summary>
    private const double NonlinearColourWeight = 2;

    /// <summary>
    /// A switch on it can turn many times within any step, so its error falls more slowly with the step.
    /// </summary>
    private const double SwitchedColourWeight = 8;

    private readonly Model _model;
    private readonly DriftRate _drift;
    private readonly NoiseRate _noise;
    private readonly Forcing? _forcing;
    private readonly EventPace? _events;
    private readonly MotionRate? _motion;
    private readonly StateSwitch[] _switches;
    private readonly Evaluator _colourRates;

    /// <summary>|a|/x and (b/x)² for each species: how fast it changes relative to itself.</summary>
    private readonly Evaluator _relativeSpeeds;

    /// <param name="watched">What is observed along the paths, since that may depend on time too.</param>
    /// <param name="isLongRun">Whether only long-run averages are wanted.</param>
    /// <param name="hasExactEdges">See <see cref="NoiseRate"/>.</param>
    public DiffusionScales(ItoSystem system, IReadOnlyList<Expr> watched, bool isLongRun, bool hasExactEdges)
    {
        _model = system.Model;
        _drift = new DriftRate(system, isLongRun);
        _noise = new NoiseRate(system, hasExactEdges);
        _switches = StateSwitch.In(system);
        _colourRates = new Evaluator(_model.Inputs, [.. _model.Coloured.Select(RateOf)]);

        List<Expr> speeds = [];
        foreach (var (i, x) in _model.SpeciesNames.Select(Expr.Symbol).Index())
            speeds.AddRange((system.Drift[i] / x).Abs(), system.SpeciesVariance(i) / x.Squared());
        _relativeSpeeds = new Evaluator(_model.Symbols, speeds);

        _events = _model.Events.Count > 0 ? new EventPace(_model) : null;
        _motion = _model.Events.Count > 0 ? new MotionRate(system) : null;
        var nodes = Graph.Nodes([.. system.Drift, .. system.NoiseCoefficients, .. _events?.Dynamics ?? [], .. watched]);
        if (nodes.Contains(Expr.Time))
            _forcing = new Forcing(_model, system.Drift, system.NoiseCoefficients, _events?.EventRates ?? [], nodes);
    }

    public bool IsAutonomous => _forcing is null && !_model.HasTimedEvents;

    public StepLimits Limits(double[] inputs, IReadOnlyList<double[]> states, double[]? initial, double slack)
    {
        double[][] given = [.. states.Select(state => Rates.Point(inputs, state))];

        // Noise such as √x changes ever faster toward zero, where the refined steps see to it. So that the ends of
        // passages do not set the step alone, the start counts as much as they do.
        double[][] along = initial is null
            ? given
            : [.. given, .. Enumerable.Repeat(Rates.Point(inputs, initial), given.Length)];
        double[] sizes = Rates.TypicalSizes(_model, along);
        double[] rates =
        [
            _drift.Among(given) / slack,
            NoiseWeight * _noise.Among(along),
            _forcing?.Rate(inputs, along, sizes) ?? 0,
            _motion?.Among(along) ?? 0,
            _colourRates.Evaluate(inputs).DefaultIfEmpty().Max(),
        ];
        double needed = Rates.StepFor(rates.Max());

        // Events cut the steps that they fall in, so their own pace does not bias a run. It only says how often to
        // look.
        double affordable = Math.Min(needed, Rates.StepFor(_events?.Among(along) ?? 0));
        foreach (var one in _switches)
        {
            var (forJump, forLayer) = one.LongestSteps(along, sizes);
            needed = Math.Min(needed, Math.Min(forJump, forLayer));
            affordable = Math.Min(affordable, Math.Clamp(forLayer, forJump / MostShorteningForLayer, forJump));
        }

        return new StepLimits(needed, affordable);
    }

    public double FallbackStep(double[] inputs, double[] state)
    {
        double speed = Rates.LargestFinite(_relativeSpeeds.Evaluate(Rates.Point(inputs, state)));
        return speed > 0 ? Rates.Resolution / speed : Rates.Resolution;
    }

    public double ForcingTime(double[] inputs, double[] state)
    {
        double[] point = Rates.Point(inputs, state);
        return Math.Max(_forcing?.Time(point) ?? 0, _events?.TimeToSeeAll(point, _drift.Among([point])) ?? 0);
    }

    public double Period(double[] inputs, double[] state)
    {
        double ofForcing = _forcing?.Period(Rates.Point(inputs, state)) ?? 0;
        return _events?.PeriodWith(ofForcing, inputs) ?? ofForcing;
    }

    private Expr RateOf(ColouredNoise noise)
    {
        if (!_model.NonlinearNoises.Contains(noise.Name))
            return ColourWeight / noise.CorrelationTime;
        var jumps = Graph.Nodes(_model.Species.Select(species => species.Rate)).Where(node => node.IsJump());
        bool isSwitched = Graph.Symbols(jumps).Contains(noise.Name);
        return (isSwitched ? SwitchedColourWeight : NonlinearColourWeight) / noise.CorrelationTime;
    }
}
