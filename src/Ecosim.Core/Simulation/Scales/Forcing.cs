using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Scales;

/// <summary>
/// What a model's dependence on time asks of a run: how long it must be, and how short its steps. A "point" here is the
/// inputs and a state, and a "spell" is the time between two switches.
/// </summary>
internal sealed class Forcing
{
    /// <summary>The periods of the slowest forcing that pass before a run can be taken as settled.</summary>
    public const int PeriodsToSettle = 4;

    /// <summary>Enough for a few periods of a seasonal model.</summary>
    private const int MostLandmarks = 96;

    /// <summary>Landmarks later than this are not looked for.</summary>
    private const double Horizon = 1e12;

    /// <summary>Two times that differ by less than this share are one landmark.</summary>
    private const double SameTime = 1e-9;

    /// <summary>Rates are read at most this share of the way from one landmark to the next.</summary>
    private const double JustAfter = 1e-3;

    /// <summary>A step takes one switch exactly, so a spell needs only a few.</summary>
    private const double StepsPerSpell = 4;

    /// <summary>A sharp switch that changes the drift but little may need at most this many times its swing.</summary>
    private const double MostSharpnessPerSwing = 100;

    /// <summary>The position of time in a point.</summary>
    private readonly int _time;
    private readonly bool _switchesNoise;
    private readonly Landmarks _landmarks;
    private readonly Evaluator _drift;

    /// <summary>The events' rates, and then the sizes of their second derivatives in time.</summary>
    private readonly Evaluator _hazards;
    private readonly Evaluator _frequencies;

    /// <summary>How often each floor of time steps.</summary>
    private readonly Evaluator _floorRates;
    private readonly Evaluator _steepness;
    private readonly Evaluator _conditions;
    private readonly Evaluator _switchTimes;

    /// <param name="nodes">All parts of the equations and of what is observed.</param>
    /// <param name="drift">The rate at which each species is moved.</param>
    /// <param name="noise">The terms whose every switch needs steps of its own.</param>
    /// <param name="hazards">The rates of events, whose every pulse must be resolved however little it moves.</param>
    public Forcing(Model model, Expr[] drift, Expr[] noise, Expr[] hazards, List<Expr> nodes)
    {
        Expr[] coefficients = [.. drift, .. noise, .. hazards];
        var timed = Landmarks.OfTimeAlone(model, coefficients);
        var floors = Landmarks.OfTimeAlone(model, nodes).Where(node => node.Op == Op.Floor);
        var smoothSwitches = timed.Where(node => node.Op is Op.Tanh or Op.Atan);

        _time = model.Inputs.Count + model.Layout.Time;
        _switchesNoise = Landmarks.OfTimeAlone(model, [.. noise, .. hazards]).Exists(node => node.IsJump());
        _landmarks = new Landmarks(model, coefficients);
        _drift = new Evaluator(model.Symbols, drift);
        var bends = hazards.Select(rate => rate.Derivative(Expr.Time.Name).Derivative(Expr.Time.Name).Abs());
        _hazards = new Evaluator(model.Symbols, [.. hazards, .. bends]);
        _frequencies = new Evaluator(model.Symbols, Landmarks.Frequencies(nodes));
        _floorRates = new Evaluator(model.Symbols, [.. floors.Select(Landmarks.SpeedOfArgument)]);
        _steepness = new Evaluator(model.Symbols, [.. smoothSwitches.Select(Landmarks.SpeedOfArgument)]);
        _conditions = new Evaluator(model.Symbols, [.. timed.Where(node => node.IsInequality())]);
        _switchTimes = new Evaluator(model.Symbols, [.. nodes.Select(node => SwitchTime(node, model)).OfType<Expr>()]);
    }

    /// <summary>The period of the slowest forcing, or 0.</summary>
    public double Period(double[] point)
    {
        var ofWaves = _frequencies.Evaluate(point).Select(frequency => 2 * Math.PI / frequency);
        var ofFloors = _floorRates.Evaluate(point).Select(rate => 1 / rate);
        return Rates.LargestFinite([.. ofWaves, .. ofFloors]);
    }

    /// <summary>The time of the last switch, or a few periods: no run is stationary sooner.</summary>
    public double Time(double[] point) =>
        Math.Max(Rates.LargestFinite(_switchTimes.Evaluate(point)), PeriodsToSettle * Period(point));

