using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>Finds the times at which some functions have a switch, a kink, a pulse or a peak of their forcing.</summary>
internal sealed class Landmarks
{
    /// <summary>Functions of time that change sign at each.</summary>
    private readonly Evaluator _marks;
    private readonly Evaluator _frequencies;

    public Landmarks(Model model, IReadOnlyList<Expr> functions)
    {
        var timed = OfTimeAlone(model, functions);
        Expr[] marks = [.. timed.Select(node => node.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Min or Op.Max => node[0] - node[1],
            Op.Abs or Op.Exp or Op.Tanh => node[0],
            Op.Sin or Op.Cos => node,
            _ => null,
        }).OfType<Expr>()];
        _marks = new([.. model.Inputs, Expr.Time.Name], [.. marks, .. marks.Select(mark => mark.Derivative(Expr.Time.Name))]);
        _frequencies = new([.. model.Inputs, Expr.Time.Name], [.. timed.Where(node => node.Op is Op.Sin or Op.Cos).Select(node => node[0].Derivative(Expr.Time.Name).Abs())]);
    }

    /// <summary>The parts of the functions that change with time, and with nothing else along a path.</summary>
    public static List<Expr> OfTimeAlone(Model model, IReadOnlyList<Expr> functions)
    {
        var onTime = Graph.Contains(functions, name => name == Expr.Time.Name);
        var onState = Graph.Contains(functions, name => name != Expr.Time.Name && model.StateNames.Contains(name));
        return [.. onTime.Keys.Where(node => onTime[node] && !onState[node])];
    }

    /// <summary>The first time after <paramref name="from"/>, and at most <paramref name="to"/>, that is a landmark or half a radian of the forcing away.</summary>
    public double Next(double[] inputs, double from, double to)
    {
        to = Math.Min(to, from + (0.5 / _frequencies.Evaluate([.. inputs, from]).Where(double.IsFinite).DefaultIfEmpty().Max()));
        double[] signs = _marks.Evaluate([.. inputs, from]);
        if (!Differs(to))
            return to;
        for (double middle = from + ((to - from) / 2); middle > from && middle < to && to - from > 1e-17 * to && to > 1e-200; middle = from + ((to - from) / 2))
            (from, to) = Differs(middle) ? (from, middle) : (middle, to);
        return to;

        bool Differs(double time) => _marks.Evaluate([.. inputs, time]).Zip(signs).Any(pair => pair.Second != 0 && pair.First > 0 != pair.Second > 0);
    }
}
