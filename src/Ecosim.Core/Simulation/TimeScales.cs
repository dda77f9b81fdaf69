using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers;

namespace Ecosim.Core.Simulation;

/// <param name="Needed">The longest step that resolves a model.</param>
/// <param name="Affordable">The same, unless a switch is so sharp that a run would hardly end.</param>
public readonly record struct StepLimits(double Needed, double Affordable);

/// <summary>Reads from a model, at states that its paths visit, how fast it moves and so how long a step may be.</summary>
public sealed class TimeScales
{
    /// <summary>The step times the fastest rate. The scheme's relative error in a variance is then about a quarter of its square.</summary>
    internal const double Resolution = 0.05;

    private readonly int _species;
    private readonly int _coloured;
    private readonly Evaluator _jacobian;
    private readonly Evaluator _perCapita;
    private readonly Evaluator _noise;
    private readonly Evaluator? _varianceBend;
    private readonly Evaluator _speeds;
    private readonly Evaluator _memories;
    private readonly Forcing? _forcing;
    private readonly StateSwitch[] _switches;

    /// <param name="watched">What is observed along the paths, since that may depend on time too.</param>
    /// <param name="hasExactEdges">Whether steps beside a root's zero are exact for a linear variance, so that only its curvature limits them.</param>
    internal TimeScales(ItoSystem system, IReadOnlyList<Expr> watched, bool hasExactEdges = false)
    {
        var model = system.Model;
        (_species, _coloured) = (system.Size, model.Coloured.Count);
        string[] symbols = [.. model.Inputs, .. model.StateNames];
        var species = Enumerable.Range(0, _species).ToArray();
        var responses = Enumerable.Range(0, system.Sources * system.Sources).Select(pair => system.NoiseResponse(pair / system.Sources, pair % system.Sources)).ToArray();
        _jacobian = new(symbols, Derivatives.Jacobian(system.Drift, model.SpeciesNames));
        _perCapita = new(symbols, [.. system.PerCapita.Select(rate => rate ?? 0)]);
        _noise = new(symbols, [.. species.SelectMany(i =>
            new[] { Expr.Sum(responses.Select(response => response[i]).Where(term => !term.IsZero).Select(term => term * term)), system.SpeciesVariance(i) })]);
        _varianceBend = hasExactEdges ? new(symbols, [system.SpeciesVariance(0).Derivative(model.SpeciesNames[0]).Derivative(model.SpeciesNames[0]).Abs()]) : null;
        _speeds = new(symbols, [.. species.SelectMany(i =>
        {
            var x = Expr.Symbol(model.SpeciesNames[i]);
            return new[] { (system.Drift[i] / x).Abs(), system.SpeciesVariance(i) / (x * x) };
        })]);
        _memories = new(symbols, [.. model.Coloured.Select(noise => noise.CorrelationTime)]);

        var nodes = Graph.Nodes([.. system.Drift, .. system.Diffusion.SelectMany(column => column), .. watched]);
        _forcing = nodes.Contains(Expr.Time) ? new(system, nodes) : null;
        _switches = StateSwitch.In(system);
    }

    /// <summary>Whether time appears nowhere.</summary>
    public bool IsAutonomous => _forcing is null;

    /// <summary>The state of a path at time 0 with its coloured noises at their mean.</summary>
    public double[] InitialState(double[] start) => [.. start, .. new double[_coloured], 0];

    /// <summary>A step to begin a pilot run with.</summary>
    public double FirstGuess(double[] inputs, double[] start)
    {
        double[] state = InitialState(start);
        double step = LongestStep(inputs, [state]);
        double speed = _speeds.Evaluate([.. inputs, .. state]).Where(double.IsFinite).DefaultIfEmpty().Max();
        return Numbers.RoundDown(double.IsFinite(step) ? step : speed > 0 ? Resolution / speed : Resolution);
    }

    /// <summary>The longest step that resolves the model among these states, short of a switch too sharp to afford. Infinite if nothing sets a scale.</summary>
    public double LongestStep(double[] inputs, IReadOnlyList<double[]> states) => Limits(inputs, states).Affordable;

