using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Crossing;

/// <summary>
/// The places at which a margin breaks: where a comparison, a min or a max in it turns, a floor steps, or a divisor
/// passes zero. Across such a seam the margin is no Brownian bridge, but the smooth function that marks the seam is.
/// </summary>
internal static class Seams
{
    /// <summary>A seam is within a step's reach if g₀g₁/(v h) is below this.</summary>
    private const double Reach = BoundaryKernels.NegligibleExponent / 2;

    /// <summary>
    /// The condition that a step of length h stayed clear of every seam. Null if the margins have none.
    /// </summary>
    public static Expr? StayedClear(ItoSystem system, Expr[] margins, IReadOnlyList<Expr> stateAtEnd, Expr h)
    {
        var names = system.Model.StateNames;
        var atEnd = names.Zip(stateAtEnd).ToDictionary();
        List<Expr> conditions = [];

        foreach (var node in Graph.Nodes(margins))
        {
            if (MarkerOf(node) is not { } marker || !marker.Mentions(names))
                continue;

            // A step that ends right on a seam has no distance to it, and has jumped all the same.
            if (node.IsJump())
                conditions.Add(Expr.Make(Op.Equal, node, node.Substitute(atEnd)));

            var variance = system.Variance([marker])[0];
            var markerAtEnd = marker.Substitute(atEnd);
            if (node.Op != Op.Floor)
            {
                conditions.Add(IsFar(marker, markerAtEnd, variance));
                continue;
            }

            // The nearest seams are the whole numbers on either side of the start.
            conditions.Add(IsFar(marker - node, markerAtEnd - node, variance));
            conditions.Add(IsFar(marker - node - 1, markerAtEnd - node - 1, variance));
        }

        return conditions.Count > 0 ? Expr.All(conditions) : null;

        Expr IsFar(Expr from, Expr to, Expr variance) => (Reach * h * variance).AtMost(from * to);
    }

    /// <summary>What is zero, or for a floor a whole number, where a node breaks. Null if it never does.</summary>
    private static Expr? MarkerOf(Expr node) =>
        node.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Floor => node.Marker(),
            Op.Divide => node[1],
            Op.Power when node[1].Op == Op.Constant && node[1].Value < 0 => node[0],
            _ => null,
        };
}
