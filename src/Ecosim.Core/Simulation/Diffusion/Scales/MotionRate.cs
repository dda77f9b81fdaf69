using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Scales;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>
/// The rate at which the equations change what events depend on: their rates, their triggers' margins, and the species
/// themselves. Events keep a path away from rest, so the drift's Jacobian alone may be far too low.
/// </summary>
internal sealed class MotionRate
{
    /// <summary>Noise is resolved this many times as finely as drift. A noisy rate's error is of first order.</summary>
    private const double NoiseWeight = 4;

    /// <summary>For each function: its size, its speed and its variance rate.</summary>
    private readonly Evaluator[] _readings;

    public MotionRate(ItoSystem system)
    {
        var model = system.Model;
        var triggers = model.Events.Where(one => one.Occasion == Occasion.Triggered);
        var margins = triggers.SelectMany(one => Boundary.Of(one.Condition, model.StateNames)?.Margins ?? []);
        var rates = model.Events.Where(one => one.Occasion == Occasion.Random).Select(one => one.Rate);
        var watched = margins.Concat(rates).Distinct().Where(one => one.Mentions(model.StateNames));
        var drift = model.SpeciesNames.Zip(system.Drift).ToDictionary();

        // The species' own noise is judged elsewhere.
        var ofSpecies = model.SpeciesNames.Select(name => Read(Expr.Symbol(name), variance: 0));
        _readings = [.. watched.Select(one => Read(one, system.WanderingOf(one))), .. ofSpecies];

        Evaluator Read(Expr function, Expr variance) =>
            new(model.Symbols, [function.Abs(), Derivatives.Along([function], drift)[0].Abs(), variance]);
    }

    /// <param name="points">Each has the inputs and a state. One alone is no measure of a size, and gives 0.</param>
    public double Among(double[][] points) =>
        points.Length > 1 ? Rates.LargestFinite(_readings.SelectMany(reading => RatesOf(reading, points))) : 0;

    private static double[] RatesOf(Evaluator reading, double[][] points)
    {
        double[][] values = [.. points.Select(point => reading.Evaluate(point))];
        double size = values.Average(value => value[0]);
        double meanSquare = values.Average(value => value[0] * value[0]);
        double speed = values.Average(value => value[1]);
        double variance = values.Average(value => value[2]);
        return [speed / size, NoiseWeight * variance / meanSquare];
    }
}
