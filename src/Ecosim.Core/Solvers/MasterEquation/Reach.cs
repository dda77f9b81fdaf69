using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities.Regions;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// Tells by interval arithmetic what cannot happen outside the box, where no state has been looked at.
/// </summary>
internal sealed class Reach(ChainRules rules, double[] inputs)
{
    /// <summary>All values that each axis can have.</summary>
    public Bounds[] Everywhere =>
        Array.ConvertAll(rules.MayBeNegative, signed => signed ? Bounds.Any : Bounds.Any with { Low = 0 });

    /// <summary>The least and the most that each axis has in some states.</summary>
    public static Bounds[] HullOf(StateTable table, IReadOnlyCollection<int> states)
    {
        return [.. Enumerable.Range(0, table.Axes).Select(OnAxis)];

        Bounds OnAxis(int axis) =>
            new(states.Min(state => table[state][axis]), states.Max(state => table[state][axis]));
    }

    /// <summary>The part of a region from a value outward, on one side.</summary>
    public static Bounds[] Beyond(Bounds[] region, int side, double from)
    {
        int axis = Truncation.AxisOf(side);
        Bounds[] part = [.. region];
        part[axis] = Truncation.SignOf(side) > 0 ? part[axis] with { Low = from } : part[axis] with { High = from };
        return part;
    }

    public bool MayArriveIn(Bounds[] region) => rules.Until is { } until && !IsZero(Over(until, region));

    /// <summary>Whether the paths in a closed class can never meet the condition, even outside the box.</summary>
    public bool IsTrap(ClosedClass closed, Fate fate) =>
        closed.Leaks.Length == 0 || !MayArriveIn(From(closed, fate.Chain));

    public bool MayTriggerIn(Bounds[] region) => rules.Triggers.Any(rule => MayFireIn(rule, region));

    /// <summary>
    /// Bounds that paths keep to once they are in a closed class. They start as its hull, open where it leaks, and are
    /// opened on each further side that an event outside the hull might cross.
    /// </summary>
    public Bounds[] From(ClosedClass closed, Chain chain)
    {
        var hull = HullOf(chain.States, closed.States);
        Bounds[] region = [.. hull];
        HashSet<int> open = [];
        int[] crossed = [.. closed.Leaks.Select(leak => leak.Side).Distinct()];
        while (crossed.Length > 0)
        {
            open.UnionWith(crossed);
            foreach (int side in crossed.Where(side => side != chain.Box.TailSide))
                Open(region, side);

            // A trigger or the tail of a draw may act anywhere. Other events are known inside the hull.
            var outside = open.Where(side => side != chain.Box.TailSide)
                .Select(side => Beyond(region, side, EndOf(hull, side)))
                .SelectMany(part => SidesCrossed(rules.Random, part, region));
            var anywhere = rules.Triggers.Concat(rules.Random.Where(rule => rule.Draws.Length > 0));
            crossed = [.. outside.Concat(SidesCrossed(anywhere, region, region)).Except(open)];
        }

        return region;
    }

    private static bool IsZero(Bounds bounds) => bounds is { Low: 0, High: 0 };

    private static double EndOf(Bounds[] region, int side)
    {
        var bounds = region[Truncation.AxisOf(side)];
        return Truncation.SignOf(side) > 0 ? bounds.High : bounds.Low;
    }

    private void Open(Bounds[] region, int side)
    {
        int axis = Truncation.AxisOf(side);
        double end = EndOf(Everywhere, side);
        region[axis] = Truncation.SignOf(side) > 0 ? region[axis] with { High = end } : region[axis] with { Low = end };
    }

    private bool MayFireIn(EventRule rule, Bounds[] region) => !IsZero(Over(rule.Source.Timing[0], region));

    /// <summary>The sides of a region that some events might cross from a part of it.</summary>
    private IEnumerable<int> SidesCrossed(IEnumerable<EventRule> events, Bounds[] part, Bounds[] region)
    {
        foreach (var rule in events.Where(rule => MayFireIn(rule, part)))
        {
            var draws = DrawsOver(rule, part);
            foreach (var (axis, newValue) in rule.Axes.Zip(rule.NewValues))
            {
                var after = Over(newValue, part, draws);
                if (!(after.Low >= region[axis].Low) && region[axis].Low > Everywhere[axis].Low)
                    yield return 2 * axis;
                if (!(after.High <= region[axis].High))
                    yield return (2 * axis) + 1;
            }
        }
    }

    private Dictionary<string, Bounds> DrawsOver(EventRule rule, Bounds[] region)
    {
        Dictionary<string, Bounds> draws = [];
        foreach (var draw in rule.Draws)
        {
            // The first argument is a binomial's number of trials, or a Poisson's mean.
            var first = Over(draw.Arguments[0], region, draws);
            bool isBounded = draw.Law == Distribution.Binomial || IsZero(first);
            draws[draw.Symbol] = new Bounds(0, isBounded ? first.High : double.PositiveInfinity);
        }

        return draws;
    }

    private Bounds Over(Expr function, Bounds[] region, Dictionary<string, Bounds>? draws = null)
    {
        return Graph.Fold<Bounds>([function], OfNode)[function];

        Bounds OfNode(Expr node, Bounds[] operands)
        {
            if (node.Op == Op.Constant)
                return Bounds.Of(node.Value);
            if (node.Op != Op.Symbol)
                return Bounds.Apply(node.Op, operands[0], Operand(1), Operand(2));

            int position = Array.IndexOf(rules.Symbols, node.Name);
            if (position < 0)
                return draws![node.Name];
            return position < inputs.Length ? Bounds.Of(inputs[position]) : region[position - inputs.Length];

            Bounds Operand(int k) => operands.ElementAtOrDefault(k);
        }
    }
}
