using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>Asks a chain whether places that it gets wrong matter to its passage time.</summary>
internal static class PassageGrid
{
    /// <summary>Nodes matter if stopping the paths there would change the time's logarithm by more than this.</summary>
    private const double Trace = 0.01;

    /// <summary>A rate of leaving that no other rate can compete with.</summary>
    private const double AtOnce = 1e100;

    /// <summary>The logarithm of a chain's mean time to the region.</summary>
    public static double LogTime(GridChain chain, CancellationToken cancellation) =>
        chain.MeetsRegion ? PortableMath.Log(Dissection.MeanTime(chain, cancellation)) : double.PositiveInfinity;

    /// <summary>Whether enough paths come to some nodes before they arrive.</summary>
    public static bool Matter(int[] nodes, GridChain chain, CancellationToken cancellation) =>
        !(EffectOfStopping(nodes, chain, cancellation) <= Trace);

    /// <summary>By how much the time's logarithm would change if paths stopped at some nodes too.</summary>
    public static double EffectOfStopping(int[] nodes, GridChain chain, CancellationToken cancellation)
    {
        if (nodes.Length == 0)
            return 0;

        double asIs = LogTime(chain, cancellation);
        double[] exits = [.. chain.Exits];
        foreach (int node in nodes)
            chain.Exits[node] = AtOnce;
        double stopped = PortableMath.Log(Dissection.MeanTime(chain, cancellation));
        exits.CopyTo(chain.Exits, 0);
        return Math.Abs(asIs - stopped);
    }

    /// <summary>
    /// The active nodes round parts of the region that are too small for the grid. One at a wall is left out if the
    /// chain meets it, since it is the tip of a larger part, or a corner such as the loss of both species.
    /// </summary>
    public static int[] NodesAtSpecks(GridChain chain)
    {
        var specks = chain.Region?.Cells.Specks() ?? [];
        return [.. specks.Where(speck => !IsMetAtWall(speck)).SelectMany(speck => speck.Where(IsActive))];

        bool IsActive(int node) => chain.IsActive[node];

        bool IsMetAtWall(List<int> speck) =>
            speck.Exists(node => chain.Exits[node] != 0)
            && speck.Exists(node => Wall.All.Any(wall => chain.Grid.Depth(node, wall) == 0));
    }
}