    /// <summary>The rate that a step must resolve.</summary>
    /// <param name="sizes">The species' typical sizes.</param>
    public double Rate(double[] inputs, double[][] points, double[] sizes)
    {
        // The paths seen so far may have missed a short pulse, so each landmark is visited.
        var readings = ReadAtLandmarks(inputs, points[^1]);
        double swing = Rates.LargestFinite(readings.SelectMany(reading => Swings(readings[0], reading, sizes)));
        double steepest = Rates.LargestFinite(readings.SelectMany(reading => reading.Steepness));

        // This asks for a few steps to a spell, and one across a smoothed switch.
        double sharpness = Rates.Resolution * Math.Max(StepsPerSpell / ShortestSpell(readings), steepest);
        if (!_switchesNoise)
            sharpness = Math.Min(sharpness, MostSharpnessPerSwing * swing);

        sharpness = Math.Max(sharpness, Rates.Resolution * NarrowestPeak(readings));

        double frequency = Rates.LargestFinite(points.SelectMany(point => _frequencies.Evaluate(point)));
        double stepping = Rates.LargestFinite(points.SelectMany(point => _floorRates.Evaluate(point)));
        return Math.Max(Math.Max(frequency, stepping), Math.Max(swing, sharpness));
    }

    /// <summary>The time at which a node switches, if it does so once, by a margin that is linear in time.</summary>
    private static Expr? SwitchTime(Expr node, Model model)
    {
        if (node.Op is not (Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Tanh))
            return null;
        var margin = node.Op == Op.Tanh ? node[0] : node.Margin();

        // Over a long time a floor keeps up with its argument, so floor(t) > 10 switches at about 10.
        margin = Graph.Rewrite([margin], part => part.Op == Op.Floor ? part[0] : part)[0];
        var slope = margin.Derivative(Expr.Time.Name);
        if (slope.IsZero || slope.Mentions(model.StateNames) || margin.Mentions(model.SpeciesNames))
            return null;
        return Expr.Time - (margin / slope);
    }

    /// <summary>How far each species' per-capita drift differs between two readings.</summary>
    private static IEnumerable<double> Swings(Reading first, Reading later, double[] sizes) =>
        sizes.Select((size, i) => Math.Abs(later.Drift[i] - first.Drift[i]) / size);

    /// <summary>√(|a″|/a) where an event's rate a is greatest: the inverse of the width of that peak.</summary>
    private static double NarrowestPeak(List<Reading> readings)
    {
        int count = readings[0].Hazards.Length / 2;
        return Rates.LargestFinite(Enumerable.Range(0, count).Select(InverseWidth));

        double InverseWidth(int k)
        {
            double[] atPeak = readings.MaxBy(reading => reading.Hazards[k])!.Hazards;
            return Math.Sqrt(atPeak[count + k] / atPeak[k]);
        }
    }

    private static double ShortestSpell(List<Reading> readings)
    {
        double shortest = double.PositiveInfinity;
        double lastSwitch = double.NegativeInfinity;
        for (int k = 1; k < readings.Count; k++)
        {
            if (readings[k].Conditions.SequenceEqual(readings[k - 1].Conditions))
                continue;
            shortest = Math.Min(shortest, readings[k].Time - lastSwitch);
            lastSwitch = readings[k].Time;
        }

        return shortest;
    }

    /// <summary>Reads the equations after each landmark in turn, with the state held as it is in the point.</summary>
    private List<Reading> ReadAtLandmarks(double[] inputs, double[] point)
    {
        List<Reading> readings = [];
        double from = 0;
        for (int k = 0; k < MostLandmarks && from < Horizon; k++)
        {
            double to = _landmarks.Next(inputs, from, Horizon);
            if (to - from > SameTime * to)
            {
                // Beyond the last landmark the rates may grow for ever, so only the start of that stretch is read.
                double[] early = At(from + Math.Min(JustAfter * (to - from), SameTime * from));
                double[] middle = to < Horizon ? At((from + to) / 2) : early;
                readings.Add(
                    new(
                        from,
                        _drift.Evaluate(early),
                        _steepness.Evaluate(early),
                        _conditions.Evaluate(middle),
                        _hazards.Evaluate(early)
                    )
                );
            }

            from = to;
        }

        return readings;

        double[] At(double time)
        {
            double[] moved = [.. point];
            moved[_time] = time;
            return moved;
        }
    }

    /// <summary>The equations just after a landmark.</summary>
    /// <param name="Steepness">The rate of each smoothed switch.</param>
    /// <param name="Conditions">The truth of each comparison on time.</param>
    private sealed record Reading(
        double Time,
        double[] Drift,
        double[] Steepness,
        double[] Conditions,
        double[] Hazards
    );
}
