using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>What a model's dependence on time asks of a run: how long it must be, and how short its steps.</summary>
internal sealed class Forcing
{
    /// <summary>Enough for a few periods of a seasonal model.</summary>
    private const int MostLandmarks = 96;
    private const double Horizon = 1e12;

    private readonly int _species;
    private readonly bool _switchesNoise;
    private readonly Landmarks _landmarks;
    private readonly Evaluator _frequencies;
    private readonly Evaluator _steepness;
    private readonly Evaluator _switchTimes;
    private readonly Evaluator _conditions;
    private readonly Evaluator _drift;

    /// <param name="nodes">All parts of the equations and of what is observed.</param>
    public Forcing(ItoSystem system, List<Expr> nodes)
    {
        var model = system.Model;
        string[] symbols = [.. model.Inputs, .. model.StateNames];
        Expr[] noise = [.. system.Diffusion.SelectMany(column => column)];
        var timed = Landmarks.OfTimeAlone(model, [.. system.Drift, .. noise]);
        (_species, _landmarks, _drift) = (system.Size, new(model, [.. system.Drift, .. noise]), new(symbols, system.Drift));
        _switchesNoise = Landmarks.OfTimeAlone(model, noise).Exists(node => node.IsCondition);
        _frequencies = new(symbols, [.. nodes.Where(node => node.Op is Op.Sin or Op.Cos).Select(Slope)]);
        _steepness = new(symbols, [.. timed.Where(node => node.Op == Op.Tanh).Select(Slope)]);
        _conditions = new(symbols, [.. timed.Where(node => node.Op is Op.Less or Op.LessOrEqual)]);
        _switchTimes = new(symbols, [..
            from node in nodes
            where node.Op is Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Tanh
            let margin = node.Op == Op.Tanh ? node[0] : node[0] - node[1]
            let slope = margin.Derivative(Expr.Time.Name)
            where !slope.IsZero && !Graph.Symbols(slope).Overlaps(model.StateNames) && !Graph.Symbols(margin).Overlaps(model.SpeciesNames)
            select Expr.Time - (margin / slope)]);

        static Expr Slope(Expr function) => function[0].Derivative(Expr.Time.Name).Abs();
    }

    /// <summary>The period of the slowest forcing, or 0.</summary>
    /// <param name="point">The inputs and a state.</param>
    public double Period(double[] point) => Largest(_frequencies.Evaluate(point).Select(frequency => 2 * Math.PI / frequency));

    /// <summary>The time of the last switch, or four periods: no run is stationary sooner.</summary>
    public double Time(double[] point) => Math.Max(Largest(_switchTimes.Evaluate(point)), 4 * Period(point));

    /// <summary>The rate that a step must resolve. The paths seen so far may have missed a short pulse, so each landmark is visited.</summary>
    /// <param name="sizes">The species' typical sizes.</param>
    public double Rate(double[] inputs, double[][] points, double[] sizes)
    {
        double[] point = [.. points[^1]], first = [], last = [];
        double swing = 0, steepest = 0, shortestSpell = double.PositiveInfinity, lastSwitch = double.NegativeInfinity, from = 0;
        for (int k = 0; k < MostLandmarks && from < Horizon; k++)
        {
            double to = _landmarks.Next(inputs, from, Horizon);
            if (to - from > 1e-9 * to)
            {
                // Beyond the last landmark the rates may grow for ever, so only the start of that spell is read.
                point[^1] = from + Math.Min(1e-3 * (to - from), 1e-9 * from);
                double[] drift = _drift.Evaluate(point), holds = _conditions.Evaluate([.. point[..^1], to < Horizon ? (from + to) / 2 : point[^1]]);
                first = first.Length > 0 ? first : drift;
                swing = Math.Max(swing, Largest(Enumerable.Range(0, _species).Select(i => Math.Abs(drift[i] - first[i]) / sizes[i])));
                steepest = Math.Max(steepest, Largest(_steepness.Evaluate(point)));
                if (last.Length > 0 && !holds.SequenceEqual(last))
                    (shortestSpell, lastSwitch) = (Math.Min(shortestSpell, from - lastSwitch), from);
                last = holds;
            }

            from = to;
        }

        // A step takes one switch exactly, so there need only be a few steps to a spell, and one across a smoothed switch.
        double sharpness = TimeScales.Resolution * Math.Max(4 / shortestSpell, steepest);
        return Math.Max(Largest(points.SelectMany(one => _frequencies.Evaluate(one))), Math.Max(swing, _switchesNoise ? sharpness : Math.Min(sharpness, 100 * swing)));
    }

    private static double Largest(IEnumerable<double> values) => values.Where(double.IsFinite).Append(0).Max();
}
