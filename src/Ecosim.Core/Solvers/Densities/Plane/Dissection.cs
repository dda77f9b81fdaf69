using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// Solves a chain by eliminating all its nodes but the anchor, in the order of nested dissection (George, 1973). A line
/// of nodes cuts a block in two. Each half is eliminated first, which leaves a <see cref="Front"/> of rates among the
/// nodes round it, and then the line is. For n nodes that takes about n^1.5 operations.
/// </summary>
internal sealed class Dissection
{
    /// <summary>A block of no more nodes than this is eliminated whole.</summary>
    private const int LargestLeaf = 12;

    private const int NotInFront = -1;

    private readonly GridChain _chain;
    private readonly Grid _grid;
    private readonly CancellationToken _cancellation;

    /// <summary>Each node's position in the front that is being assembled.</summary>
    private readonly int[] _positions;

    /// <summary>Where each elimination is recorded, if they are to be undone.</summary>
    private readonly Stack<Elimination>? _record;

    /// <summary>If sources are to be passed through the chain: what is taken off each node's rate of leaving.</summary>
    private double? Shift { get; init; }

    private Dissection(GridChain chain, Stack<Elimination>? record, CancellationToken cancellation)
    {
        _chain = chain;
        _grid = chain.Grid;
        _record = record;
        _cancellation = cancellation;
        _positions = new int[_grid.NodeCount];
        Array.Fill(_positions, NotInFront);
    }

    /// <summary>The mean time to leave the chain, from its anchor.</summary>
    public static double MeanTime(GridChain chain, CancellationToken cancellation)
    {
        var anchor = new Dissection(chain, record: null, cancellation).EliminateAllButAnchor();
        var row = anchor.Row(0);
        return row[anchor.TimeColumn] / row[anchor.ExitColumn];
    }

    /// <summary>The stationary mass at each node of a chain that has no exits.</summary>
    public static double[] Stationary(GridChain chain, CancellationToken cancellation)
    {
        Stack<Elimination> record = new();
        new Dissection(chain, record, cancellation).EliminateAllButAnchor();

        var masses = new double[chain.Grid.NodeCount];
        masses[chain.Anchor] = 1;
        while (record.TryPop(out var elimination))
            elimination.RestoreMasses(masses);
        double total = masses.Sum();
        return Array.ConvertAll(masses, mass => mass / total);
    }

    /// <summary>Prepares a chain that paths leave, so that it can be solved for any number of sources.</summary>
    /// <param name="shift">Is taken off each node's rate of leaving.</param>
    public static Occupation Factorise(GridChain chain, double shift, CancellationToken cancellation)
    {
        Stack<Elimination> record = new();
        var dissection = new Dissection(chain, record, cancellation) { Shift = shift };
        dissection.Eliminate(dissection.EliminateAllButAnchor(), pivots: 1).Release();
        return source =>
        {
            cancellation.ThrowIfCancellationRequested();
            double[] times = Array.ConvertAll(source, mass => mass.Value);
            foreach (var elimination in record.Reverse())
                elimination.PassForward(times);
            foreach (var elimination in record)
                elimination.RestoreMasses(times);

            return Array.ConvertAll(times, time => (Wide)time);
        };
    }

    /// <summary>The first cut is the line through the anchor, which comes last in it and is kept.</summary>
    private Front EliminateAllButAnchor()
    {
        var whole = new Block(Left: 0, Right: _grid.X.Count, Bottom: 0, Top: _grid.Y.Count);
        var cut = whole.CutAtColumn(_grid.IndicesOf(_chain.Anchor).I);
        var others = ActiveNodes(cut.Line).Where(node => node != _chain.Anchor);
        int[] line = [.. others, _chain.Anchor];

        var halves = EliminateHalves(cut);
        return Eliminate(Assemble(line, ownCount: line.Length, halves), pivots: line.Length - 1);
    }

    /// <summary>The fronts that the two halves leave. A half with no active nodes leaves none.</summary>
    private List<Front> EliminateHalves(Cut cut)
    {
        List<Front> fronts = [];
        if (EliminateBlock(cut.Before) is { Nodes.Length: > 0 } before)
            fronts.Add(before);
        if (EliminateBlock(cut.After) is { Nodes.Length: > 0 } after)
            fronts.Add(after);
        return fronts;
    }

