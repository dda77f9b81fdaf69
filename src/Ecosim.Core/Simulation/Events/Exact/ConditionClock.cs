using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Events.Firing;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>
/// Finds when a condition that mentions time changes while the species stay as they are. An interval in which its
/// <see cref="Enclosure"/> allows a change is halved, so that not even a brief spell is missed.
/// </summary>
internal sealed class ConditionClock(EventCode code, Kernel kernel, double[] inputs)
{
    /// <summary>A change is placed to within this share of its time.</summary>
    private const double Resolution = 1e-15;

    /// <summary>
    /// The intervals that one search may look at. After that it stops where it is, and is asked again.
    /// </summary>
    private const int MostIntervals = 4096;

    private static readonly Expr From = Expr.Symbol("@from");
    private static readonly Expr To = Expr.Symbol("@to");

    private readonly BoundKernel _kernel = kernel.Bind(inputs);
    private readonly Expr[] _conditions = TimedIn(code);
    private readonly Stack<double> _ends = [];
    private readonly double[] _truths = new double[2 * TimedIn(code).Length];

    /// <summary>The conditions, of the triggers and the boundary, that mention time.</summary>
    public static Expr[] TimedIn(EventCode code)
    {
        var all = code.Boundary is null ? code.Conditions : code.Conditions.Append(code.Boundary.Condition);
        return [.. all.Where(condition => condition.Mentions([Expr.Time.Name]))];
    }

    /// <summary>
    /// Gives whether each surely holds, and whether it may, over an interval. Null if there are none.
    /// </summary>
    public static Kernel? Compile(EventCode code)
    {
        var truths = Enclosure.Of(TimedIn(code), From, To);
        Expr[] outputs = [.. truths.SelectMany(truth => new[] { truth.Low, truth.High })];
        return outputs.Length == 0 ? null : code.Scalar(outputs, From.Name, To.Name);
    }

    /// <summary>Whether any of the conditions may change between two times.</summary>
    public bool MayChange(double[] state, double from, double to)
    {
        _kernel.Run(state, [from, to], _truths);
        for (int k = 0; k < _conditions.Length; k++)
        {
            if (_truths[2 * k] != _truths[(2 * k) + 1])
                return true;
        }

        return false;
    }

    /// <summary>
    /// The time just after the first change that may come, from the state's time on. Null if none can.
    /// </summary>
    public double? FindChange(double[] state, double end)
    {
        double from = state[^1];
        _ends.Clear();
        _ends.Push(end);
        for (int looked = 0; _ends.TryPeek(out double to); looked++)
        {
            double middle = from + ((to - from) / 2);
            if (!MayChange(state, from, to))
                from = _ends.Pop();
            else if (to - from <= Math.Max(Resolution * to, StepLimits.Shortest))
                return to;
            else if (looked > MostIntervals && from > state[^1])
                return from;
            else
                _ends.Push(middle);
        }

        return null;
    }

    /// <summary>
    /// Whether an equality in time, such as t == 5 and x > 3, held within the instant that the last search ended on.
    /// No time that a double can hold need meet it.
    /// </summary>
    public bool HeldForAnInstant(Expr condition)
    {
        int k = Array.IndexOf(_conditions, condition);
        bool hasEquality = Graph
            .Nodes(condition)
            .Exists(node => node.Op == Op.Equal && node.Mentions([Expr.Time.Name]));
        return k >= 0 && hasEquality && _truths[2 * k] == 0 && _truths[(2 * k) + 1] != 0;
    }
}
