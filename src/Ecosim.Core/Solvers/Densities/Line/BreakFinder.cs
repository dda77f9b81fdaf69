using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>Finds the breaks: places where an observed variable jumps or has a kink.</summary>
internal sealed class BreakFinder
{
    private const int Halvings = 110;

    /// <summary>Functions that change sign at a break, inner ones first.</summary>
    private readonly List<Evaluator> _indicators = [];

    public BreakFinder(Model model, IReadOnlyList<Expr> observed)
    {
        string[] symbols = [.. model.Inputs, .. model.SpeciesNames];
        foreach (var node in Graph.Nodes(observed))
        {
            if (node.IsInequality() || node.IsKink())
                _indicators.Add(new Evaluator(symbols, [node.Marker()]));
            else if (node.Op == Op.Floor)
                _indicators.Add(new Evaluator(symbols, [IsOdd(node)]));
        }
    }

    /// <summary>The breaks that lie between the given places, in order.</summary>
    public List<double> Find(double[] inputs, Interval interval, IEnumerable<double> places)
    {
        List<double> breaks = [];
        foreach (var indicator in _indicators)
        {
            // A narrow band such as |x − 1| < 0.01 may lie between two places, but it holds the inner break at 1.
            double[] scan = [.. places.Concat(breaks).Distinct().Order()];
            breaks.AddRange(SignChanges(scan, place => indicator.Evaluate([.. inputs, interval.At(place).X])[0] > 0));
        }

        return [.. breaks.Order()];
    }

    /// <summary>1 where a whole number is odd, and 0 where it is even.</summary>
    private static Expr IsOdd(Expr whole) => whole - (2 * Expr.Make(Op.Floor, whole / 2));

    private static IEnumerable<double> SignChanges(double[] scan, Func<double, bool> isPositive)
    {
        bool[] signs = [.. scan.Select(isPositive)];
        for (int k = 1; k < scan.Length; k++)
        {
            bool before = signs[k - 1];
            if (signs[k] != before)
                yield return Bisection.Narrow(scan[k - 1], scan[k], Halvings, at => isPositive(at) == before).Outside;
        }
    }
}
