using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>
/// Finds the longest step for a diffusion from the fastest of its rates: those of the drift, the white noise, the
/// coloured noise and the forcing. Switches on the state limit it further. A "point" here is the inputs and a state.
/// </summary>
internal sealed class DiffusionScales : ITimeScaleSource
{
    /// <summary>
    /// The step times the fastest rate. A variance's relative error is about a quarter of its square.
    /// </summary>
    public const double Resolution = 0.05;

    /// <summary>The white noise's own rate is resolved this many times as finely as the drift's.</summary>
    private const double NoiseWeight = 4;

    /// <summary>A coloured noise is updated exactly, so its rate 1/τ is resolved only this finely.</summary>
    private const double ColourWeight = 0.5;

    /// <summary>A model whose rates are all below this has no time scale.</summary>
    private const double SlowestRate = 1e-100;

    /// <summary>
    /// The layer round a switch may shorten the step by at most this factor beyond what its jump needs.
    /// </summary>
    private const double MostShorteningForLayer = 25;

    private readonly Model _model;
    private readonly DriftRate _drift;
    private readonly NoiseRate _noise;
    private readonly Forcing? _forcing;
    private readonly StateSwitch[] _switches;
    private readonly Evaluator _correlationTimes;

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
        _correlationTimes = new Evaluator(_model.Inputs, [.. _model.Coloured.Select(noise => noise.CorrelationTime)]);

        List<Expr> speeds = [];
        foreach (var (i, x) in _model.SpeciesNames.Select(Expr.Symbol).Index())
            speeds.AddRange((system.Drift[i] / x).Abs(), system.SpeciesVariance(i) / x.Squared());
        _relativeSpeeds = new Evaluator(_model.Symbols, speeds);

        var nodes = Graph.Nodes([.. system.Drift, .. system.NoiseCoefficients, .. watched]);
        _forcing = nodes.Contains(Expr.Time) ? new Forcing(system, nodes) : null;
    }

    public bool IsAutonomous => _forcing is null;

    public StepLimits Limits(double[] inputs, IReadOnlyList<double[]> states, double[]? initial, double slack)
    {
        double[][] given = [.. states.Select(state => Point(inputs, state))];

        // Noise such as √x changes ever faster toward zero, where the refined steps see to it. So that the ends of
        // passages do not set the step alone, the start counts as much as they do.
        double[][] along = initial is null
            ? given
            : [.. given, .. Enumerable.Repeat(Point(inputs, initial), given.Length)];
        double[] sizes = TypicalSizes(along);
        double[] rates =
        [
            _drift.Among(given) / slack,
            NoiseWeight * _noise.Among(along),
            _forcing?.Rate(inputs, along, sizes) ?? 0,
            _correlationTimes.Evaluate(inputs).Select(time => ColourWeight / time).DefaultIfEmpty().Max(),
        ];
        double fastest = rates.Max();

        double needed =
            fastest > SlowestRate ? Math.Max(Resolution / fastest, StepLimits.Shortest) : double.PositiveInfinity;
        double affordable = needed;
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
        double speed = Rates.LargestFinite(_relativeSpeeds.Evaluate(Point(inputs, state)));
        return speed > 0 ? Resolution / speed : Resolution;
    }

    public double ForcingTime(double[] inputs, double[] state) => _forcing?.Time(Point(inputs, state)) ?? 0;

    public double Period(double[] inputs, double[] state) => _forcing?.Period(Point(inputs, state)) ?? 0;

    private static double[] Point(double[] inputs, double[] state) => [.. inputs, .. state];

    /// <summary>Each species' mean absolute value.</summary>
    private double[] TypicalSizes(double[][] points)
    {
        var positions = Enumerable.Range(_model.Inputs.Count, _model.Species.Count);
        return [.. positions.Select(position => points.Average(point => Math.Abs(point[position])))];
    }
}
