using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// Finds the landmarks of some functions: the times of their switches, kinks, pulses and peaks. A solver that stops
/// at each of them cannot step over a short event.
/// </summary>
internal sealed class Landmarks
{
    /// <summary>In radians: the most that a sine may turn from one landmark to the next.</summary>
    private const double LongestTurn = 0.5;

    /// <summary>Finer than a double, so that a landmark is placed as exactly as time can be written.</summary>
    private const double RelativeResolution = 1e-17;

    /// <summary>Ends the halving toward a landmark at time zero, which no relative resolution would.</summary>
    private const double EarliestTime = 1e-200;

    /// <summary>Functions of time of which one changes sign at each landmark.</summary>
    private readonly Evaluator _marks;

    /// <summary>The floors of functions of time. Each change in one is a landmark.</summary>
    private readonly Evaluator _floors;
    private readonly Evaluator _frequencies;

    public Landmarks(Model model, IReadOnlyList<Expr> functions)
    {
        string[] symbols = [.. model.Inputs, Expr.Time.Name];
        var timed = OfTimeAlone(model, functions);
        Expr[] marks = [.. timed.Select(MarkOf).OfType<Expr>()];
        var slopes = marks.Select(mark => mark.Derivative(Expr.Time.Name));
        _marks = new Evaluator(symbols, [.. marks, .. slopes]);
        _floors = new Evaluator(symbols, [.. timed.Where(node => node.Op == Op.Floor)]);
        _frequencies = new Evaluator(symbols, Frequencies(timed));
    }

    /// <summary>The parts of the functions that change with time, and with nothing else along a path.</summary>
    public static List<Expr> OfTimeAlone(Model model, IReadOnlyList<Expr> functions)
    {
        var onTime = Graph.Contains(functions, name => name == Expr.Time.Name);
        var onState = Graph.Contains(functions, name => name != Expr.Time.Name && model.StateNames.Contains(name));
        return [.. onTime.Keys.Where(node => onTime[node] && !onState[node])];
    }

    /// <summary>The angular frequency of each sine and cosine among the nodes.</summary>
    public static Expr[] Frequencies(IEnumerable<Expr> nodes) =>
        [.. nodes.Where(node => node.Op is Op.Sin or Op.Cos).Select(SpeedOfArgument)];

    /// <summary>|du/dt| for a node f(u).</summary>
    public static Expr SpeedOfArgument(Expr node) => node[0].Derivative(Expr.Time.Name).Abs();

    /// <summary>The first landmark after <paramref name="from"/>, or <paramref name="to"/> if that is sooner.</summary>
    public double Next(double[] inputs, double from, double to)
    {
        double fastest = _frequencies.Evaluate([.. inputs, from]).Where(double.IsFinite).DefaultIfEmpty().Max();
        to = Math.Min(to, from + (LongestTurn / fastest));
        double[] atStart = _marks.Evaluate([.. inputs, from]);
        double[] floorsAtStart = _floors.Evaluate([.. inputs, from]);
        if (!HasPassed(to))
            return to;

        while (to - from > RelativeResolution * to && to > EarliestTime)
        {
            double middle = from + ((to - from) / 2);
            if (middle <= from || middle >= to)
                break;
            if (HasPassed(middle))
                to = middle;
            else
                from = middle;
        }

        return to;

        bool HasPassed(double time) =>
            HasChangedSign(atStart, inputs, time) || !floorsAtStart.SequenceEqual(_floors.Evaluate([.. inputs, time]));
    }

    /// <summary>A function that is zero where the node switches, has a kink, or is steepest.</summary>
    private static Expr? MarkOf(Expr node) =>
        node.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Min or Op.Max => node.Margin(),
            Op.Abs or Op.Exp or Op.Expm1 or Op.Tanh or Op.Atan => node[0],
            Op.Sin or Op.Cos => node,
            _ => null,
        };

    private bool HasChangedSign(double[] atStart, double[] inputs, double time)
    {
        double[] now = _marks.Evaluate([.. inputs, time]);
        for (int k = 0; k < now.Length; k++)
        {
            if (atStart[k] != 0 && (now[k] > 0) != (atStart[k] > 0))
                return true;
        }

        return false;
    }
}
