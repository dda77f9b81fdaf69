using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Paths;

/// <summary>
/// The functions of the state whose lowest values a process keeps for each path, and the formulas that all processes
/// share for that. A minimum is NaN from the moment that its function has no value.
/// </summary>
internal sealed class MinimaCode(Model model, IReadOnlyList<Expr> functions)
{
    public IReadOnlyList<Expr> Functions => functions;

    /// <summary>The symbols of the rows that hold the minima so far.</summary>
    public string[] RowNames { get; } = [.. functions.Select((_, k) => $"@lowest {k}")];

    /// <summary>The functions at one state.</summary>
    public Kernel Values { get; } =
        new(new KernelSource(model.Inputs, model.StateNames, functions), VectorWidth.Scalar);

    /// <summary>The rows of the minima, once each has also taken in one more value.</summary>
    public Expr[] Lowered(IEnumerable<Expr> values) =>
        [.. RowNames.Zip(values, (row, value) => Expr.Symbol(row).NoMoreThan(value))];

    /// <summary>Some expressions at another state.</summary>
    public Expr[] At(IReadOnlyList<Expr> expressions, IEnumerable<Expr> state) =>
        Graph.Substitute(expressions, model.StateNames.Zip(state).ToDictionary());

    /// <summary>
    /// How far a smooth path goes below the lower end of a step in which it turns upward. It is the cubic with the
    /// path's values and slopes at both ends, unless the slope jumps on the way: then it is the two tangents.
    /// </summary>
    /// <param name="slope">The function's rate of change, in terms of the state.</param>
    /// <param name="end">The state at the end of the step.</param>
    /// <param name="h">The length of the step.</param>
    public Expr SmoothDip(Expr function, Expr slope, IReadOnlyList<Expr> end, Expr h)
    {
        Expr[] jumps = [.. Graph.Nodes(slope).Where(node => node.IsJump() && node.Mentions(model.StateNames))];
        var isSmooth = Expr.All(jumps.Zip(At(jumps, end), (before, after) => Expr.Make(Op.Equal, before, after)));

        // The step runs from u = 0 to 1, and the path is measured from its start.
        Expr[] atEnd = At([function, slope], end);
        var rise = atEnd[0] - function;
        var first = h * slope;
        var last = h * atEnd[1];
        var trough = Expr.If(isSmooth, TroughOfCubic(rise, first, last), TroughOfTangents(rise, first, last));

        var dip = rise.NoMoreThan(0) - trough;
        var turns = first.Below(0).And(Expr.Zero.Below(last));
        return Expr.If(turns.And(Expr.Zero.Below(dip)), dip, 0);
    }

    /// <summary>The least of p(u) = first u + b u² + c u³, which has p(1) = rise and p′(1) = last.</summary>
    private static Expr TroughOfCubic(Expr rise, Expr first, Expr last)
    {
        var b = (3 * rise) - (2 * first) - last;
        var c = first + last - (2 * rise);
        var u = -first / (b + (b.Squared() - (3 * c * first)).Sqrt());
        return u * (first + (u * (b + (u * c))));
    }

    /// <summary>Zero if they do not meet within the step.</summary>
    private static Expr TroughOfTangents(Expr rise, Expr first, Expr last)
    {
        var u = (last - rise) / (last - first);
        return first * u.NoLessThan(0).NoMoreThan(1);
    }
}