    /// <param name="start">Where the paths began, if the states are only where they ended.</param>
    /// <param name="slack">How much longer than usual the step may be, as far as the drift goes.</param>
    public StepLimits Limits(double[] inputs, IReadOnlyList<double[]> states, double[]? start = null, double slack = 1)
    {
        double[][] points = [.. states.Select(state => (double[])[.. inputs, .. state])];

        // Noise such as √x changes ever faster toward zero, where the refined steps see to it, so the start counts as much as the ends.
        double[][] along = start is null ? points : [.. points, .. points.Select(_ => (double[])[.. inputs, .. InitialState(start)])];
        double[] sizes = [.. Enumerable.Range(inputs.Length, _species).Select(i => along.Average(point => Math.Abs(point[i])))];
        double colour = _memories.Evaluate(points[0]).Select(time => 0.5 / time).DefaultIfEmpty().Max();
        double rate = new[] { DriftRate(points) / slack, 4 * NoiseRate(along), _forcing?.Rate(inputs, along, sizes) ?? 0, colour }.Max();
        double needed = rate > 1e-100 ? Math.Max(Resolution / rate, 1e-100) : double.PositiveInfinity, affordable = needed;
        foreach (var (forJump, forLayer) in _switches.Select(one => one.LongestSteps(along, sizes)))
            (needed, affordable) = (Math.Min(needed, Math.Min(forJump, forLayer)), Math.Min(affordable, Math.Clamp(forLayer, forJump / 25, forJump)));
        return new(needed, affordable);
    }

    /// <summary>The time of the last switch, or four periods of the slowest forcing: no run is stationary sooner.</summary>
    public double ForcingTime(double[] inputs, double[] start) => _forcing?.Time([.. inputs, .. InitialState(start)]) ?? 0;

    /// <summary>The period of the slowest forcing, or 0.</summary>
    public double Period(double[] inputs, double[] start) => _forcing?.Period([.. inputs, .. InitialState(start)]) ?? 0;

    /// <summary>The root mean square, with outliers capped so that one state near a singularity does not set the step.</summary>
    private static double Typical(IEnumerable<double> rates)
    {
        double[] sorted = [.. rates.Order()];
        double cap = 10 * sorted[sorted.Length * 3 / 4];
        return Math.Sqrt(sorted.Average(rate => Math.Min(rate, cap) * Math.Min(rate, cap)));
    }

    /// <summary>Leaves out the species that die off far faster than anything else happens: the refined steps see to those.</summary>
    private Spectrum? SlowSpectrum(double[] point)
    {
        double[] jacobian = _jacobian.Evaluate(point), growth = _perCapita.Evaluate(point);
        double steepest = growth.Min();
        int[] rest = [.. Enumerable.Range(0, _species).Where(i => !(steepest < 0 && growth[i] < steepest / 10 && jacobian[i * (_species + 1)] < growth[i] / 2))];
        return rest.Length > 0 && rest.Length < _species && Spectrum.Of([.. rest.SelectMany(i => rest.Select(j => jacobian[(i * _species) + j]))], rest.Length) is { Radius: > 0 } slow
            && 50 * slow.Radius < -steepest ? slow : Spectrum.Of(jacobian, _species);
    }

    private double DriftRate(double[][] points)
    {
        var spectra = points.Select(point => SlowSpectrum(point)).OfType<Spectrum>().ToList();
        if (spectra.Count == 0)
            return 0;

        // A step amplifies an oscillation at the rate ω (ωh)³/8, which must stay under a thousandth of its damping.
        double frequency = Typical(spectra.Select(spectrum => spectrum.Fastest.Imaginary));
        double damping = Math.Abs(spectra.Where(spectrum => spectrum.Fastest.Imaginary > 0).Select(spectrum => spectrum.Fastest.Real).DefaultIfEmpty().Average());
        double oscillation = frequency > 0 ? Resolution * frequency * PortableMath.Pow(Math.Min(frequency / damping, 500) / 8e-3, 1.0 / 3) : 0;
        return Math.Max(Typical(spectra.Select(spectrum => spectrum.Radius)), oscillation);
    }

    /// <summary>The rate at which the noise changes its own strength: σ² for noise σx.</summary>
    private double NoiseRate(double[][] points)
    {
        double[][] values = [.. points.Select(point => _noise.Evaluate(point)).Where(row => row.All(double.IsFinite))];
        double rate = Enumerable.Range(0, _species)
            .Select(i => values.Sum(row => row[2 * i]) / values.Sum(row => row[(2 * i) + 1]))
            .Where(double.IsFinite).DefaultIfEmpty().Max();
        double[] bends = [.. points.SelectMany(point => _varianceBend?.Evaluate(point) ?? []).Where(double.IsFinite)];
        return bends.Length > 0 ? Math.Min(rate, Typical(bends) / 2) : rate;
    }
}
