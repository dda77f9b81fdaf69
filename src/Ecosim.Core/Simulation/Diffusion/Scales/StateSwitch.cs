using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Scales;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>The longest steps that a switch allows.</summary>
/// <param name="ForJump">To resolve the jump in the equations.</param>
/// <param name="ForLayer">To resolve the thin layer in which the jump may hold the paths.</param>
internal readonly record struct SwitchSteps(double ForJump, double ForLayer);

/// <summary>
/// A comparison or a floor of the state at which the equations may jump, as a harvest above a threshold does. A step is
/// only of first order there, so it must be shorter. A "point" here is the inputs and a state.
/// </summary>
internal sealed class StateSwitch
{
    /// <summary>The step times the jump in a per-capita rate.</summary>
    private const double JumpResolution = 0.005;

    /// <summary>
    /// The steps in the time v/Δ², over which a jump Δ in the margin's drift outruns noise of variance rate v. An sd is
    /// then out by about 0.3%.
    /// </summary>
    private const double StepsPerLayer = 30;

    /// <summary>Bounds the time spent on a model with very many switches.</summary>
    private const int MostSwitches = 64;

    /// <summary>A margin is nearly always linear, and then one iteration is exact.</summary>
    private const int NewtonIterations = 3;

    /// <summary>A variance that changes by less than this share of itself on the switch is continuous there.</summary>
    private const double LeastJump = 1e-6;

    /// <summary>The position of the first species in a point.</summary>
    private readonly int _firstSpecies;
    private readonly Evaluator _margin;
    private readonly Evaluator _gradient;
    private readonly Evaluator _driftJumps;
    private readonly Evaluator _varianceJumps;

    /// <summary>The margin's variance rate, on the side where it is greater.</summary>
    private readonly Evaluator _marginVariance;

    private StateSwitch(ItoSystem system, Expr jump)
    {
        var model = system.Model;

        // A floor is its nearest whole number, less 1 if its argument is below that.
        bool isFloor = jump.Op == Op.Floor;
        var nearest = Expr.Make(Op.Floor, jump[0] + 0.5);
        var margin = isFloor ? jump[0] - nearest : jump.Margin();
        Expr[] variances = [.. Enumerable.Range(0, system.Size).Select(system.SpeciesVariance)];
        Expr[] marginVariance = system.Variance([margin]);

        _firstSpecies = model.Inputs.Count;
        _margin = new Evaluator(model.Symbols, [margin]);
        _gradient = new Evaluator(model.Symbols, [.. model.SpeciesNames.Select(name => margin.Derivative(name))]);
        _driftJumps = new Evaluator(model.Symbols, Jumps(system.Drift));
        _varianceJumps = new Evaluator(model.Symbols, Jumps(variances));
        var greater = Given(marginVariance, truth: 1)[0].NoLessThan(Given(marginVariance, truth: 0)[0]);
        _marginVariance = new Evaluator(model.Symbols, [greater]);

        Expr[] Jumps(Expr[] functions) =>
            [.. Given(functions, truth: 1).Zip(Given(functions, truth: 0), (on, off) => on - off)];

        Expr[] Given(Expr[] functions, Expr truth)
        {
            var value = isFloor ? nearest - truth : truth;
            return Graph.Rewrite(functions, node => node.Equals(jump) ? value : node);
        }
    }

    /// <summary>
    /// The switches of a model, but for a species' comparisons with zero, which the rough steps see to.
    /// </summary>
    public static StateSwitch[] In(ItoSystem system)
    {
        var model = system.Model;
        var onSpecies = Graph.Contains([.. system.Drift, .. system.NoiseCoefficients], model.SpeciesNames.Contains);
        var comparisons = onSpecies.Keys.Where(node => onSpecies[node] && node.IsJump() && !IsAtZero(node, model));
        return [.. comparisons.Take(MostSwitches).Select(comparison => new StateSwitch(system, comparison))];
    }

    /// <summary>Infinite if the points come nowhere near the switch.</summary>
    /// <param name="sizes">The species' typical sizes.</param>
    public SwitchSteps LongestSteps(double[][] points, double[] sizes)
    {
        double[] margins = Array.ConvertAll(points, point => _margin.Evaluate(point)[0]);
        bool isWithinReach = margins.Min(Math.Abs) <= (margins.Max() - margins.Min()) / 2;
        if (!isWithinReach)
            return new SwitchSteps(double.PositiveInfinity, double.PositiveInfinity);

        // Equations that only have a kink jump everywhere but on the switch itself, so they are read there.
        int nearest = Enumerable.Range(0, points.Length).MinBy(k => Math.Abs(margins[k]));
        double[] onSwitch = [.. points[nearest]];
        double[] gradient = MoveOntoSwitch(onSwitch, sizes);
        double[] driftJumps = _driftJumps.Evaluate(onSwitch);
        double[] varianceJumps = _varianceJumps.Evaluate(onSwitch);

        var perCapitaJumps = sizes.Select(
            (size, i) => (Math.Abs(driftJumps[i]) + (Math.Abs(varianceJumps[i]) / size)) / size
        );
        double forJump = JumpResolution / Rates.LargestFinite(perCapitaJumps);

        double push = gradient.Zip(driftJumps, (slope, jump) => slope * jump).Sum();
        double forLayer = _marginVariance.Evaluate(onSwitch)[0] / (push * push) / StepsPerLayer;
        return new SwitchSteps(forJump, forLayer > 0 ? forLayer : double.PositiveInfinity);
    }

    /// <summary>Whether noise moves the state across the switch, and some variance jumps there.</summary>
    /// <param name="sizes">The species' typical sizes.</param>
    public bool CutsItsOwnNoise(double[] point, double[] sizes)
    {
        double[] onSwitch = [.. point];
        double[] gradient = MoveOntoSwitch(onSwitch, sizes);

        // Beside a variance that vanishes on the switch, that at the given point is the measure.
        double variance = _marginVariance.Evaluate(onSwitch)[0];
        double typical = _marginVariance.Evaluate(point)[0];
        if (!(variance > LeastJump * typical))
            return false;

        double squaredNorm = SquaredNorm(gradient, sizes);
        var relativeJumps = _varianceJumps
            .Evaluate(onSwitch)
            .Zip(sizes, (jump, size) => Math.Abs(jump) / (size * size));

        return relativeJumps.Any(jump => jump > LeastJump * variance / squaredNorm);
    }

    /// <summary>Of a gradient, with each species in units of its size.</summary>
    private static double SquaredNorm(double[] gradient, double[] sizes) =>
        gradient.Zip(sizes, (slope, size) => slope * size * slope * size).Sum();

    private static bool IsAtZero(Expr comparison, Model model)
    {
        var populations = model
            .Species.Where(species => !species.IsSigned)
            .Select(species => Expr.Symbol(species.Name));
        return comparison.Operands.Any(side => side.IsZero) && populations.Any(x => comparison.Operands.Contains(x));
    }

    /// <summary>Newton's method, with each species in units of its size. Returns the margin's last gradient.</summary>
    private double[] MoveOntoSwitch(double[] point, double[] sizes)
    {
        double[] gradient = [];
        for (int iteration = 0; iteration < NewtonIterations; iteration++)
        {
            gradient = _gradient.Evaluate(point);
            double squaredNorm = SquaredNorm(gradient, sizes);
            double length = _margin.Evaluate(point)[0] / squaredNorm;
            if (!double.IsFinite(length))
                break;
            for (int i = 0; i < sizes.Length; i++)
                point[_firstSpecies + i] -= length * gradient[i] * sizes[i] * sizes[i];
        }

        return gradient;
    }
}
