using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>A comparison on the state at which the equations may jump, as a harvest above a threshold does. A step is only of first order there.</summary>
internal sealed class StateSwitch
{
    /// <summary>The step times the jump in a per-capita rate.</summary>
    private const double JumpResolution = 0.005;

    /// <summary>The steps in the time v/Δ², over which a jump Δ in the margin's drift outruns noise of variance rate v. An sd is then out by about 0.3%.</summary>
    private const double StepsPerLayer = 30;

    private readonly int _species;
    private readonly int _firstSpecies;
    private readonly Evaluator _margin;
    private readonly Evaluator _jumps;

    private StateSwitch(ItoSystem system, Expr comparison)
    {
        var (model, margin) = (system.Model, comparison[0] - comparison[1]);
        string[] symbols = [.. model.Inputs, .. model.StateNames];
        Expr[] coefficients = [.. system.Drift, .. system.Drift.Select((_, i) => system.SpeciesVariance(i)), system.Variance([margin])[0]];
        Expr[] on = Given(1), off = Given(0);
        (_species, _firstSpecies) = (system.Size, model.Inputs.Count);
        _margin = new(symbols, [.. model.SpeciesNames.Select(name => margin.Derivative(name)), margin]);
        _jumps = new(symbols, [.. on.Zip(off, (a, b) => a - b).SkipLast(1), Expr.Make(Op.Max, on[^1], off[^1])]);

        Expr[] Given(Expr truth) => Graph.Fold<Expr>(coefficients, (node, x) => node.Equals(comparison) ? truth : x.Length == 0 ? node : Expr.Make(node.Op, x)) is var given
            ? Array.ConvertAll(coefficients, coefficient => given[coefficient]) : [];
    }

    /// <summary>Leaves out a species' comparisons with zero, which the rough steps see to.</summary>
    public static StateSwitch[] In(ItoSystem system)
    {
        var onSpecies = Graph.Contains([.. system.Drift, .. system.Diffusion.SelectMany(column => column)], system.Model.SpeciesNames.Contains);
        return [.. onSpecies.Keys.Where(node => onSpecies[node] && node.Op is Op.Less or Op.LessOrEqual && !IsAtZero(node)).Take(64).Select(node => new StateSwitch(system, node))];

        bool IsAtZero(Expr comparison) => comparison.Operands.Any(side => side.IsZero)
            && system.Model.Species.Any(species => !species.IsSigned && comparison.Operands.Contains(Expr.Symbol(species.Name)));
    }

    /// <summary>The longest steps that resolve the jump, and the layer in which it holds the paths. Infinite if they come nowhere near.</summary>
    /// <param name="points">Each has the inputs and a state.</param>
    /// <param name="sizes">The species' typical sizes.</param>
    public (double ForJump, double ForLayer) LongestSteps(double[][] points, double[] sizes)
    {
        double[] margins = Array.ConvertAll(points, point => _margin.Evaluate(point)[^1]);
        if (!(margins.Min(Math.Abs) <= (margins.Max() - margins.Min()) / 2))
            return (double.PositiveInfinity, double.PositiveInfinity);

        // Newton's method carries the nearest state onto the switch, where equations that only have a kink do not jump.
        double[] onSwitch = [.. points[Enumerable.Range(0, points.Length).MinBy(k => Math.Abs(margins[k]))]], slopes = [];
        for (int iteration = 0; iteration < 3; iteration++)
        {
            slopes = _margin.Evaluate(onSwitch);
            double length = slopes[^1] / sizes.Select((size, i) => slopes[i] * size * slopes[i] * size).Sum();
            for (int i = 0; i < _species && double.IsFinite(length); i++)
                onSwitch[_firstSpecies + i] -= length * slopes[i] * sizes[i] * sizes[i];
        }

        double[] jumps = _jumps.Evaluate(onSwitch);
        double rate = sizes.Select((size, i) => (Math.Abs(jumps[i]) + (Math.Abs(jumps[_species + i]) / size)) / size).Where(double.IsFinite).Append(0).Max();
        double push = sizes.Select((_, i) => slopes[i] * jumps[i]).Sum();
        return (JumpResolution / rate, jumps[^1] / (push * push) / StepsPerLayer is var step and > 0 ? step : double.PositiveInfinity);
    }
}
