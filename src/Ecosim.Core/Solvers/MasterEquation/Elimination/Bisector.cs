using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>Some nodes in three parts. No jump leads from one half to the other.</summary>
internal sealed record Cut(int[] Lower, int[] Separator, int[] Upper);

/// <summary>
/// Cuts a set of nodes across an axis. Jumps may have any length, so the separator is found from the jumps themselves:
/// it holds one end of each that crosses the cut.
/// </summary>
internal sealed class Bisector(Block block)
{
    /// <summary>The longest axis need not be the best, if the jumps along it are long. So many are tried.</summary>
    private const int MostAxesTried = 3;

    /// <summary>For fewer nodes than this, a better cut saves less than the search for it costs.</summary>
    private const int LeastToCompare = 200;

    /// <summary>For each node: −1 or 1 on the two sides of the cut that is being tried, and otherwise 0.</summary>
    private readonly int[] _sides = new int[block.Count];

    /// <summary>For each node, the number of its jumps that cross that cut, either way.</summary>
    private readonly int[] _crossings = new int[block.Count];

    /// <param name="nodes">At least two.</param>
    public Cut Bisect(int[] nodes)
    {
        var extents = Enumerable.Range(0, block.Axes).Select(axis => ExtentOf(nodes, axis));
        var longest = extents.Where(extent => extent.Length > 0).OrderByDescending(extent => extent.Length);
        var tried = longest.Take(nodes.Length < LeastToCompare ? 1 : MostAxesTried);
        return tried.Select(extent => CutAcross(nodes, extent)).MinBy(Badness)!;
    }

    /// <summary>A small separator is of use only if it parts many nodes.</summary>
    private static double Badness(Cut cut) =>
        cut.Separator.Length / (1.0 + Math.Min(cut.Lower.Length, cut.Upper.Length));

    private Extent ExtentOf(int[] nodes, int axis)
    {
        double origin = block.Place(nodes[0], axis);
        double least = 0;
        double most = 0;
        double sum = 0;
        foreach (int node in nodes)
        {
            double offset = block.Place(node, axis) - origin;
            least = Math.Min(least, offset);
            most = Math.Max(most, offset);
            sum += offset;
        }

        double middle = Math.Min(Math.Floor(sum / nodes.Length), most - 1);
        return new Extent(axis, most - least, origin + middle);
    }

    private Cut CutAcross(int[] nodes, Extent extent)
    {
        foreach (int node in nodes)
            _sides[node] = block.Place(node, extent.Axis) <= extent.Middle ? -1 : 1;
        foreach (int node in nodes)
            _crossings[node] = CountCrossings(block.Outward, node) + CountCrossings(block.Inward, node);

        // The busier ends are best where many jumps lead to one node, as those of a catastrophe do.
        int[] ends = Array.FindAll(nodes, node => _crossings[node] > 0);
        int[][] separators =
        [
            Array.FindAll(ends, node => _sides[node] < 0),
            Array.FindAll(ends, node => _sides[node] > 0),
            Array.FindAll(ends, node => IsBusierEnd(block.Outward, node) || IsBusierEnd(block.Inward, node)),
        ];
        int[] separator = separators.MinBy(candidate => candidate.Length)!;
        foreach (int node in separator)
            _sides[node] = 0;

        int[] lower = Array.FindAll(nodes, node => _sides[node] < 0);
        int[] upper = Array.FindAll(nodes, node => _sides[node] > 0);
        foreach (int node in nodes)
            _sides[node] = 0;
        return new Cut(lower, separator, upper);
    }

    private int CountCrossings(SparseRates rates, int node)
    {
        int count = 0;
        foreach (int other in rates.Targets(node))
        {
            if (_sides[other] == -_sides[node])
                count++;
        }

        return count;
    }

    /// <summary>Whether some crossing jump has fewer crossings at its other end. The lower side wins a tie.</summary>
    private bool IsBusierEnd(SparseRates rates, int node)
    {
        foreach (int other in rates.Targets(node))
        {
            int lead = _crossings[node] - _crossings[other];
            if (_sides[other] == -_sides[node] && (lead > 0 || (lead == 0 && _sides[node] < 0)))
                return true;
        }

        return false;
    }

    /// <param name="Middle">The last place of the lower half.</param>
    private readonly record struct Extent(int Axis, double Length, double Middle);
}