    /// <summary>Eliminates the nodes of a block, which leaves rates among those round it.</summary>
    private Front? EliminateBlock(Block block)
    {
        if (block.Width <= 0 || block.Height <= 0)
            return null;

        var own = block;
        List<Front> halves = [];
        if (block.Width * block.Height > LargestLeaf)
        {
            var cut = block.CutInHalf();
            own = cut.Line;
            halves = EliminateHalves(cut);
        }

        var pivots = ActiveNodes(own);
        if (pivots.Count == 0 && halves.Count == 0)
            return null;
        int[] nodes = [.. pivots, .. ActiveNodes(block.Border())];
        return Eliminate(Assemble(nodes, pivots.Count, halves), pivots.Count);
    }

    /// <summary>The blocks may reach beyond the grid.</summary>
    private List<int> ActiveNodes(params ReadOnlySpan<Block> blocks)
    {
        List<int> nodes = [];
        foreach (var block in blocks)
        {
            for (int i = Math.Max(block.Left, 0); i < Math.Min(block.Right, _grid.X.Count); i++)
            {
                for (int j = Math.Max(block.Bottom, 0); j < Math.Min(block.Top, _grid.Y.Count); j++)
                {
                    int node = _grid.NodeAt(i, j);
                    if (_chain.IsActive[node])
                        nodes.Add(node);
                }
            }
        }

        return nodes;
    }

    /// <summary>The front of some nodes, from the chain's own rates and from what two halves have left.</summary>
    /// <param name="ownCount">The chain's rates from and to the first so many nodes have not been counted yet.</param>
    private Front Assemble(int[] nodes, int ownCount, List<Front> halves)
    {
        var front = Front.Rent(nodes) with { OwnTotals = Shift > 0 ? Array.ConvertAll(nodes, OwnTotalOf) : null };
        for (int i = 0; i < nodes.Length; i++)
            _positions[nodes[i]] = i;

        CopyChainRates(front, ownCount);
        foreach (var half in halves)
        {
            front.Add(half, Array.ConvertAll(half.Nodes, node => _positions[node]));
            half.Release();
        }

        foreach (int node in nodes)
            _positions[node] = NotInFront;
        return front;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CopyChainRates(Front front, int ownCount)
    {
        for (int i = 0; i < front.Nodes.Length; i++)
        {
            int node = front.Nodes[i];
            var row = front.Row(i);
            for (int direction = 0; direction < Grid.Directions; direction++)
            {
                double rate = _chain.Rate(node, direction);
                if (rate == 0)
                    continue;
                int j = _positions[_grid.Neighbour(node, direction)];
                if (j != NotInFront && (i < ownCount || j < ownCount))
                    row[j] = rate;
            }

            if (i < ownCount)
            {
                row[front.ExitColumn] = _chain.Exits[node] - (Shift ?? 0);
                row[front.TimeColumn] = 1;
            }
        }
    }

    private double? OwnTotalOf(int node)
    {
        double shift = Shift ?? 0;
        double total = _chain.Exits[node] - shift;
        for (int direction = 0; direction < Grid.Directions; direction++)
            total += _chain.Rate(node, direction);

        return InverseIteration.NeedsOwnTotal(shift, total) ? total : null;
    }

    private Front Eliminate(Front front, int pivots)
    {
        front.Eliminate(pivots, _cancellation);
        _record?.Push(
            new Elimination(front.Nodes, pivots, front.Multipliers(pivots))
            {
                Rows = Shift is null ? [] : front.PivotRows(pivots),
            }
        );
        return front.Remainder(pivots);
    }

    /// <summary>The nodes with Left ≤ i &lt; Right and Bottom ≤ j &lt; Top.</summary>
    private readonly record struct Block(int Left, int Right, int Bottom, int Top)
    {
        public int Width => Right - Left;

        public int Height => Top - Bottom;

        /// <summary>Cuts across the longer side, so that the line is short.</summary>
        public Cut CutInHalf() => Width >= Height ? CutAtColumn((Left + Right) / 2) : CutAtRow((Bottom + Top) / 2);

        public Cut CutAtColumn(int i) => new(this with { Right = i }, Column(i), this with { Left = i + 1 });

        /// <summary>The four lines round the block. The two upright ones have the corners.</summary>
        public Block[] Border()
        {
            var taller = this with { Bottom = Bottom - 1, Top = Top + 1 };
            return [taller.Column(Left - 1), taller.Column(Right), Row(Bottom - 1), Row(Top)];
        }

        private Cut CutAtRow(int j) => new(this with { Top = j }, Row(j), this with { Bottom = j + 1 });

        private Block Column(int i) => new(i, i + 1, Bottom, Top);

        private Block Row(int j) => new(Left, Right, j, j + 1);
    }

    /// <summary>A block in three parts. No jump leads from one half to the other.</summary>
    private readonly record struct Cut(Block Before, Block Line, Block After);
}
